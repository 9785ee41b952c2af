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

}  // namespace tidepool::driver
