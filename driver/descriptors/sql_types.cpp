#include "driver/descriptors/sql_types.hpp"

#include "driver/descriptors/type_traits.hpp"

namespace tidepool::driver {

TypeDescription describe_type(const tds::TypeInfo& type) {
  using enum tds::Type;
  const TypeTraits& traits = traits_of(type.type);
  const SQLULEN bytes = type.max_bytes == tds::TypeInfo::kUnlimited ? 0 : type.max_bytes;
  switch (type.type) {
    case Decimal:
    case Numeric: return {traits.sql_type, type.precision, type.scale};
    case Time:
    case DateTime2:
    case DateTimeOffset:
      return {traits.sql_type, traits.size + (type.scale == 0 ? 0U : type.scale + 1U), type.scale};
    case Char:
    case VarChar:
    case Text:
    case Binary:
    case VarBinary:
    case Image:
    case Udt: return {traits.sql_type, bytes, 0};
    case NChar:
    case NVarChar:
    case NText: return {traits.sql_type, bytes / 2, 0};
    default: return {traits.sql_type, traits.size, traits.digits};
  }
}

std::string_view server_type_name(tds::Type type) {
  return traits_of(type).name;
}

SQLSMALLINT to_odbc3_type(SQLSMALLINT type) {
  switch (type) {
    case SQL_DATE: return SQL_TYPE_DATE;
    case SQL_TIME: return SQL_TYPE_TIME;
    case SQL_TIMESTAMP: return SQL_TYPE_TIMESTAMP;
    default: return type;
  }
}

SQLSMALLINT to_odbc2_type(SQLSMALLINT type) {
  switch (type) {
    case SQL_TYPE_DATE: return SQL_DATE;
    case SQL_TYPE_TIME: return SQL_TIME;
    case SQL_TYPE_TIMESTAMP: return SQL_TIMESTAMP;
    default: return type;
  }
}

bool is_sql_type(SQLSMALLINT type) {
  return server_type_of(type).has_value() || type == sql_type::kTable;
}

bool has_fractional_seconds(SQLSMALLINT type) {
  switch (type) {
    case SQL_TYPE_TIME:
    case SQL_TYPE_TIMESTAMP:
    case sql_type::kTime2:
    case sql_type::kTimestampOffset:
    case c_type::kTime2:
    case c_type::kTimestampOffset:
    case SQL_INTERVAL_SECOND:
    case SQL_INTERVAL_DAY_TO_SECOND:
    case SQL_INTERVAL_HOUR_TO_SECOND:
    case SQL_INTERVAL_MINUTE_TO_SECOND: return true;
    default: return false;
  }
}

}  // namespace tidepool::driver
