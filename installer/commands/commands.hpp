#pragma once

#include <vector>

#include "installer/cli/subcommand.hpp"

namespace tidepool::installer {

Subcommand install_command();
Subcommand uninstall_command();
Subcommand dsn_command();
Subcommand check_command();
Subcommand repair_command();
Subcommand recover_command();
Subcommand stats_command();

/// In the order of the help.
inline std::vector<Subcommand> all_commands() {
  return {
      install_command(), uninstall_command(), dsn_command(),   check_command(),
      recover_command(), repair_command(),    stats_command(),
  };
}

}  // namespace tidepool::installer
