#pragma once

#include <string>
#include <vector>

#include "tds/secret.hpp"

namespace tidepool::driver {

struct DataSourceEntry {
  std::string keyword;
  tds::Secret value;
};

/// The entries of a DSN in the user's or else the system's odbc.ini, as the file is now; none if
/// there is no such DSN. Throws `OdbcError` for a line that unixODBC may have cut.
std::vector<DataSourceEntry> read_data_source(const std::string& name);

}  // namespace tidepool::driver
