#include "server/wire/temporal.hpp"

#include <fmt/core.h>

#include <chrono>
#include <cstdlib>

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

/// Takes the next character if it is one of these.
bool accept(std::string_view& text, std::string_view characters) {
  if (text.empty() || characters.find(text[0]) == characters.npos) return false;
  text.remove_prefix(1);
  return true;
}

std::size_t count_digits(std::string_view text) {
  return std::min(text.find_first_not_of("0123456789"), text.size());
}

/// Takes from one to `longest` digits.
int take_number(std::string_view& text, std::size_t longest, int largest) {
  const std::string_view digits = text.substr(0, std::min(count_digits(text), longest));
  text.remove_prefix(digits.size());
  if (digits.empty() || leading_integer(digits) > largest) fail_conversion();
  return leading_integer(digits);
}

std::int64_t take_date(std::string_view& text) {
  const chrono::year year(take_number(text, 4, 9999));
  accept(text, "-");
  const chrono::month month(take_number(text, 2, 12));
  accept(text, "-");
  const chrono::year_month_day date(year, month, chrono::day(take_number(text, 2, 31)));
  if (!date.ok() || year == chrono::year(0)) fail_conversion();
  accept(text, "T ");
  return (chrono::sys_days(date).time_since_epoch().count() + kDaysTo1970) * kDay;
}

std::int64_t take_minutes(std::string_view& text) {
  const int hours = take_number(text, 2, 23);
  if (!accept(text, ":")) fail_conversion();
  return hours * 60 + take_number(text, 2, 59);
}

std::int64_t take_time(std::string_view& text) {
  std::int64_t ticks = take_minutes(text) * kMinute;
  if (accept(text, ":")) ticks += take_number(text, 2, 59) * kSecond;
  if (!accept(text, ".")) return ticks;
  for (std::int64_t unit = kSecond / 10; count_digits(text) > 0; unit /= 10) {
    ticks += take_number(text, 1, 9) * unit;
  }
  return ticks;
}

Moment parse(std::string_view text) {
  Moment moment;
  text = trim(text);
  if (count_digits(text) >= 4) moment.ticks = take_date(text);
  if (count_digits(text) > 0) moment.ticks += take_time(text);
  text = trim(text);
  const bool behind = text.starts_with('-');
  if (accept(text, "+-")) moment.offset = (behind ? -1 : 1) * take_minutes(text);
  if ((!text.empty() && text != "Z") || std::abs(moment.offset) > 840) fail_conversion();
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
