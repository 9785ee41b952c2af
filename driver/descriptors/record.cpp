#include "driver/descriptors/fields.hpp"
#include "driver/descriptors/sql_types.hpp"
#include "driver/handles/descriptor.hpp"

namespace tidepool::driver {
namespace {

constexpr SQLSMALLINT kDefaultFractionDigits = 7;
constexpr SQLSMALLINT kDefaultIntervalFractionDigits = 6;
constexpr SQLINTEGER kDefaultLeadingDigits = 2;

SQLSMALLINT default_size(SQLSMALLINT type) {
  switch (type) {
    case SQL_CHAR:
    case SQL_VARCHAR:
    case SQL_LONGVARCHAR:
    case SQL_BINARY:
    case SQL_VARBINARY:
    case SQL_LONGVARBINARY: return 1;
    case SQL_DECIMAL:
    case SQL_NUMERIC: return 38;
    case SQL_FLOAT: return 53;
    case SQL_REAL: return 24;
    case SQL_GUID: return 16;
    default: return 0;
  }
}

}  // namespace

void set_concise_type(DescriptorRecord& record, SQLSMALLINT concise_type) {
  const SQLSMALLINT type = to_odbc3_type(concise_type);
  record.concise_type = record.type = type;
  record.datetime_interval_code = 0;
  record.datetime_interval_precision = 0;
  record.length = record.precision = default_size(type);
  record.scale = 0;

  if (type >= SQL_TYPE_DATE && type <= SQL_TYPE_TIMESTAMP) {
    record.type = SQL_DATETIME;
    record.datetime_interval_code = static_cast<SQLSMALLINT>(type - SQL_TYPE_DATE + SQL_CODE_DATE);
  } else if (is_interval_type(type)) {
    record.type = SQL_INTERVAL;
    record.datetime_interval_code =
        static_cast<SQLSMALLINT>(type - SQL_INTERVAL_YEAR + SQL_CODE_YEAR);
    record.length = record.datetime_interval_precision = kDefaultLeadingDigits;
  }
  if (has_fractional_seconds(type)) {
    record.precision = record.scale =
        is_interval_type(type) ? kDefaultIntervalFractionDigits : kDefaultFractionDigits;
  }
}

}  // namespace tidepool::driver
