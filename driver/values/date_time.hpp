#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "driver/values/calendar.hpp"

namespace tidepool::driver {

/// A value of any of the date and time types, as a clock at its offset shows it.
struct DateTime {
  CivilDate date;
  unsigned hour = 0;
  unsigned minute = 0;
  unsigned second = 0;
  std::uint32_t nanosecond = 0;
  int offset_minutes = 0;  ///< East of UTC.
  bool has_date = false;
  bool has_time = false;
  bool has_offset = false;

  std::uint32_t second_of_day() const { return hour * 3600 + minute * 60 + second; }
  void set_second_of_day(std::uint32_t seconds) {
    hour = seconds / 3600;
    minute = seconds / 60 % 60;
    second = seconds % 60;
  }
};

constexpr int kLargestOffsetMinutes = 14 * 60;

/// Whether every field is in its range.
bool is_valid(const DateTime& value);

/// Moves the clock and leaves the offset. False if that leaves the years 1 to 9999.
[[nodiscard]] bool add_minutes(DateTime& value, int minutes);

// ODBC fills in what a value lacks from the process's clock and time zone.
CivilDate today();
/// The offset that the process's zone has when its clocks show `value`.
int local_offset_minutes(const DateTime& value);
/// Moves a value that has an offset to the process's zone. False as for `add_minutes`.
[[nodiscard]] bool to_local_time(DateTime& value);

/// Enough for any text that `format_date_time` writes.
constexpr std::size_t kDateTimeTextSize = 40;

/// Writes the parts that `value` has, as in "2024-05-06 07:08:09.120 +02:00", with `scale` (0 to 9)
/// digits of the fraction, and returns the end.
char* format_date_time(char* out, const DateTime& value, int scale);

struct DateTimeLiteral {
  DateTime value;
  int fraction_digits = 0;

  /// A date, a time, both, or both and an offset, bare or in an ODBC escape. No value if the text
  /// has no such form. The fields' ranges are left to `is_valid`.
  static std::optional<DateTimeLiteral> parse(std::string_view text);
};

}  // namespace tidepool::driver
