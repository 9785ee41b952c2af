#include <fmt/core.h>

#include "installer/cli/driver_library.hpp"
#include "installer/commands/commands.hpp"
#include "installer/registry/drivers.hpp"
#include "installer/registry/ini_file.hpp"

namespace tidepool::installer {
namespace {

bool names_this_copy(const std::string& name) {
  return library_of(find_driver(name).value()) == library_folder() + "/" + kDriverFile;
}

ExitCode uninstall(const Arguments& arguments) {
  const std::string path = IniFile(IniFile::Kind::Drivers).path();
  const auto names = arguments.has("--as") ? arguments.values("--as") : registered_names();
  if (names.empty()) fmt::print("Tidepool is not registered in {}\n", path);
  for (const std::string& name : names) {
    if (arguments.has("--this-copy") && find_driver(name) && !names_this_copy(name)) continue;
    switch (unregister_driver(name)) {
      case Removal::Removed: fmt::print("Removed \"{}\" from {}\n", name, path); break;
      case Removal::Restored: fmt::print("Restored the former \"{}\" in {}\n", name, path); break;
      case Removal::Absent: fmt::print("\"{}\" is not registered in {}\n", name, path); break;
    }
  }
  return ExitCode::Success;
}

}  // namespace

Subcommand uninstall_command() {
  return {.name = "uninstall",
          .summary = "Remove the driver's entries and restore any that they replaced; DSNs stay",
          .examples = {"sudo tidepool uninstall",
                       "sudo tidepool uninstall --as 'ODBC Driver 18 for SQL Server'"},
          .parameters = {{.name = "--as",
                          .help = "Remove only this name",
                          .value_name = "NAME",
                          .repeated = true},
                         {.name = "--this-copy",
                          .help = "Leave the entries that lead to another copy of Tidepool"}},
          .run = uninstall};
}

}  // namespace tidepool::installer
