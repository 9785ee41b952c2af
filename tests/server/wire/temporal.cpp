#include "server/wire/temporal.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cstdio>

#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

namespace chrono = std::chrono;

constexpr std::int64_t kSecond = 10'000'000;
constexpr std::int64_t kMinute = 60 * kSecond;
constexpr std::int64_t kDay = 1440 * kMinute;
constexpr std::int64_t kDaysTo1753 = 639'905;
constexpr std::int64_t kDaysTo1900 = 693'595;
constexpr std::int64_t kDaysTo1970 = 719'162;
constexpr std::int64_t kDaysTo10000 = 3'652'059;

/// Local time in 100 ns from 0001-01-01, and the zone in minutes.
struct Moment {
  std::int64_t ticks = kDaysTo1900 * kDay;
  std::int64_t offset = 0;
};

[[noreturn]] void fail_conversion() {
  throw SqlError(241, "Conversion failed when converting date and/or time from character string.");
}

[[noreturn]] void fail_range(const Type& type) {
  throw SqlError(242, fmt::format("The conversion to a {} data type resulted in an out-of-range "
                                  "value.",
                                  type.sql()));
}

std::int64_t ticks_per_unit(int scale) {
  std::int64_t unit = 1;
  for (int i = scale; i < 7; ++i) unit *= 10;
  return unit;
}

const char* parse_date(const char* at, Moment& moment) {
  int year = 0, used = 0;
  unsigned month = 0, day = 0;
  if (std::sscanf(at, "%4d-%2u-%2u%n", &year, &month, &day, &used) != 3 &&
      (std::sscanf(at, "%4d%2u%2u%n", &year, &month, &day, &used) != 3 || used != 8)) {
    return at;
  }
  const chrono::year_month_day date{chrono::year(year), chrono::month(month), chrono::day(day)};
  if (!date.ok() || year < 1) fail_conversion();
  moment.ticks = (chrono::sys_days(date).time_since_epoch().count() + kDaysTo1970) * kDay;
  return at + used + (at[used] == 'T' ? 1 : 0);
}

const char* parse_time(const char* at, Moment& moment) {
  unsigned hour = 0, minute = 0, second = 0;
  int used = 0;
  if (std::sscanf(at, "%2u:%2u%n:%2u%n", &hour, &minute, &used, &second, &used) < 2) return at;
  if (hour > 23 || minute > 59 || second > 59) fail_conversion();
  moment.ticks += (hour * 60 + minute) * kMinute + second * kSecond;
  at += used;
  if (*at != '.') return at;
  for (std::int64_t unit = kSecond / 10; *++at >= '0' && *at <= '9'; unit /= 10) {
    moment.ticks += (*at - '0') * unit;
  }
  return at;
}

Moment parse(std::string_view view) {
  const std::string text(trim(view));
  Moment moment;
  const char* at = parse_time(parse_date(text.c_str(), moment), moment);
  char sign = 0;
  unsigned hours = 0, minutes = 0;
  int used = 0;
  if (std::sscanf(at, " %c%2u:%2u%n", &sign, &hours, &minutes, &used) == 3 &&
      (sign == '+' || sign == '-')) {
    moment.offset = (sign == '-' ? -1L : 1L) * (hours * 60 + minutes);
    at += used;
  }
  if ((*at != '\0' && trim(at) != "Z") || std::abs(moment.offset) > 840) fail_conversion();
  return moment;
}

std::string date_text(std::int64_t ticks) {
  const chrono::year_month_day date{chrono::sys_days(chrono::days(ticks / kDay - kDaysTo1970))};
  return fmt::format("{:04}-{:02}-{:02}", int(date.year()), unsigned(date.month()),
                     unsigned(date.day()));
}

std::string time_text(std::int64_t ticks, int scale) {
  const std::int64_t seconds = ticks % kDay / kSecond;
  std::string text =
      fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
  if (scale > 0) text += fmt::format(".{:0{}}", ticks % kSecond / ticks_per_unit(scale), scale);
  return text;
}

