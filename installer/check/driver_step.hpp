#pragma once

#include <string>

#include "installer/check/report.hpp"
#include "installer/cli/driver_library.hpp"

namespace tidepool::installer {

struct Target {
  /// One that the driver manager can follow to the driver.
  std::string connection_string;
  DriverLibrary driver;
};

/// Follows a DSN or a connection string to the driver's library as unixODBC would, and reports the
/// step "driver" with its warnings. Throws, with the cause and the cure, where unixODBC would fail.
Target check_driver(const std::string& dsn_or_string, Report& report);

}  // namespace tidepool::installer
