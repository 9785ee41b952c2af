#include <fmt/core.h>

#include "installer/cli/driver_check.hpp"
#include "installer/cli/password.hpp"
#include "installer/commands/commands.hpp"
#include "installer/registry/data_sources.hpp"
#include "installer/registry/drivers.hpp"

namespace tidepool::installer {
namespace {

void warn(std::string_view message) {
  fmt::print(stderr, "tidepool: warning: {}\n", message);
}

IniFile chosen_file(const Arguments& arguments) {
  return IniFile(arguments.has("--system") ? IniFile::Kind::SystemDataSources
                                           : IniFile::Kind::UserDataSources);
}

IniEntry parse_setting(const std::string& setting) {
  if (setting.find('=') == std::string::npos) {
    throw CommandError(ExitCode::Usage,
                       "A setting is not KEY=VALUE. Quote one that holds a space, as in "
                       "'Max Pool Size=20'.");
  }
  IniEntry entry = split_entry(setting);
  if (is_secret(entry)) {
    throw CommandError(ExitCode::Usage,
                       "Other users can see a command line, so a password is not taken from it. "
                       "Use --password, which prompts or reads TIDEPOOL_PASSWORD.");
  }
  return entry;
}

IniSection section_from(const Arguments& arguments) {
  IniSection section{*arguments.value("NAME"), {{"Driver", kDriverName}}};
  IniSection seen;
  for (const std::string& setting : arguments.values("SETTINGS")) {
    const auto [key, value] = parse_setting(setting);
    if (!seen.value(key).empty()) {
      throw CommandError(ExitCode::Usage, fmt::format("{} is given twice.", key));
    }
    seen.set(key, "given");
    section.set(key, value);
  }
  section.validate();
  if (arguments.has("--password")) {
    const std::optional<std::string> password = obtain_password();
    if (!password) {
      throw CommandError(ExitCode::Usage, "--password needs a terminal or TIDEPOOL_PASSWORD.");
    }
    section.set("PWD", *password);
  }
  return section;
}

/// Lets the driver judge the keywords now, rather than at the first connect.
void check_keywords(const IniSection& section) {
  // The first value of a keyword wins. So this check creates no log file, and a DSN may leave the
  // server to the connection string.
  std::string text = "Driver=Tidepool;Log File=;";
  for (const auto& [key, value] : section.entries) {
    if (!value.empty()) text += braced_pair(key, value);
  }
  std::string failure;
  run_driver_check(DriverLibrary(), text + "Server=.", TIDEPOOL_CHECK_SETTINGS_ONLY,
                   [&](int /*step*/, int event, const std::string& message) {
                     if (event == TIDEPOOL_CHECK_WARNING) warn(message);
                     if (event == TIDEPOOL_CHECK_FAILED) failure = message;
                   });
  if (!failure.empty()) throw CommandError(ExitCode::Configuration, failure);
}

ExitCode add(const Arguments& arguments) {
  const IniFile file = chosen_file(arguments);
  const IniSection section = section_from(arguments);
  if (is_tidepool(section.value("Driver"))) check_keywords(section);
  const bool changed = add_data_source(file, section, arguments.has("--force"));
  fmt::print("{} \"{}\" in {}\n", changed ? "Saved" : "Already saved:", section.name, file.path());

  const std::string driver = section.value("Driver");
  if (!driver.starts_with('/') && !find_driver(driver)) {
    warn(fmt::format("The driver \"{}\" is not registered. Run `tidepool install`.", driver));
  }
  if (arguments.has("--password") && file.others_can_read()) {
    warn(fmt::format("Every user can read the password in {}.", file.path()));
  }
  if (const auto found = find_data_source(section.name);
      found && found->file.path() != file.path()) {
    warn(fmt::format("The DSN of that name in {} comes first.", found->file.path()));
  }
  return ExitCode::Success;
}

void print(const DataSource& source) {
  const bool is_user = source.file.kind() == IniFile::Kind::UserDataSources;
  fmt::print("{} ({}, {})\n", source.section.name, is_user ? "user" : "system", source.file.path());
  for (const IniEntry& entry : source.section.entries) {
    fmt::print("  {}={}\n", entry.key, is_secret(entry) ? "(hidden)" : entry.value);
  }
}

ExitCode list(const Arguments& arguments) {
  for (const IniFile& file : data_source_files()) {
    if (const auto fault = file.fault()) warn(*fault);
  }
  for (const DataSource& source : all_data_sources()) {
    if (arguments.has("--system") && source.file.path() != chosen_file(arguments).path()) continue;
    if (arguments.has("--all") || is_tidepool(source.section.value("Driver"))) print(source);
  }
  return ExitCode::Success;
}

ExitCode remove(const Arguments& arguments) {
  const IniFile file = chosen_file(arguments);
  const std::string name = *arguments.value("NAME");
  if (remove_data_source(file, name, arguments.has("--force"))) {
    fmt::print("Removed \"{}\" from {}\n", name, file.path());
  } else {
    fmt::print("There is no \"{}\" in {}\n", name, file.path());
  }
  if (const auto other = find_data_source(name)) {
    warn(fmt::format("A DSN of that name remains in {}.", other->file.path()));
  }
  return ExitCode::Success;
}

}  // namespace

Subcommand dsn_command() {
  const Parameter name{.name = "NAME", .help = "The data source's name", .required = true};
  const Parameter system{.name = "--system", .help = "Use the system's odbc.ini, not the user's"};
  const Parameter force{.name = "--force", .help = "Even if the DSN is another driver's"};
  const std::string add_example =
      "tidepool dsn add sales Server=db.example.com Database=sales 'Max Pool Size=20'";
  return {.name = "dsn",
          .summary = "Add, list and remove data source names, in odbc.ini",
          .examples = {add_example, "tidepool dsn list", "tidepool dsn remove sales"},
          .children = {
              {.name = "add",
               .summary = "Save a DSN, in place of any of that name",
               .examples = {add_example,
                            "tidepool dsn add sales Server=db.example.com UID=app --password"},
               .parameters = {name,
                              {.name = "SETTINGS",
                               .help = "KEY=VALUE each, with the keywords of a connection string",
                               .required = true,
                               .repeated = true},
                              {.name = "--password",
                               .help = "Store a password, from a prompt or TIDEPOOL_PASSWORD"},
                              system,
                              force},
               .run = add},
              {.name = "list",
               .summary = "Show Tidepool's DSNs, without their passwords",
               .examples = {"tidepool dsn list --all"},
               .parameters = {{.name = "--all", .help = "Those of other drivers too"},
                              {.name = "--system", .help = "Only those in the system's odbc.ini"}},
               .run = list},
              {.name = "remove",
               .summary = "Remove a DSN",
               .examples = {"tidepool dsn remove sales"},
               .parameters = {name, system, force},
               .run = remove}}};
}

}  // namespace tidepool::installer