Bytes encode_datetime(const Type& type, std::int64_t ticks) {
  const bool small = type.length == 4;
  const std::int64_t per_day = small ? 1440 : 86'400 * 300;
  const std::int64_t time = ticks % kDay;
  const std::int64_t units =
      small ? (time + kMinute / 2) / kMinute : (time * 300 + kSecond / 2) / kSecond;
  const std::int64_t days = ticks / kDay + units / per_day;
  if (days < (small ? kDaysTo1900 : kDaysTo1753) ||
      days >= (small ? kDaysTo1900 + 65'536 : kDaysTo10000)) {
    fail_range(type);
  }
  Bytes out;
  put(out, days - kDaysTo1900, type.length / 2);
  put(out, units % per_day, type.length / 2);
  return out;
}

std::string decode_datetime(std::string_view value) {
  const std::size_t half = value.size() / 2;
  const auto units = static_cast<std::int64_t>(little_endian(value.substr(half)));
  const std::int64_t days = half == 2 ? static_cast<std::int64_t>(little_endian(value.substr(0, 2)))
                                      : signed_little_endian(value.substr(0, 4));
  if (days + kDaysTo1900 < kDaysTo1753 || days + kDaysTo1900 >= kDaysTo10000) {
    throw Violation("a datetime is out of range");
  }
  const std::int64_t ticks =
      (days + kDaysTo1900) * kDay + (half == 2 ? units * kMinute : (units * 10 + 1) / 3 * 10'000);
  return date_text(ticks) + " " + time_text(ticks, half == 2 ? 0 : 3);
}

std::size_t time_size(int scale) {
  return scale <= 2 ? 3 : scale <= 4 ? 4 : 5;
}

}  // namespace

Bytes encode_temporal(const Type& type, std::string_view text) {
  const Family family = type.family();
  Moment moment = parse(text);
  if (family == Family::DateTime) return encode_datetime(type, moment.ticks);
  Bytes out;
  if (family == Family::DateTimeOffset) moment.ticks -= moment.offset * kMinute;
  if (moment.ticks < 0 || moment.ticks >= kDaysTo10000 * kDay) fail_range(type);
  if (family != Family::Date) {
    const std::int64_t unit = ticks_per_unit(type.scale);
    if (moment.ticks + unit / 2 < kDaysTo10000 * kDay) moment.ticks += unit / 2;
    put(out, moment.ticks % kDay / unit, time_size(type.scale));
  }
  if (family != Family::Time) put(out, moment.ticks / kDay, 3);
  if (family == Family::DateTimeOffset) put(out, moment.offset, 2);
  return out;
}

std::string decode_temporal(const Type& type, std::string_view value) {
  const Family family = type.family();
  if (family == Family::DateTime) return decode_datetime(value);
  Reader in(value);
  std::int64_t ticks = 0;
  if (family != Family::Date) {
    ticks =
        static_cast<std::int64_t>(in.number(time_size(type.scale))) * ticks_per_unit(type.scale);
  }
  const auto days = static_cast<std::int64_t>(family == Family::Time ? 0 : in.number(3));
  if (ticks >= kDay || days >= kDaysTo10000) throw Violation("a date or time is out of range");
  if (family == Family::Time) return time_text(ticks, type.scale);
  const std::int64_t offset = in.at_end() ? 0 : signed_little_endian(in.bytes(2));
  ticks += days * kDay + offset * kMinute;
  if (family == Family::Date) return date_text(ticks);
  std::string text = date_text(ticks) + " " + time_text(ticks, type.scale);
  if (family == Family::DateTime2) return text;
  return fmt::format("{} {}{:02}:{:02}", text, offset < 0 ? '-' : '+', std::abs(offset) / 60,
                     std::abs(offset) % 60);
}

std::int64_t instant(std::string_view text) {
  const Moment moment = parse(text);
  return moment.ticks - moment.offset * kMinute;
}

std::string current_time() {
  const chrono::nanoseconds since_1970 = chrono::system_clock::now().time_since_epoch();
  const std::int64_t ticks = kDaysTo1970 * kDay + since_1970.count() / 100;
  return date_text(ticks) + " " + time_text(ticks, 7);
}

}  // namespace tidepool::test::server
