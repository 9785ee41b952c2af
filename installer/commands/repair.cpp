#include <fmt/core.h>

#include "installer/commands/commands.hpp"
#include "installer/registry/data_sources.hpp"

namespace tidepool::installer {
namespace {

ExitCode repair(const Arguments& /*arguments*/) {
  std::vector<IniFile> files = data_source_files();
  files.emplace_back(IniFile::Kind::Drivers);
  for (const IniFile& file : files) {
    const std::optional<std::string> fault = file.read().fault();
    if (fault && file.repair()) {
      fmt::print("Repaired {}: {}\n", file.path(), *fault);
    } else {
      fmt::print("Nothing to repair in {}\n", file.path());
    }
  }
  return ExitCode::Success;
}

}  // namespace

Subcommand repair_command() {
  return {.name = "repair",
          .summary = "Rewrite ini files that unixODBC cannot read (byte-order mark, UTF-16)",
          .examples = {"tidepool repair"},
          .run = repair};
}

}  // namespace tidepool::installer
