#pragma once

// The proleptic Gregorian calendar. Day 0 is 0001-01-01, as on the wire.

#include <cstdint>

namespace tidepool::driver {

struct CivilDate {
  int year = 1900;
  unsigned month = 1;
  unsigned day = 1;

  bool operator==(const CivilDate&) const = default;
};

constexpr unsigned days_in_month(int year, unsigned month) {
  if (month == 2) return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) ? 29 : 28;
  return month == 4 || month == 6 || month == 9 || month == 11 ? 30 : 31;
}

/// Whether it is a day of the years 1 to 9999.
constexpr bool is_valid(CivilDate date) {
  return date.year >= 1 && date.year <= 9999 && date.month >= 1 && date.month <= 12 &&
         date.day >= 1 && date.day <= days_in_month(date.year, date.month);
}

// Both directions count from the 1st of March of year 0, which puts the leap day at a year's end.
constexpr std::int32_t kMarchToJanuary = 306;

constexpr std::int32_t day_number(CivilDate date) {
  const int year = date.year - (date.month <= 2 ? 1 : 0);
  const unsigned month = date.month <= 2 ? date.month + 9 : date.month - 3;
  const auto day_of_year = static_cast<int>((153 * month + 2) / 5 + date.day - 1);
  return year * 365 + year / 4 - year / 100 + year / 400 + day_of_year - kMarchToJanuary;
}

constexpr CivilDate civil_date(std::int32_t day) {
  const auto quarter_days = 4 * static_cast<std::uint32_t>(day + kMarchToJanuary) + 3;
  const std::uint32_t century = quarter_days / 146097;
  const std::uint32_t of_century = quarter_days % 146097 | 3;
  const std::uint32_t day_of_year = of_century % 1461 / 4;
  const std::uint32_t month = (5 * day_of_year + 2) / 153;
  return {static_cast<int>(100 * century + of_century / 1461 + (month >= 10 ? 1 : 0)),
          month >= 10 ? month - 9 : month + 3, day_of_year - (153 * month + 2) / 5 + 1};
}

/// The first day of `datetime` and `smalldatetime` values' count.
constexpr std::int32_t kDayOf1900 = day_number({1900, 1, 1});
constexpr std::int32_t kLastDay = day_number({9999, 12, 31});
constexpr std::uint32_t kSecondsPerDay = 86400;

}  // namespace tidepool::driver
