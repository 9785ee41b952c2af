#include "driver/values/c_types.hpp"

namespace tidepool::driver {
namespace {

struct CType {
  SQLSMALLINT type;
  std::size_t size;
  std::string_view name;
};

/// The commonest come first.
constexpr CType kCTypes[] = {
    {SQL_C_CHAR, 0, "SQL_C_CHAR"},
    {SQL_C_WCHAR, 0, "SQL_C_WCHAR"},
    {SQL_C_SLONG, sizeof(SQLINTEGER), "SQL_C_SLONG"},
    {SQL_C_SBIGINT, sizeof(SQLBIGINT), "SQL_C_SBIGINT"},
    {SQL_C_DOUBLE, sizeof(SQLDOUBLE), "SQL_C_DOUBLE"},
    {SQL_C_TYPE_TIMESTAMP, sizeof(SQL_TIMESTAMP_STRUCT), "SQL_C_TYPE_TIMESTAMP"},
    {SQL_C_BINARY, 0, "SQL_C_BINARY"},
    {SQL_C_DEFAULT, 0, "SQL_C_DEFAULT"},
    {SQL_C_BIT, sizeof(SQLCHAR), "SQL_C_BIT"},
    {SQL_C_STINYINT, sizeof(SQLSCHAR), "SQL_C_STINYINT"},
    {SQL_C_UTINYINT, sizeof(SQLCHAR), "SQL_C_UTINYINT"},
    {SQL_C_SSHORT, sizeof(SQLSMALLINT), "SQL_C_SSHORT"},
    {SQL_C_USHORT, sizeof(SQLUSMALLINT), "SQL_C_USHORT"},
    {SQL_C_ULONG, sizeof(SQLUINTEGER), "SQL_C_ULONG"},
    {SQL_C_UBIGINT, sizeof(SQLUBIGINT), "SQL_C_UBIGINT"},
    {SQL_C_FLOAT, sizeof(SQLREAL), "SQL_C_FLOAT"},
    {SQL_C_NUMERIC, sizeof(SQL_NUMERIC_STRUCT), "SQL_C_NUMERIC"},
    {SQL_C_GUID, sizeof(SQLGUID), "SQL_C_GUID"},
    {SQL_C_TYPE_DATE, sizeof(SQL_DATE_STRUCT), "SQL_C_TYPE_DATE"},
    {SQL_C_TYPE_TIME, sizeof(SQL_TIME_STRUCT), "SQL_C_TYPE_TIME"},
    {c_type::kTime2, sizeof(Time2Struct), "SQL_C_SS_TIME2"},
    {c_type::kTimestampOffset, sizeof(TimestampOffsetStruct), "SQL_C_SS_TIMESTAMPOFFSET"},
};
constexpr CType kInterval = {0, sizeof(SQL_INTERVAL_STRUCT), "an SQL_C_INTERVAL type"};

const CType* find(SQLSMALLINT c_type) {
  c_type = canonical_c_type(c_type);
  for (const CType& known : kCTypes) {
    if (known.type == c_type) return &known;
  }
  return is_interval_type(c_type) ? &kInterval : nullptr;
}

}  // namespace

bool is_c_type(SQLSMALLINT c_type) {
  return find(c_type) != nullptr;
}

std::string_view c_type_name(SQLSMALLINT c_type) {
  const CType* known = find(c_type);
  return known != nullptr ? known->name : "an unknown C type";
}

SQLSMALLINT canonical_c_type(SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_TINYINT: return SQL_C_STINYINT;
    case SQL_C_SHORT: return SQL_C_SSHORT;
    case SQL_C_LONG: return SQL_C_SLONG;
    case SQL_C_DATE: return SQL_C_TYPE_DATE;
    case SQL_C_TIME: return SQL_C_TYPE_TIME;
    case SQL_C_TIMESTAMP: return SQL_C_TYPE_TIMESTAMP;
    default: return c_type;
  }
}

std::size_t c_type_size(SQLSMALLINT c_type) {
  const CType* known = find(c_type);
  return known != nullptr ? known->size : 0;
}

SQLSMALLINT default_c_type(SQLSMALLINT sql_type, SQLINTEGER odbc_version) {
  const bool has_own_types = odbc_version >= static_cast<SQLINTEGER>(SQL_OV_ODBC3_80);
  switch (sql_type) {
    case SQL_BIT: return SQL_C_BIT;
    case SQL_TINYINT: return SQL_C_UTINYINT;
    case SQL_SMALLINT: return SQL_C_SSHORT;
    case SQL_INTEGER: return SQL_C_SLONG;
    case SQL_BIGINT: return odbc_version == SQL_OV_ODBC2 ? SQL_C_CHAR : SQL_C_SBIGINT;
    case SQL_REAL: return SQL_C_FLOAT;
    case SQL_FLOAT:
    case SQL_DOUBLE: return SQL_C_DOUBLE;
    case SQL_DATE:
    case SQL_TYPE_DATE: return SQL_C_TYPE_DATE;
    case SQL_TIME:
    case SQL_TYPE_TIME: return SQL_C_TYPE_TIME;
    case SQL_TIMESTAMP:
    case SQL_TYPE_TIMESTAMP: return SQL_C_TYPE_TIMESTAMP;
    case sql_type::kTime2: return has_own_types ? c_type::kTime2 : SQLSMALLINT{SQL_C_BINARY};
    case sql_type::kTimestampOffset:
      return has_own_types ? c_type::kTimestampOffset : SQLSMALLINT{SQL_C_BINARY};
    case SQL_GUID: return SQL_C_GUID;
    case SQL_WCHAR:
    case SQL_WVARCHAR:
    case SQL_WLONGVARCHAR:
    case sql_type::kXml: return SQL_C_WCHAR;
    case SQL_BINARY:
    case SQL_VARBINARY:
    case SQL_LONGVARBINARY:
    case sql_type::kUdt:
    case sql_type::kTable: return SQL_C_BINARY;
    default: return is_interval_type(sql_type) ? sql_type : SQLSMALLINT{SQL_C_CHAR};
  }
}

}  // namespace tidepool::driver
