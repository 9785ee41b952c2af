#pragma once

#include <string_view>

#include "driver/odbc.hpp"
#include "driver/values/c_types.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::driver {

/// A server type in ODBC 3's terms. The size of a type with no limit is 0.
struct TypeDescription {
  SQLSMALLINT sql_type;
  SQLULEN column_size;
  SQLSMALLINT decimal_digits;
};
TypeDescription describe_type(const tds::TypeInfo& type);

/// The type's name in T-SQL, with no length: `nvarchar`.
std::string_view server_type_name(tds::Type type);

/// ODBC 2 has other numbers for date, time and timestamp, both as SQL types and as C types. The
/// driver works with ODBC 3's.
SQLSMALLINT to_odbc3_type(SQLSMALLINT type);
SQLSMALLINT to_odbc2_type(SQLSMALLINT type);

// These take ODBC 3's concise types.
/// Whether SQL Server has it; it has no intervals.
bool is_sql_type(SQLSMALLINT type);
/// Whether the precision is the number of digits in the fraction of a second.
bool has_fractional_seconds(SQLSMALLINT type);

}  // namespace tidepool::driver
