#pragma once

#include "driver/odbc.hpp"

namespace tidepool::driver {

/// `SQLGetFunctions`: of one function, or of all in ODBC 2's array or ODBC 3's bitmap.
void report_functions(SQLUSMALLINT function, SQLUSMALLINT* supported);

}  // namespace tidepool::driver
