#include "support/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "server/script/type.hpp"

namespace tidepool::test {
namespace {

constexpr SQLSMALLINT kCTime2 = 0x4000;
constexpr SQLSMALLINT kCTimestampOffset = 0x4001;
/// Zeros after a value, so that it is terminated whatever its C type.
constexpr std::size_t kSlack = 32;

}  // namespace

std::string SqlType::describe() const {
  return fmt::format("SQL type {}({},{})", type, size, digits);
}

std::string CValue::describe() const {
  const std::string_view shown = std::string_view(bytes).substr(0, 60);
  return fmt::format("C type {} {} (indicator {}, scale {})", c_type,
                     c_type == SQL_C_CHAR ? testing::PrintToString(shown) : server::to_hex(shown),
                     indicator, scale);
}

CValue c_null(SQLSMALLINT c_type) {
  return {c_type, {}, SQL_NULL_DATA};
}

CValue c_text(std::string_view text) {
  return {SQL_C_CHAR, std::string(text)};
}

CValue c_wide(std::string_view utf8) {
  return {SQL_C_WCHAR, server::to_utf16(utf8)};
}

CValue c_bytes(std::string_view bytes) {
  return {SQL_C_BINARY, std::string(bytes)};
}

CValue c_int(SQLINTEGER value) {
  return c_value(SQL_C_SLONG, value);
}

CValue c_double(double value) {
  return c_value(SQL_C_DOUBLE, value);
}

CValue c_numeric(std::string_view digits, int precision, int scale) {
  SQL_NUMERIC_STRUCT number{static_cast<SQLCHAR>(precision), static_cast<SQLSCHAR>(scale), 1, {}};
  for (const char digit : digits) {
    if (digit == '-') {
      number.sign = 0;
      continue;
    }
    unsigned carry = digit - '0';
    for (SQLCHAR& byte : number.val) {
      carry += byte * 10U;
      byte = static_cast<SQLCHAR>(carry);
      carry >>= 8;
    }
  }
  CValue value = c_value(SQL_C_NUMERIC, number);
  value.scale = static_cast<SQLSMALLINT>(scale);
  return value;
}

CValue c_date(SQLSMALLINT year, SQLUSMALLINT month, SQLUSMALLINT day) {
  return c_value(SQL_C_TYPE_DATE, SQL_DATE_STRUCT{year, month, day});
}

CValue c_time(SQLUSMALLINT hour, SQLUSMALLINT minute, SQLUSMALLINT second) {
  return c_value(SQL_C_TYPE_TIME, SQL_TIME_STRUCT{hour, minute, second});
}

CValue c_time2(SQLUSMALLINT hour, SQLUSMALLINT minute, SQLUSMALLINT second, SQLUINTEGER fraction) {
  const struct {
    SQLUSMALLINT hour, minute, second, padding;
    SQLUINTEGER fraction;
  } value{hour, minute, second, 0, fraction};
  return c_value(kCTime2, value);
}

CValue c_timestamp(const SQL_TIMESTAMP_STRUCT& value) {
  return c_value(SQL_C_TYPE_TIMESTAMP, value);
}

CValue c_timestamp_offset(const SQL_TIMESTAMP_STRUCT& value, SQLSMALLINT hours,
                          SQLSMALLINT minutes) {
  const struct {
    SQL_TIMESTAMP_STRUCT clock;
    SQLSMALLINT hours, minutes;
  } whole{value, hours, minutes};
  return c_value(kCTimestampOffset, whole);
}

CValue c_interval(SQLSMALLINT c_type, bool negative, std::initializer_list<SQLUINTEGER> fields) {
  SQL_INTERVAL_STRUCT value;
  std::memset(&value, 0, sizeof value);
  value.interval_type = static_cast<SQLINTERVAL>(c_type - SQL_C_INTERVAL_YEAR + SQL_IS_YEAR);
  value.interval_sign = negative ? SQL_TRUE : SQL_FALSE;
  std::memcpy(&value.intval, fields.begin(), fields.size() * sizeof(SQLUINTEGER));
  return c_value(c_type, value);
}

SQLHDESC descriptor_of(const Statement& statement, SQLINTEGER attribute) {
  SQLHDESC descriptor = nullptr;
  statement.check(SQLGetStmtAttr(statement, attribute, &descriptor, 0, nullptr));
  return descriptor;
}

BoundValue::BoundValue(Statement& statement, SQLUSMALLINT number, const CValue& value, SqlType type,
                       SQLSMALLINT direction, std::size_t capacity)
    : buffer(value.bytes), indicator(value.indicator) {
  if (capacity == 0) capacity = buffer.size();
  buffer.resize(capacity + kSlack);
  code_ = SQLBindParameter(statement, number, direction, value.c_type, type.type, type.size,
                           type.digits, buffer.data(), static_cast<SQLLEN>(capacity), &indicator);
  if (code_ != SQL_SUCCESS || value.scale == 0) return;
  SQLHDESC descriptor = descriptor_of(statement, SQL_ATTR_APP_PARAM_DESC);
  const auto record = static_cast<SQLSMALLINT>(number);
  SQLSetDescField(descriptor, record, SQL_DESC_SCALE, as_pointer(value.scale), 0);
  SQLSetDescField(descriptor, record, SQL_DESC_DATA_PTR, buffer.data(), 0);
}

std::string BoundValue::text() const {
  if (indicator == SQL_NULL_DATA) return "NULL";
  return buffer.substr(0, std::min<std::size_t>(indicator, buffer.size() - kSlack));
}

BoundColumn::BoundColumn(Statement& statement, SQLUSMALLINT number,
                         const std::vector<std::string>& values, SqlType type,
                         SQLSMALLINT direction)
    : buffer_(values.size() * kWidth, '\0'), indicators_(values.size()) {
  for (std::size_t row = 0; row < values.size(); ++row) set(row, values[row]);
  statement.check(SQLBindParameter(statement, number, direction, SQL_C_CHAR, type.type, type.size,
                                   type.digits, buffer_.data(), kWidth, indicators_.data()));
}

void BoundColumn::set(std::size_t row, std::string_view value) {
  value.copy(&buffer_[row * kWidth], kWidth);
  indicators_[row] = value == "NULL"    ? SQL_NULL_DATA
                     : value == "LATER" ? SQL_DATA_AT_EXEC
                                        : static_cast<SQLLEN>(value.size());
}

std::vector<std::string> BoundColumn::values() const {
  std::vector<std::string> texts;
  texts.reserve(indicators_.size());
  for (const SQLLEN size : indicators_)
    texts.push_back(size < 0 ? "NULL" : buffer_.substr(texts.size() * kWidth, size));
  return texts;
}

std::size_t BoundColumn::row_of(SQLPOINTER token) const {
  return (static_cast<const char*>(token) - buffer_.data()) / kWidth;
}

ParameterArray::ParameterArray(Statement& statement, std::size_t rows) : status(rows, kUntouched) {
  statement.set_attribute(SQL_ATTR_PARAMSET_SIZE, static_cast<SQLLEN>(rows));
  statement.check(SQLSetStmtAttr(statement, SQL_ATTR_PARAM_STATUS_PTR, status.data(), 0));
  statement.check(SQLSetStmtAttr(statement, SQL_ATTR_PARAMS_PROCESSED_PTR, &processed, 0));
}

}  // namespace tidepool::test
