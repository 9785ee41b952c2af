#pragma once

#include <cstddef>
#include <cstdint>

#include "driver/odbc.hpp"
#include "driver/values/digits.hpp"

namespace tidepool::driver {

/// What a change of form did to a number.
enum class Fit : std::uint8_t { Exact, FractionLost, Overflow };

/// `magnitude` divided by ten to the power of `scale`.
struct Decimal {
  UInt128 magnitude = 0;
  int scale = 0;
  bool negative = false;

  static constexpr Decimal of(std::int64_t value, int scale = 0) {
    const auto bits = static_cast<std::uint64_t>(value);
    return {value < 0 ? 0 - bits : bits, scale, value < 0};
  }
  bool is_short() const {
    return magnitude < kPowersOfTen[kDigitsInWord] && scale <= kDigitsInWord;
  }
  /// The struct's own precision and scale are not looked at: ODBC keeps them in the descriptor.
  static Decimal of(const SQL_NUMERIC_STRUCT& value, int scale);
};

enum class Rounding : std::uint8_t { TowardZero, HalfAwayFromZero };

/// Gives `value` another scale. It overflows past `precision` digits, and is then not to be used.
Fit rescale(Decimal& value, int scale, int precision = kMostDigits,
            Rounding rounding = Rounding::TowardZero);

/// The nearest double.
double to_double(const Decimal& value);

/// Enough for any text that `format_decimal` writes.
constexpr std::size_t kDecimalTextSize = 48;

/// Writes all `scale` (0 to 38) places and returns the end. As SQL Server's drivers do, it puts no
/// zero before the point: ".50".
char* format_decimal(char* out, const Decimal& value);

/// The same for a magnitude and a scale of at most 19 digits.
inline char* format_short_decimal(char* out, std::uint64_t magnitude, int scale, bool negative) {
  if (negative && magnitude != 0) *out++ = '-';
  const int digits = digit_count(magnitude);
  if (scale == 0) return write_digits(out, magnitude, digits == 0 ? 1 : digits);
  // From the end, so that nothing is divided but by a constant.
  const int whole = digits > scale ? digits - scale : 0;
  char* const point = out + whole;
  const std::uint64_t rest = take_digits(point + 1, magnitude, scale);
  *point = '.';
  take_digits(out, rest, whole);
  return point + 1 + scale;
}

}  // namespace tidepool::driver
