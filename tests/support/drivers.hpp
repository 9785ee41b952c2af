#pragma once

#include <string>
#include <string_view>

namespace tidepool::test {

enum class Driver { Tidepool, Microsoft, FreeTds };

/// The driver's entry in this process's odbcinst.ini. Throws, naming the cure, if Microsoft's
/// driver is asked for and is not installed.
std::string driver_name(Driver driver);

/// "Driver={NAME};", the start of a connection string.
std::string driver_keyword(Driver driver);

/// The folder of this process's own odbcinst.ini, odbc.ini (system DSNs) and user.ini (user DSNs).
/// ODBCSYSINI and ODBCINI point there from before main(), and child processes inherit them.
const std::string& odbc_config_folder();

/// Appends a user DSN; `lines` are "Key=Value\n" each. unixODBC caches what it has read for some
/// seconds, so give each DSN a new name.
void add_dsn(std::string_view name, std::string_view lines, Driver driver = Driver::Tidepool);

}  // namespace tidepool::test
