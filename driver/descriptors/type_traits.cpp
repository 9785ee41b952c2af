#include "driver/descriptors/type_traits.hpp"

#include <array>

namespace tidepool::driver {
namespace {

using enum tds::Type;

constexpr SQLSMALLINT kNone = SQL_PRED_NONE;
constexpr SQLSMALLINT kLike = SQL_PRED_CHAR;
constexpr SQLSMALLINT kBasic = SQL_PRED_BASIC;
constexpr SQLSMALLINT kAll = SQL_SEARCHABLE;

// clang-format off
constexpr auto kTraits = std::to_array<TypeTraits>({
  //                                                                                   wire  size  digits, octets, display, radix
  {Bit,            "bit",              SQL_BIT,                    SQL_C_BIT,                0x32, 1,    0, 1,  0,  10, kBasic, ""},
  {TinyInt,        "tinyint",          SQL_TINYINT,                SQL_C_UTINYINT,           0x30, 3,    0, 1,  0,  10, kBasic, ""},
  {SmallInt,       "smallint",         SQL_SMALLINT,               SQL_C_SSHORT,             0x34, 5,    0, 2,  6,  10, kBasic, ""},
  {Int,            "int",              SQL_INTEGER,                SQL_C_SLONG,              0x38, 10,   0, 4,  11, 10, kBasic, ""},
  {BigInt,         "bigint",           SQL_BIGINT,                 SQL_C_SBIGINT,            0x7F, 19,   0, 8,  20, 10, kBasic, ""},
  {Real,           "real",             SQL_REAL,                   SQL_C_FLOAT,              0x3B, 24,   0, 4,  14, 2,  kBasic, ""},
  {Float,          "float",            SQL_FLOAT,                  SQL_C_DOUBLE,             0x3E, 53,   0, 8,  24, 2,  kBasic, ""},
  {SmallMoney,     "smallmoney",       SQL_DECIMAL,                SQL_C_NUMERIC,            0x7A, 10,   4, 0,  0,  10, kBasic, "$"},
  {Money,          "money",            SQL_DECIMAL,                SQL_C_NUMERIC,            0x3C, 19,   4, 0,  0,  10, kBasic, "$"},
  {Decimal,        "decimal",          SQL_DECIMAL,                SQL_C_NUMERIC,            0x6A, 0,    0, 0,  0,  10, kBasic, ""},
  {Numeric,        "numeric",          SQL_NUMERIC,                SQL_C_NUMERIC,            0x6C, 0,    0, 0,  0,  10, kBasic, ""},
  {SmallDateTime,  "smalldatetime",    SQL_TYPE_TIMESTAMP,         SQL_C_TIMESTAMP,          0x3A, 16,   0, 16, 19, 0,  kAll,   "'"},
  {DateTime,       "datetime",         SQL_TYPE_TIMESTAMP,         SQL_C_TIMESTAMP,          0x3D, 23,   3, 16, 0,  0,  kAll,   "'"},
  {Date,           "date",             SQL_TYPE_DATE,              SQL_C_DATE,               0x28, 10,   0, 6,  0,  0,  kAll,   "'"},
  {Time,           "time",             sql_type::kTime2,           c_type::kTime2,           0x29, 8,    0, 12, 0,  0,  kAll,   "'"},
  {DateTime2,      "datetime2",        SQL_TYPE_TIMESTAMP,         SQL_C_TIMESTAMP,          0x2A, 19,   0, 16, 0,  0,  kAll,   "'"},
  {DateTimeOffset, "datetimeoffset",   sql_type::kTimestampOffset, c_type::kTimestampOffset, 0x2B, 26,   0, 20, 0,  0,  kAll,   "'"},
  {Guid,           "uniqueidentifier", SQL_GUID,                   SQL_C_GUID,               0x24, 36,   0, 16, 0,  0,  kBasic, "'"},
  {Char,           "char",             SQL_CHAR,                   SQL_C_CHAR,               0xAF, 0,    0, 0,  0,  0,  kAll,   "'"},
  {VarChar,        "varchar",          SQL_VARCHAR,                SQL_C_CHAR,               0xA7, 0,    0, 0,  0,  0,  kAll,   "'"},
  {Text,           "text",             SQL_LONGVARCHAR,            SQL_C_CHAR,               0x23, 0,    0, 0,  0,  0,  kLike,  "'"},
  {NChar,          "nchar",            SQL_WCHAR,                  SQL_C_WCHAR,              0xEF, 0,    0, 0,  0,  0,  kAll,   "N'"},
  {NVarChar,       "nvarchar",         SQL_WVARCHAR,               SQL_C_WCHAR,              0xE7, 0,    0, 0,  0,  0,  kAll,   "N'"},
  {NText,          "ntext",            SQL_WLONGVARCHAR,           SQL_C_WCHAR,              0x63, 0,    0, 0,  0,  0,  kLike,  "N'"},
  {Xml,            "xml",              sql_type::kXml,             SQL_C_WCHAR,              0xF1, 0,    0, 0,  0,  0,  kNone,  "N'"},
  {Binary,         "binary",           SQL_BINARY,                 SQL_C_BINARY,             0xAD, 0,    0, 0,  0,  0,  kBasic, "0x"},
  {VarBinary,      "varbinary",        SQL_VARBINARY,              SQL_C_BINARY,             0xA5, 0,    0, 0,  0,  0,  kBasic, "0x"},
  {Image,          "image",            SQL_LONGVARBINARY,          SQL_C_BINARY,             0x22, 0,    0, 0,  0,  0,  kNone,  "0x"},
  {Udt,            "udt",              sql_type::kUdt,             SQL_C_BINARY,             0xF0, 0,    0, 0,  0,  0,  kNone,  "0x"},
  {Variant,        "sql_variant",      sql_type::kVariant,         SQL_C_CHAR,               0x62, 8000, 0, 0,  0,  0,  kBasic, ""},
});
// clang-format on

constexpr bool is_indexed_by_type() {
  for (std::size_t i = 0; i < kTraits.size(); ++i) {
    if (static_cast<std::size_t>(kTraits[i].type) != i) return false;
  }
  return kTraits.back().type == Variant;
}
static_assert(is_indexed_by_type());

}  // namespace

const TypeTraits& traits_of(tds::Type type) {
  return kTraits[static_cast<std::size_t>(type)];
}

std::optional<tds::Type> server_type_of(SQLSMALLINT sql_type) {
  switch (sql_type) {
    case SQL_DECIMAL: return Decimal;
    case SQL_DOUBLE: return Float;
    case SQL_TYPE_TIME: return Time;
    case SQL_TYPE_TIMESTAMP: return DateTime2;
    default:
      for (const TypeTraits& traits : kTraits) {
        if (traits.sql_type == sql_type) return traits.type;
      }
      return std::nullopt;
  }
}

}  // namespace tidepool::driver
