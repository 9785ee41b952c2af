#include "driver/check/login_check.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/settings/settings.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

CheckStep step_of(tds::LoginStep step) {
  switch (step) {
    case tds::LoginStep::Name: return CheckStep::Name;
    case tds::LoginStep::Tcp: return CheckStep::Tcp;
    case tds::LoginStep::Tls: return CheckStep::Tls;
    case tds::LoginStep::Login: break;
  }
  return CheckStep::Login;
}

CheckStep failed_step(const tds::Error& error, CheckStep last_passed) {
  switch (error.fault()) {
    case tds::Fault::BadOption: return CheckStep::Settings;
    case tds::Fault::NameNotFound: return CheckStep::Name;
    case tds::Fault::Unreachable: return CheckStep::Tcp;
    case tds::Fault::Encryption: return CheckStep::Tls;
    case tds::Fault::Authentication:
    case tds::Fault::LoginRefused: return CheckStep::Login;
    default: break;
  }
  return std::min(static_cast<CheckStep>(static_cast<int>(last_passed) + 1), CheckStep::Login);
}

std::string_view cure_for(const DiagnosticRecord& record) {
  switch (record.server ? record.native : 0) {
    case 18456:
      return "Check the user and the password, and that the server allows SQL logins. The "
             "server's error log has the exact reason.";
    case 4060: return "Check the database's name, and that the login has a user in it.";
    case 18487:
    case 18488: return "Change the password, with SQL_COPT_SS_OLDPWD or another tool.";
    default: return "";
  }
}

std::string describe(const std::vector<DiagnosticRecord>& records) {
  std::string text;
  std::string_view cure;
  for (const DiagnosticRecord& record : records) {
    if (text.ends_with(record.text)) continue;  // The same cause under a second SQLSTATE.
    text += fmt::format("{}[{}] {}", text.empty() ? "" : "\n", record.state, record.text);
    // A missing database also refuses the login, and is the better clue.
    if (cure.empty() || record.native == 4060) cure = cure_for(record);
  }
  return cure.empty() ? text : fmt::format("{}\n{}", text, cure);
}

std::string describe(const Settings& settings) {
  const tds::ConnectOptions& options = settings.connect;
  std::string text = "server " + (settings.server.empty() ? "(local)" : settings.server);
  if (!options.database.empty()) text += ", database " + options.database;
  if (options.authentication == tds::Authentication::Kerberos) text += ", Kerberos";
  if (!options.user.empty()) text += ", user " + options.user;
  if (!settings.pool.enabled) return text + ", no pool";
  return text + fmt::format(", pool of {} to {}", settings.pool.min_size, settings.pool.max_size);
}

void report_settings(const Settings& settings, const CheckObserver& observer) {
  const auto tell = [&](CheckEvent event, const std::string& text) {
    observer(CheckStep::Settings, event, text);
  };
  const tds::ConnectOptions& options = settings.connect;
  tell(CheckEvent::Passed, describe(settings));
  for (const DiagnosticRecord& warning : settings.warnings) tell(CheckEvent::Warning, warning.text);
  if (options.authentication == tds::Authentication::Password && options.password.empty()) {
    tell(CheckEvent::NoPassword, options.user);
  }
  if (!settings.pool.enabled) tell(CheckEvent::NotPooled, "");
}

CheckStep log_in(const Settings& settings, const CheckObserver& observer) {
  CheckStep last_passed = CheckStep::Settings;
  auto options = std::make_shared<tds::ConnectOptions>(settings.connect);
  options->retry_count = 0;  // The first failure is the one to show.
  options->on_step = [&](tds::LoginStep step, std::string_view detail) {
    last_passed = step_of(step);
    observer(last_passed, CheckEvent::Passed, std::string(detail));
  };
  try {
    tds::Session::open(options, {.timeout_ms = settings.connect_timeout_seconds * 1000LL});
    return CheckStep::None;
  } catch (const tds::Error& error) {
    const CheckStep step = failed_step(error, last_passed);
    observer(step, CheckEvent::Failed, describe(to_records(error, true)));
    return step;
  }
}

}  // namespace

CheckStep check_login(std::string_view connection_string, bool settings_only,
                      const CheckObserver& observer) {
  try {
    const Settings settings = resolve_settings(connection_string, {});
    report_settings(settings, observer);
    return settings_only ? CheckStep::None : log_in(settings, observer);
  } catch (const OdbcError& error) {
    observer(CheckStep::Settings, CheckEvent::Failed, describe(error.records()));
    return CheckStep::Settings;
  }
}

}  // namespace tidepool::driver
