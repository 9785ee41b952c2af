#include "driver/values/date_time.hpp"

#include <cstdlib>
#include <ctime>

#include "driver/values/digits.hpp"

namespace tidepool::driver {
namespace {

std::int64_t seconds_since_year_one(const DateTime& value) {
  return std::int64_t{day_number(value.date)} * kSecondsPerDay + value.second_of_day();
}

std::tm local_clock(std::time_t instant) {
  std::tm clock{};
  tzset();
  localtime_r(&instant, &clock);
  return clock;
}

char* write_field(char* out, char separator, unsigned value) {
  *out++ = separator;
  return write_digits(out, value, 2);
}

}  // namespace

bool is_valid(const DateTime& value) {
  return is_valid(value.date) && value.hour < 24 && value.minute < 60 && value.second < 60 &&
         value.nanosecond < 1'000'000'000 &&
         std::abs(value.offset_minutes) <= kLargestOffsetMinutes;
}

bool add_minutes(DateTime& value, int minutes) {
  const std::int64_t seconds = seconds_since_year_one(value) + std::int64_t{minutes} * 60;
  if (seconds < 0 || seconds / kSecondsPerDay > kLastDay) return false;
  value.date = civil_date(static_cast<std::int32_t>(seconds / kSecondsPerDay));
  value.set_second_of_day(static_cast<std::uint32_t>(seconds % kSecondsPerDay));
  return true;
}

CivilDate today() {
  const std::tm now = local_clock(std::time(nullptr));
  return {now.tm_year + 1900, static_cast<unsigned>(now.tm_mon + 1),
          static_cast<unsigned>(now.tm_mday)};
}

int local_offset_minutes(const DateTime& value) {
  std::tm clock{};
  clock.tm_year = value.date.year - 1900;
  clock.tm_mon = static_cast<int>(value.date.month) - 1;
  clock.tm_mday = static_cast<int>(value.date.day);
  clock.tm_hour = static_cast<int>(value.hour);
  clock.tm_min = static_cast<int>(value.minute);
  clock.tm_sec = static_cast<int>(value.second);
  clock.tm_isdst = -1;
  std::mktime(&clock);
  return static_cast<int>(clock.tm_gmtoff / 60);
}

bool to_local_time(DateTime& value) {
  constexpr std::int64_t kUnixEpoch = std::int64_t{day_number({1970, 1, 1})} * kSecondsPerDay;
  const std::time_t instant =
      seconds_since_year_one(value) - value.offset_minutes * 60 - kUnixEpoch;
  const auto offset = static_cast<int>(local_clock(instant).tm_gmtoff / 60);
  if (!add_minutes(value, offset - value.offset_minutes)) return false;
  value.offset_minutes = offset;
  return true;
}

char* format_date_time(char* out, const DateTime& value, int scale) {
  if (value.has_date) {
    out = write_digits(out, static_cast<unsigned>(value.date.year), 4);
    out = write_field(out, '-', value.date.month);
    out = write_field(out, '-', value.date.day);
    if (value.has_time) *out++ = ' ';
  }
  if (value.has_time) {
    out = write_digits(out, value.hour, 2);
    out = write_field(out, ':', value.minute);
    out = write_field(out, ':', value.second);
    if (scale > 0) {
      *out++ = '.';
      out = write_digits(out, value.nanosecond / power_of_ten(9 - scale), scale);
    }
  }
  if (value.has_offset) {
    const auto minutes = static_cast<unsigned>(std::abs(value.offset_minutes));
    *out++ = ' ';
    out = write_field(out, value.offset_minutes < 0 ? '-' : '+', minutes / 60);
    out = write_field(out, ':', minutes % 60);
  }
  return out;
}

}  // namespace tidepool::driver
