#include <fmt/core.h>

#include "installer/cli/driver_library.hpp"
#include "installer/commands/commands.hpp"
#include "installer/registry/drivers.hpp"
#include "installer/registry/ini_file.hpp"

namespace tidepool::installer {
namespace {

std::string_view describe(Registration outcome) {
  switch (outcome) {
    case Registration::Added: return "Registered";
    case Registration::Updated: return "Updated";
    case Registration::Replaced: return "Replaced";
    case Registration::Unchanged: break;
  }
  return "Already registered:";
}

ExitCode install(const Arguments& arguments) {
  const std::string folder = library_folder();
  const bool force = arguments.has("--force");
  std::vector<std::string> names = arguments.values("--as");
  // Last, so that a refused name leaves the file as it was.
  names.emplace_back(kDriverName);
  for (const std::string& name : names) {
    const Registration outcome = register_driver(name, folder, force);
    fmt::print("{} \"{}\" in {} as {}/{}\n", describe(outcome), name,
               IniFile(IniFile::Kind::Drivers).path(), folder, kDriverFile);
  }
  return ExitCode::Success;
}

}  // namespace

Subcommand install_command() {
  return {.name = "install",
          .summary = "Register the driver with unixODBC, in odbcinst.ini",
          .examples = {"sudo tidepool install",
                       "sudo tidepool install --as 'ODBC Driver 18 for SQL Server' --force",
                       "ODBCSYSINI=~/odbc tidepool install"},
          .parameters = {{.name = "--as",
                          .help = "Register this name too, for programs that have a name built in",
                          .value_name = "NAME",
                          .repeated = true},
                         {.name = "--force",
                          .help = "Replace another driver's entry; uninstall puts it back"}},
          .run = install};
}

}  // namespace tidepool::installer
