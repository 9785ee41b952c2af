#include <fmt/core.h>

#include "installer/check/driver_step.hpp"
#include "installer/check/query_steps.hpp"
#include "installer/cli/driver_check.hpp"
#include "installer/cli/password.hpp"
#include "installer/commands/commands.hpp"

namespace tidepool::installer {
namespace {

struct Step {
  const char* name;
  ExitCode on_failure;
};

Step step_numbered(int number) {
  switch (number) {
    case TIDEPOOL_STEP_SETTINGS: return {"settings", ExitCode::Configuration};
    case TIDEPOOL_STEP_NAME: return {"name", ExitCode::Unreachable};
    case TIDEPOOL_STEP_TCP: return {"tcp", ExitCode::Unreachable};
    case TIDEPOOL_STEP_TLS: return {"tls", ExitCode::Encryption};
    case TIDEPOOL_STEP_LOGIN: return {"login", ExitCode::Login};
    default: return {"other", ExitCode::Failure};
  }
}

/// Puts the password, and the user if one is given, where they win: at the start.
void add_credentials(Target& target, const Arguments& arguments, Report& report) {
  std::string& text = target.connection_string;
  if (const auto user = arguments.value("--user")) text.insert(0, braced_pair("UID", *user));

  std::optional<std::string> user;
  run_driver_check(target.driver, text, TIDEPOOL_CHECK_SETTINGS_ONLY,
                   [&](int /*step*/, int event, const std::string& detail) {
                     if (event == TIDEPOOL_CHECK_NO_PASSWORD) user = detail;
                   });
  if (!user) return;
  if (user->empty()) {
    report.warn("settings", "No user is named. Add --user NAME, or Trusted_Connection=yes.");
  } else if (const auto password = obtain_password(fmt::format("Password of {}: ", *user))) {
    text.insert(0, braced_pair("PWD", *password));
  } else {
    report.warn("settings", "There is no password. Set TIDEPOOL_PASSWORD, or run in a terminal.");
  }
}

ExitCode check(const Arguments& arguments) {
  Report report;
  std::optional<Target> target;
  try {
    target = check_driver(*arguments.value("DSN-OR-STRING"), report);
  } catch (const std::runtime_error& error) {
    report.failed("driver", error.what());
    return ExitCode::Configuration;
  }
  add_credentials(*target, arguments, report);

  bool pooled = true;
  report.restart_clock();
  const int failed = run_driver_check(target->driver, target->connection_string, 0,
                                      [&](int step, int event, const auto& text) {
                                        const char* name = step_numbered(step).name;
                                        if (event == TIDEPOOL_CHECK_PASSED)
                                          report.passed(name, text);
                                        if (event == TIDEPOOL_CHECK_FAILED)
                                          report.failed(name, text);
                                        if (event == TIDEPOOL_CHECK_WARNING)
                                          report.warn(name, text);
                                        if (event == TIDEPOOL_CHECK_NOT_POOLED) pooled = false;
                                      });
  if (failed != 0) return step_numbered(failed).on_failure;
  return check_query_and_pool(target->connection_string, pooled, report) ? ExitCode::Success
                                                                         : ExitCode::Failure;
}

}  // namespace

Subcommand check_command() {
  return {.name = "check",
          .summary = "Try a connection step by step, and explain the first failure",
          .examples = {"tidepool check sales --user app",
                       "tidepool check 'Server=db.example.com;Database=sales;UID=app'"},
          .parameters = {{.name = "DSN-OR-STRING",
                          .help = "A DSN or a connection string; the password comes from a prompt "
                                  "or TIDEPOOL_PASSWORD",
                          .required = true},
                         {.name = "--user", .help = "Log in as this user", .value_name = "NAME"}},
          .run = check};
}

}  // namespace tidepool::installer
