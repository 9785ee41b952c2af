#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cstdio>

#include "installer/commands/commands.hpp"
#include "installer/registry/ini_text.hpp"

namespace tidepool::installer {
namespace {

constexpr const char* kExitCodes = R"(
Exit codes:
  0  success           3  bad ini file, entry or setting   6  login refused
  1  other failure     4  server not reached
  2  wrong usage       5  TLS or certificate failure)";

void declare(CLI::App& app, const Parameter& parameter) {
  if (parameter.name.starts_with("-") && parameter.value_name.empty()) {
    app.add_flag(parameter.name)->description(parameter.help)->disable_flag_override();
    return;
  }
  CLI::Option* option = app.add_option(parameter.name)->description(parameter.help);
  option->type_name(parameter.value_name)->required(parameter.required);
  if (!parameter.choices.empty()) option->check(CLI::IsMember(parameter.choices));
  if (parameter.repeated) option->expected(1, -1)->take_all()->allow_extra_args();
}

void declare(CLI::App& app, const Subcommand& command) {
  std::string footer = "Examples:";
  for (const std::string& example : command.examples) footer += "\n  " + example;
  app.footer(footer + "\n" + kExitCodes);
  for (const Parameter& parameter : command.parameters) declare(app, parameter);
  for (const Subcommand& child : command.children) {
    declare(*app.add_subcommand(child.name, child.summary), child);
  }
  app.require_subcommand(0, 1);
}

ExitCode run(const CLI::App& app, const Subcommand& command) {
  for (const Subcommand& child : command.children) {
    if (app.got_subcommand(child.name)) return run(*app.get_subcommand(child.name), child);
  }
  if (command.run == nullptr) {
    fmt::print(stderr, "{}", app.help(app.get_parent() != nullptr ? "tidepool" : ""));
    return ExitCode::Usage;
  }
  std::map<std::string, std::vector<std::string>> given;
  for (const Parameter& parameter : command.parameters) {
    const CLI::Option* option = app.get_option(parameter.name);
    if (option->count() > 0) given[parameter.name] = option->results();
  }
  return command.run(Arguments(std::move(given)));
}

// CLI11 repeats the arguments that it cannot place, and one of them may hold a password.
std::string usage_message(const CLI::App* /*app*/, const CLI::Error& error) {
  std::string message = error.what();
  const std::size_t equals = message.find('=');
  if (equals != std::string::npos) message = message.substr(0, equals) + "=...";
  return fmt::format("tidepool: {}\nRun with --help for the usage.\n", message);
}

ExitCode parse_and_run(int argc, char** argv) {
  const Subcommand root{
      .name = "tidepool",
      .summary = "Sets up, checks and watches Tidepool, the ODBC driver for SQL Server.",
      .examples = {"sudo tidepool install",
                   "tidepool dsn add sales Server=db.example.com Database=sales UID=app",
                   "tidepool check sales"},
      .children = all_commands()};
  CLI::App app(root.summary, root.name);
  app.set_version_flag("--version", "tidepool " TIDEPOOL_VERSION);
  app.failure_message(usage_message);
  declare(app, root);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? ExitCode::Success : ExitCode::Usage;
  }
  const ExitCode code = run(app, root);
  if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
  return code;
}

int report(const std::exception& error, ExitCode code) {
  std::fflush(stdout);
  std::fprintf(stderr, "tidepool: %s\n", error.what());
  return static_cast<int>(code);
}

}  // namespace
}  // namespace tidepool::installer

int main(int argc, char** argv) {
  using namespace tidepool::installer;
  try {
    return static_cast<int>(parse_and_run(argc, argv));
  } catch (const CommandError& error) {
    return report(error, error.code);
  } catch (const RegistryError& error) {
    return report(error, ExitCode::Configuration);
  } catch (const std::exception& error) {
    return report(error, ExitCode::Failure);
  }
}
