#include "installer/check/driver_step.hpp"

#include <fmt/core.h>

#include "installer/cli/driver_check.hpp"
#include "installer/registry/data_sources.hpp"
#include "installer/registry/drivers.hpp"

namespace tidepool::installer {
namespace {

constexpr const char* kStep = "driver";
constexpr auto npos = std::string_view::npos;

/// Takes the next value off `rest` by unixODBC's grammar, which trims nothing.
std::string take_value(std::string_view& rest) {
  if (!rest.starts_with('{')) {
    std::string value(rest.substr(0, rest.find(';')));
    rest.remove_prefix(value.size());
    return value;
  }
  std::string value;
  for (rest.remove_prefix(1); !rest.empty(); rest.remove_prefix(1)) {
    if (rest.starts_with('}')) {
      rest.remove_prefix(1);
      if (!rest.starts_with('}')) break;
    }
    value += rest.front();
  }
  return value;
}

/// What the driver manager reads in a connection string.
IniSection manager_keywords(std::string_view rest) {
  IniSection found;
  while (rest.find('=') != npos) {
    rest.remove_prefix(rest.find_first_not_of("; \t\r\n"));
    const std::string_view keyword = rest.substr(0, rest.find('='));
    rest.remove_prefix(keyword.size() + 1);
    const std::string value = take_value(rest);
    const bool is_dsn = same_name(trim(keyword), "DSN");
    if (same_name(trim(keyword), "PWD") || same_name(trim(keyword), "Password")) {
      found.set("PWD", "given");
    }
    if (!is_dsn && !same_name(trim(keyword), "Driver")) continue;
    if (keyword != trim(keyword) || value != trim(value)) {
      throw RegistryError(fmt::format(
          "unixODBC takes no blanks around the '=' of {0}, or after its value. Write {0}=...;",
          trim(keyword)));
    }
    if (found.value(is_dsn ? "Driver" : "DSN").empty()) found.set(keyword, value);
  }
  return found;
}

void require_readable(const IniFile& file) {
  if (const auto fault = file.fault()) throw RegistryError(*fault);
}

std::string driver_of_data_source(const std::string& name) {
  std::string searched;
  for (const IniFile& file : data_source_files()) {
    searched += (searched.empty() ? "" : " or ") + file.path();
    const IniText text = file.read().repaired();
    const IniSection* section = text.find(name);
    if (section == nullptr) continue;
    require_readable(file);
    if (!section->value("Driver").empty()) return section->value("Driver");
    throw RegistryError(fmt::format("The DSN \"{}\" in {} names no driver. Add the line Driver={}",
                                    name, file.path(), kDriverName));
  }
  throw RegistryError(fmt::format(
      "There is no DSN \"{}\" in {}.\nAdd it with `tidepool dsn add`, or point ODBCINI or "
      "ODBCSYSINI to the right file.",
      name.substr(0, name.find('=')), searched));
}

IniSection entry_of_driver(const std::string& driver) {
  if (driver.starts_with('/')) return {driver, {{"Driver", driver}}};
  const IniFile file(IniFile::Kind::Drivers);
  require_readable(file);
  if (const std::optional<IniSection> entry = find_driver(driver)) return *entry;
  const std::string name = driver.substr(0, driver.find('='));
  if (name.find_first_of("#;\"'{") != npos) {
    throw RegistryError(fmt::format(
        "No driver is named: {}\nunixODBC takes a comment, quotes or braces in a DSN's Driver line "
        "as part of the name. Remove them.",
        name));
  }
  throw RegistryError(
      fmt::format("No driver \"{}\" is registered in {}.\nRun `tidepool install{}`.", name,
                  file.path(), same_name(name, kDriverName) ? "" : " --as '" + name + "'"));
}

void warn_of_manager_settings(const IniSection& entry, Report& report) {
  const IniSection manager = find_driver("ODBC").value_or(IniSection{});
  const std::string own = entry.value("Threading");
  if ((own.empty() ? manager.value("Threading") : own).starts_with('3')) {
    report.warn(kStep,
                "Threading=3: unixODBC holds one lock across a connect that waits for the pool, so "
                "the disconnect that it waits for never runs.\n"
                "Set Threading=0 in the driver's entry; `tidepool install` does.");
  }
  // unixODBC looks no further than this.
  const std::string pooling = manager.value("Pooling");
  if (pooling.find_first_of("1yY") == 0 || same_name(pooling.substr(0, 2), "on")) {
    report.warn(kStep,
                "unixODBC's own pool is on, so disconnects reach Tidepool late and sessions look "
                "busy.\nRemove Pooling=Yes under [ODBC] in odbcinst.ini. In Python, also set "
                "pyodbc.pooling = False before the first connect.");
  }
}

void warn_of_unreadable_files(Report& report) {
  for (const IniFile& file : data_source_files()) {
    if (const auto fault = file.fault()) report.warn(kStep, *fault);
  }
}

}  // namespace

Target check_driver(const std::string& dsn_or_string, Report& report) {
  std::string text = dsn_or_string;
  if (text.find('=') == npos) text = braced_pair("DSN", text);
  const IniSection keywords = manager_keywords(text);
  const std::string dsn = keywords.value("DSN");
  std::string driver = dsn.empty() ? keywords.value("Driver") : driver_of_data_source(dsn);
  const bool names_no_driver = driver.empty();
  if (names_no_driver) {
    driver = kDriverName;
    text.insert(0, braced_pair("Driver", driver));
  }

  const IniSection entry = entry_of_driver(driver);
  if (!is_tidepool(driver)) {
    throw RegistryError(fmt::format(
        "\"{}\" is another driver ({}).\nWrite Driver={}, or let Tidepool take that name with "
        "`tidepool install --as NAME --force`.",
        entry.name, library_of(entry), kDriverName));
  }
  const DriverLibrary library(library_of(entry));
  const char* version = library.function<decltype(tidepool_version)>("tidepool_version")();
  report.passed(kStep, fmt::format("Tidepool {}, {}", version, library.path()));

  if (names_no_driver) {
    report.warn(kStep, fmt::format("An application must add Driver={{{}}};", kDriverName));
  }
  if (!keywords.value("PWD").empty()) {
    report.warn(kStep,
                "Other users can see a password on a command line. Leave it out, and give it "
                "at the prompt or in TIDEPOOL_PASSWORD.");
  }
  warn_of_manager_settings(entry, report);
  if (!dsn.empty()) warn_of_unreadable_files(report);
  return {text, library};
}

}  // namespace tidepool::installer
