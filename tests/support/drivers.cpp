#include "support/drivers.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <stdexcept>

#include "support/files.hpp"
#include "support/paths.hpp"

namespace tidepool::test {
namespace {

constexpr const char* kTidepool = "ODBC Driver Tidepool for SQL Server";
constexpr const char* kMicrosoft = "ODBC Driver 18 for SQL Server";
constexpr const char* kFreeTds = "FreeTDS";

class PrivateConfig {
 public:
  PrivateConfig() {
    // Tidepool's entry is the one that `tidepool install` writes. Debian's unixODBC finds a bare
    // file name in its own folder of drivers.
    folder.write("odbcinst.ini",
                 fmt::format("[{}]\nDriver={}\nThreading=0\nCPTimeout=-1\nDontDLClose=1\n\n"
                             "[{}]\nDriver={}\nThreading=0\n\n"
                             "[{}]\nDriver=libtdsodbc.so\nThreading=0\n",
                             kTidepool, build_path("libtidepool.so"), kMicrosoft,
                             microsoft_driver_path(), kFreeTds));
    folder.write("odbc.ini", "");
    setenv("ODBCSYSINI", folder.path().c_str(), 1);
    setenv("ODBCINI", folder.write("user.ini", "").c_str(), 1);
    unsetenv("ODBCINSTINI");
  }

  TemporaryFolder folder;
};

const TemporaryFolder& config_folder() {
  static const PrivateConfig config;
  return config.folder;
}

// unixODBC reads its environment variables once, so they must be set before any test runs.
[[maybe_unused]] const TemporaryFolder& kConfiguredAtStart = config_folder();

}  // namespace

std::string driver_name(Driver driver) {
  if (driver == Driver::Tidepool) return kTidepool;
  if (driver == Driver::FreeTds) return kFreeTds;
  if (!file_exists(microsoft_driver_path())) {
    throw std::runtime_error(
        fmt::format("Microsoft's driver is not at {}. Run scripts/peers, or set "
                    "TIDEPOOL_TEST_MICROSOFT_DRIVER to the path of its library.",
                    microsoft_driver_path()));
  }
  return kMicrosoft;
}

std::string driver_keyword(Driver driver) {
  return fmt::format("Driver={{{}}};", driver_name(driver));
}

const std::string& odbc_config_folder() {
  return config_folder().path();
}

void add_dsn(std::string_view name, std::string_view lines, Driver driver) {
  const TemporaryFolder& folder = config_folder();
  folder.write("user.ini", fmt::format("{}[{}]\nDriver={}\n{}\n", folder.read("user.ini"), name,
                                       driver_name(driver), lines));
}

}  // namespace tidepool::test
