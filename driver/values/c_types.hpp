#pragma once

#include <cstddef>
#include <string_view>

#include "driver/odbc.hpp"

namespace tidepool::driver {

/// Whether an application may name it as a C type; `SQL_C_DEFAULT` counts.
bool is_c_type(SQLSMALLINT c_type);
/// Such as "SQL_C_SLONG", for messages.
std::string_view c_type_name(SQLSMALLINT c_type);

/// The ODBC 3 name of an ODBC 2 type: `SQL_C_DATE` gives `SQL_C_TYPE_DATE`, and `SQL_C_LONG`
/// `SQL_C_SLONG`. Other types stay as they are.
SQLSMALLINT canonical_c_type(SQLSMALLINT c_type);

/// The size of a value; 0 for text and bytes, whose size the application gives.
std::size_t c_type_size(SQLSMALLINT c_type);

constexpr bool is_interval_type(SQLSMALLINT type) {
  return type >= SQL_C_INTERVAL_YEAR && type <= SQL_C_INTERVAL_MINUTE_TO_SECOND;
}

/// What `SQL_C_DEFAULT` means for an SQL type. SQL Server's own time types have C types only for
/// ODBC 3.8 applications, and are bytes to the others.
SQLSMALLINT default_c_type(SQLSMALLINT sql_type, SQLINTEGER odbc_version);

}  // namespace tidepool::driver
