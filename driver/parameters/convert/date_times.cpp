#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/parameters/convert/errors.hpp"
#include "driver/parameters/convert/families.hpp"
#include "driver/parameters/convert/strings.hpp"
#include "driver/values/date_time.hpp"

namespace tidepool::driver::parameters {
namespace {

using Writer = tds::RequestWriter;
using tds::Type;

constexpr int kNanosecondDigits = 9;
constexpr std::size_t kDateBytes = 3;

[[noreturn]] void fail_invalid() {
  fail("22007", "Invalid datetime format: a field of the value is out of its range");
}

[[noreturn]] void fail_to_keep_digits(int digits) {
  fail("22008", fmt::format("Datetime field overflow. Fractional second precision exceeds the "
                            "scale specified in the parameter binding, {}",
                            digits));
}

bool keeps_fraction(const DateTime& value, int digits) {
  return value.nanosecond % static_cast<std::uint32_t>(power_of_ten(kNanosecondDigits - digits)) ==
         0;
}

template <typename Struct>
struct FromStruct {
  static DateTime read(const Conversion& conversion, tds::ByteView bytes) {
    const auto fields = tds::load<Struct>(bytes.data());
    DateTime value;
    if constexpr (requires { fields.year; }) {
      value.date = {fields.year, fields.month, fields.day};
      value.has_date = true;
    }
    if constexpr (requires { fields.hour; }) {
      value.hour = fields.hour;
      value.minute = fields.minute;
      value.second = fields.second;
      value.has_time = true;
    }
    if constexpr (requires { fields.fraction; }) value.nanosecond = fields.fraction;
    if constexpr (requires { fields.timezone_hour; }) {
      if (fields.timezone_hour * fields.timezone_minute < 0 ||
          std::abs(fields.timezone_minute) > 59)
        fail_invalid();
      value.offset_minutes = fields.timezone_hour * 60 + fields.timezone_minute;
      value.has_offset = true;
    }
    if (!is_valid(value)) fail_invalid();
    // ODBC's own time type has no fraction, whatever the binding's digits.
    if (conversion.sql_type == SQL_TYPE_TIME && value.nanosecond != 0) fail_to_keep_digits(0);
    return value;
  }
};

struct FromText {
  static DateTime read(const Conversion& conversion, tds::ByteView text) {
    const Type type = conversion.type.type;
    const auto literal = DateTimeLiteral::parse(as_text(text));
    if (!literal || !is_valid(literal->value)) fail_to_parse("a date or a time in ODBC's form");
    DateTime value = literal->value;
    if (type == Type::Date && !value.has_date) fail_to_parse("a date");
    if (type == Type::Time && !value.has_time) fail_to_parse("a time");
    // An escape's fraction is held to the scale while it is parsed, with that step's state.
    if (type != Type::Date && as_text(text).find('{') != std::string_view::npos &&
        !keeps_fraction(value, conversion.type.scale))
      fail_invalid();
    if (value.has_offset && type != Type::DateTimeOffset &&
        !add_minutes(value, -value.offset_minutes))
      fail_to_parse("a time within the years 1 to 9999");
    return value;
  }
};

// The parts of a value each store a whole word, and count only the bytes that belong to them.
constexpr std::size_t kRoom = 24;

std::uint8_t* store_time(std::uint8_t* at, const DateTime& value, int scale) {
  const auto tick = static_cast<std::uint32_t>(power_of_ten(kNanosecondDigits - scale));
  if (value.nanosecond % tick != 0) fail_to_keep_digits(scale);
  tds::store(at, value.second_of_day() * power_of_ten(scale) + value.nanosecond / tick);
  return at + (scale <= 2 ? 3 : scale <= 4 ? 4 : 5);
}

std::uint8_t* store_date(std::uint8_t* at, const DateTime& value) {
  tds::store(at, day_number(value.date));
  return at + kDateBytes;
}

template <typename From, Type To>
Fit convert(const Conversion& conversion, tds::ByteView bytes, Writer& out) {
  DateTime value = From::read(conversion, bytes);
  if (To != Type::Time && !value.has_date) value.date = today();
  if (To == Type::Date && (value.second_of_day() != 0 || value.nanosecond != 0))
    fail("22008", "Datetime field overflow: a date has no room for the value's time of day");
  if constexpr (To == Type::DateTimeOffset) {
    if (!value.has_offset) value.offset_minutes = local_offset_minutes(value);
    if (!add_minutes(value, -value.offset_minutes)) fail_invalid();
  }

  std::uint8_t* const start = out.reserve(kRoom);
  std::uint8_t* at = start + 1;
  if constexpr (To != Type::Date) at = store_time(at, value, conversion.type.scale);
  if constexpr (To != Type::Time) at = store_date(at, value);
  if constexpr (To == Type::DateTimeOffset) {
    tds::store(at, static_cast<std::int16_t>(value.offset_minutes));
    at += sizeof(std::int16_t);
  }
  *start = static_cast<std::uint8_t>(at - start - 1);
  out.advance(at - start);
  return Fit::Exact;
}

/// The text has as many digits of the fraction as the column size has room for, up to 7; a
/// timestamp has 3, or 9 if it needs more.
template <typename Struct>
Fit write_as_text(const Conversion& conversion, tds::ByteView bytes, Writer& out) {
  constexpr bool kIsTimestamp = std::is_same_v<Struct, SQL_TIMESTAMP_STRUCT>;
  const DateTime value = FromStruct<Struct>::read(conversion, bytes);
  std::array<char, kDateTimeTextSize> text;
  const auto shortest =
      static_cast<std::size_t>(format_date_time(text.data(), value, 0) - text.data());

  std::size_t digits = 0;
  if constexpr (kIsTimestamp) {
    digits = keeps_fraction(value, 3) ? 3 : kNanosecondDigits;
  } else if constexpr (requires(Struct fields) { fields.fraction; }) {
    digits = 7;
  }
  const bool is_short = conversion.string.framing == StringRules::Framing::Short ||
                        conversion.place == Place::TableColumn;
  const std::size_t size = is_short ? conversion.column_size : 0;
  if (size != 0) digits = std::min(digits, size > shortest ? size - shortest - 1 : 0);
  const auto scale = static_cast<int>(digits);
  if (!keeps_fraction(value, scale)) {
    if (kIsTimestamp) fail_too_long(conversion);
    fail_to_keep_digits(scale);
  }
  if (size != 0 && size < shortest) fail_too_long(conversion);
  return write_formatted(conversion, {text.data(), format_date_time(text.data(), value, scale)},
                         out);
}

template <Type To>
WriteValue to_type(SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_CHAR: return convert<FromText, To>;
    case SQL_C_TYPE_DATE:
      return To == Type::Time ? nullptr : convert<FromStruct<SQL_DATE_STRUCT>, To>;
    case SQL_C_TYPE_TIME:
      return To == Type::Date ? nullptr : convert<FromStruct<SQL_TIME_STRUCT>, To>;
    case c_type::kTime2: return To == Type::Date ? nullptr : convert<FromStruct<Time2Struct>, To>;
    case SQL_C_TYPE_TIMESTAMP: return convert<FromStruct<SQL_TIMESTAMP_STRUCT>, To>;
    case c_type::kTimestampOffset: return convert<FromStruct<TimestampOffsetStruct>, To>;
    default: return nullptr;
  }
}

}  // namespace

WriteValue date_time_writer(SQLSMALLINT c_type, Type type) {
  switch (type) {
    case Type::Date: return to_type<Type::Date>(c_type);
    case Type::Time: return to_type<Type::Time>(c_type);
    case Type::DateTime2: return to_type<Type::DateTime2>(c_type);
    case Type::DateTimeOffset: return to_type<Type::DateTimeOffset>(c_type);
    default: return nullptr;
  }
}

WriteValue date_time_as_text_writer(SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_TYPE_DATE: return write_as_text<SQL_DATE_STRUCT>;
    case SQL_C_TYPE_TIME: return write_as_text<SQL_TIME_STRUCT>;
    case c_type::kTime2: return write_as_text<Time2Struct>;
    case SQL_C_TYPE_TIMESTAMP: return write_as_text<SQL_TIMESTAMP_STRUCT>;
    case c_type::kTimestampOffset: return write_as_text<TimestampOffsetStruct>;
    default: return nullptr;
  }
}

}  // namespace tidepool::driver::parameters
