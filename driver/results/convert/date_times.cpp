// From the date and time types.

#include <array>
#include <cstddef>
#include <cstdlib>

#include "driver/results/convert/families.hpp"
#include "driver/values/c_types.hpp"
#include "driver/values/date_time.hpp"
#include "driver/values/digits.hpp"

namespace tidepool::driver {
namespace {

using tds::load;
using tds::Type;

constexpr std::size_t kDateSize = 3;
constexpr std::size_t kOffsetSize = 2;
constexpr std::uint64_t kNanosecondsPerSecond = 1'000'000'000;

constexpr bool has_date(Type type) {
  return type != Type::Time;
}
constexpr bool has_time(Type type) {
  return type != Type::Date;
}

// The readers are false for a value outside its type's range, which only a faulty server sends.

bool set_day(DateTime& value, std::int64_t day) {
  if (day < 0 || day > kLastDay) return false;
  value.date = civil_date(static_cast<std::int32_t>(day));
  return true;
}

bool read_date(const std::uint8_t* bytes, DateTime& value) {
  return set_day(value, load<std::uint16_t>(bytes) | bytes[2] << 16);
}

bool read_time(const std::uint8_t* bytes, std::size_t size, int scale, DateTime& value) {
  std::uint64_t ticks = load<std::uint16_t>(bytes) | bytes[2] << 16;
  if (size > 3) ticks |= std::uint64_t{bytes[3]} << 24;
  if (size > 4) ticks |= std::uint64_t{bytes[4]} << 32;
  const std::uint64_t nanoseconds = ticks * power_of_ten(9 - scale);
  const std::uint64_t seconds = nanoseconds / kNanosecondsPerSecond;
  value.set_second_of_day(static_cast<std::uint32_t>(seconds));
  value.nanosecond = static_cast<std::uint32_t>(nanoseconds % kNanosecondsPerSecond);
  return seconds < kSecondsPerDay;
}

template <Type kType>
bool read(const Conversion& conversion, tds::Cell cell, DateTime& value) {
  value.has_date = has_date(kType);
  value.has_time = has_time(kType);
  if constexpr (kType == Type::SmallDateTime) {
    value.set_second_of_day(60U * load<std::uint16_t>(cell.data + 2));
    return set_day(value, kDayOf1900 + load<std::uint16_t>(cell.data)) && value.hour < 24;
  } else if constexpr (kType == Type::DateTime) {
    // Ticks of 1/300 s, shown as the nearest millisecond.
    const auto ticks = load<std::uint32_t>(cell.data + 4);
    value.set_second_of_day(ticks / 300);
    value.nanosecond = (ticks % 300 * 10 + 1) / 3 * 1'000'000;
    return set_day(value, std::int64_t{kDayOf1900} + load<std::int32_t>(cell.data)) &&
           value.hour < 24;
  } else if constexpr (kType == Type::Date) {
    return read_date(cell.data, value);
  } else if constexpr (kType == Type::Time) {
    return read_time(cell.data, cell.size, conversion.source.scale, value);
  } else {
    value.has_offset = kType == Type::DateTimeOffset;
    const std::size_t time_size = cell.size - kDateSize - (value.has_offset ? kOffsetSize : 0);
    if (!read_time(cell.data, time_size, conversion.source.scale, value) ||
        !read_date(cell.data + time_size, value))
      return false;
    if (!value.has_offset) return true;
    // The wire has the instant in UTC.
    value.offset_minutes = load<std::int16_t>(cell.data + time_size + kDateSize);
    return std::abs(value.offset_minutes) <= kLargestOffsetMinutes &&
           add_minutes(value, value.offset_minutes);
  }
}

template <typename Struct>
void set_date(Struct& out, const DateTime& value) {
  out.year = static_cast<SQLSMALLINT>(value.date.year);
  out.month = static_cast<SQLUSMALLINT>(value.date.month);
  out.day = static_cast<SQLUSMALLINT>(value.date.day);
}

template <typename Struct>
void set_time(Struct& out, const DateTime& value) {
  out.hour = static_cast<SQLUSMALLINT>(value.hour);
  out.minute = static_cast<SQLUSMALLINT>(value.minute);
  out.second = static_cast<SQLUSMALLINT>(value.second);
}

template <typename Struct>
Converted store_struct(DateTime& value, Buffer buffer) {
  constexpr bool kHasDate = requires(Struct s) { s.year; };
  constexpr bool kHasTime = requires(Struct s) { s.hour; };
  constexpr bool kHasFraction = requires(Struct s) { s.fraction; };
  constexpr bool kHasOffset = requires(Struct s) { s.timezone_hour; };

  if (kHasDate && !value.has_date) value.date = today();
  if (!kHasOffset && value.has_offset && !to_local_time(value)) return Outcome::DateOverflow;
  Struct out;
  std::memset(&out, 0, sizeof out);  // The padding too, as these are also delivered as bytes.
  if constexpr (kHasDate) set_date(out, value);
  if constexpr (kHasTime) set_time(out, value);
  if constexpr (kHasFraction) out.fraction = value.nanosecond;
  if constexpr (kHasOffset) {
    out.timezone_hour = static_cast<SQLSMALLINT>(value.offset_minutes / 60);
    out.timezone_minute = static_cast<SQLSMALLINT>(value.offset_minutes % 60);
  }
  const bool lost =
      (!kHasFraction && value.nanosecond != 0) || (!kHasTime && value.second_of_day() != 0);
  return store_value(buffer, out, lost ? Outcome::FractionLost : Outcome::Done);
}

/// Calls `use.operator()<Struct>()` with the struct of a date or time C type.
template <typename Use>
auto with_struct(SQLSMALLINT c_type, Use use) {
  switch (c_type) {
    case SQL_C_TYPE_DATE: return use.template operator()<SQL_DATE_STRUCT>();
    case SQL_C_TYPE_TIME: return use.template operator()<SQL_TIME_STRUCT>();
    case c_type::kTime2: return use.template operator()<Time2Struct>();
    case c_type::kTimestampOffset: return use.template operator()<TimestampOffsetStruct>();
    default: return use.template operator()<SQL_TIMESTAMP_STRUCT>();
  }
}

template <Type kType, typename Struct>
[[gnu::flatten]] Converted to_struct(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  DateTime value;
  if (!read<kType>(conversion, cell, value)) return Outcome::InvalidDate;
  return store_struct<Struct>(value, buffer);
}

/// The two old types are their bytes on the wire, and the others the struct that holds all of them.
template <Type kType>
Converted to_bytes(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  if (kType == Type::DateTime || kType == Type::SmallDateTime)
    return store_bytes(buffer, cell.data, cell.size);
  constexpr SQLSMALLINT kStruct = kType == Type::Date        ? SQL_C_TYPE_DATE
                                  : kType == Type::Time      ? c_type::kTime2
                                  : kType == Type::DateTime2 ? SQL_C_TYPE_TIMESTAMP
                                                             : c_type::kTimestampOffset;
  if (buffer.capacity < static_cast<SQLLEN>(c_type_size(kStruct))) return Outcome::BufferTooSmall;
  return date_time_converter(kType, kStruct)(conversion, cell, buffer);
}

template <Type kType, typename Char>
Converted to_text(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  DateTime value;
  if (!read<kType>(conversion, cell, value)) return Outcome::InvalidDate;
  const int scale = kType == Type::DateTime        ? 3
                    : kType == Type::SmallDateTime ? 0
                                                   : conversion.source.scale;
  std::array<char, kDateTimeTextSize> characters;
  const std::string_view text(characters.data(), format_date_time(characters.data(), value, scale));
  const AsciiWriter<Char> out(buffer);
  if (out.fits(text.size())) return out.write(text);
  // Only the fraction may be cut, and only if nothing follows it.
  const std::size_t point = text.find('.');
  if (value.has_offset || point == std::string_view::npos || !out.fits(point)) return out.refuse();
  return out.truncate(text.substr(0, out.room()), text);
}

template <Type kType>
Converter converter_from(SQLSMALLINT c_type) {
  if (c_type == SQL_C_CHAR) return to_text<kType, char>;
  if (c_type == SQL_C_WCHAR) return to_text<kType, char16_t>;
  if (c_type == SQL_C_BINARY) return to_bytes<kType>;
  if (!converts_to(has_date(kType), has_time(kType), c_type)) return nullptr;
  return with_struct(c_type,
                     []<typename Struct>() -> Converter { return to_struct<kType, Struct>; });
}

}  // namespace

bool converts_to(bool has_date, bool has_time, SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_TYPE_DATE: return has_date;
    case SQL_C_TYPE_TIME:
    case c_type::kTime2: return has_time;
    default: return c_type == SQL_C_TYPE_TIMESTAMP || c_type == c_type::kTimestampOffset;
  }
}

Converted store_date_time(DateTime value, SQLSMALLINT c_type, Buffer buffer) {
  return with_struct(c_type,
                     [&]<typename Struct>() { return store_struct<Struct>(value, buffer); });
}

Converter date_time_converter(Type source, SQLSMALLINT c_type) {
  switch (source) {
    case Type::SmallDateTime: return converter_from<Type::SmallDateTime>(c_type);
    case Type::DateTime: return converter_from<Type::DateTime>(c_type);
    case Type::Date: return converter_from<Type::Date>(c_type);
    case Type::Time: return converter_from<Type::Time>(c_type);
    case Type::DateTime2: return converter_from<Type::DateTime2>(c_type);
    default: return converter_from<Type::DateTimeOffset>(c_type);
  }
}

}  // namespace tidepool::driver
