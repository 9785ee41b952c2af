#pragma once

// Values in the C types' own forms, and the buffers that keep them bound.

#include <cstring>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "support/odbc.hpp"

namespace tidepool::test {

// SQL Server's own numbers, written out so that the tests do not share the driver's.
constexpr SQLSMALLINT kSqlVariant = -150;
constexpr SQLSMALLINT kSqlUdt = -151;
constexpr SQLSMALLINT kSqlXml = -152;
constexpr SQLSMALLINT kSqlTable = -153;
constexpr SQLSMALLINT kSqlTime2 = -154;
constexpr SQLSMALLINT kSqlTimestampOffset = -155;
constexpr SQLSMALLINT kFieldUdtSchema = 1219;
constexpr SQLSMALLINT kFieldUdtName = 1220;
constexpr SQLSMALLINT kFieldTableSchema = 1226;
constexpr SQLSMALLINT kFieldTableName = 1227;
constexpr SQLINTEGER kParameterFocus = 1236;

struct SqlType {
  SQLSMALLINT type;
  SQLULEN size = 0;
  SQLSMALLINT digits = 0;

  std::string describe() const;
};

struct CValue {
  SQLSMALLINT c_type;
  std::string bytes;
  SQLLEN indicator = static_cast<SQLLEN>(bytes.size());
  /// For the application's descriptor, where a `SQL_C_NUMERIC` has its scale.
  SQLSMALLINT scale = 0;

  std::string describe() const;
};

template <typename T>
CValue c_value(SQLSMALLINT c_type, const T& value) {
  return {c_type, std::string(reinterpret_cast<const char*>(&value), sizeof value)};
}
CValue c_null(SQLSMALLINT c_type = SQL_C_CHAR);
CValue c_text(std::string_view text);
CValue c_wide(std::string_view utf8);
CValue c_bytes(std::string_view bytes);
CValue c_int(SQLINTEGER value);
CValue c_double(double value);
/// `digits` may have a minus sign, and no point.
CValue c_numeric(std::string_view digits, int precision, int scale);
/// Year to second and then nanoseconds, or as many of them as the type has.
CValue c_date(SQLSMALLINT year, SQLUSMALLINT month, SQLUSMALLINT day);
CValue c_time(SQLUSMALLINT hour, SQLUSMALLINT minute, SQLUSMALLINT second);
CValue c_time2(SQLUSMALLINT hour, SQLUSMALLINT minute, SQLUSMALLINT second, SQLUINTEGER fraction);
CValue c_timestamp(const SQL_TIMESTAMP_STRUCT& value);
CValue c_timestamp_offset(const SQL_TIMESTAMP_STRUCT& value, SQLSMALLINT hours,
                          SQLSMALLINT minutes);
/// `fields` fill the struct from its first on.
CValue c_interval(SQLSMALLINT c_type, bool negative, std::initializer_list<SQLUINTEGER> fields);

SQLHDESC descriptor_of(const Statement& statement, SQLINTEGER attribute);

/// One parameter's buffers, bound from construction on.
class BoundValue {
 public:
  /// `capacity` is for an output; an input has the size of its value.
  BoundValue(Statement& statement, SQLUSMALLINT number, const CValue& value, SqlType type,
             SQLSMALLINT direction = SQL_PARAM_INPUT, std::size_t capacity = 0);
  BoundValue(const BoundValue&) = delete;
  BoundValue& operator=(const BoundValue&) = delete;

  /// What `SQLBindParameter` returned.
  SQLRETURN code() const { return code_; }
  /// The bytes that the indicator counts, as far as the buffer has them, or "NULL".
  std::string text() const;
  template <typename T>
  T as() const {
    T value;
    std::memcpy(&value, buffer.data(), sizeof value);
    return value;
  }

  std::string buffer;
  SQLLEN indicator;

 private:
  SQLRETURN code_;
};

/// A column-wise array of text values, bound from construction on. "NULL" is NULL, and "LATER" is
/// data at execution.
class BoundColumn {
 public:
  static constexpr std::size_t kWidth = 16;

  BoundColumn(Statement& statement, SQLUSMALLINT number, const std::vector<std::string>& values,
              SqlType type, SQLSMALLINT direction = SQL_PARAM_INPUT);
  BoundColumn(const BoundColumn&) = delete;
  BoundColumn& operator=(const BoundColumn&) = delete;

  void set(std::size_t row, std::string_view value);
  std::vector<std::string> values() const;
  /// The row whose buffer `SQLParamData` named.
  std::size_t row_of(SQLPOINTER token) const;

 private:
  std::string buffer_;
  std::vector<SQLLEN> indicators_;
};

/// The size, the status array and the count of processed rows of a parameter array.
struct ParameterArray {
  static constexpr SQLUSMALLINT kUntouched = 99;

  ParameterArray(Statement& statement, std::size_t rows);
  ParameterArray(const ParameterArray&) = delete;
  ParameterArray& operator=(const ParameterArray&) = delete;

  std::vector<SQLUSMALLINT> status;
  SQLULEN processed = kUntouched;
};

}  // namespace tidepool::test
