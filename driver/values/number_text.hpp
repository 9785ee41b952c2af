#pragma once

// Numbers as text, the same in every locale.

#include <cstddef>
#include <optional>
#include <string_view>

#include "driver/values/decimal.hpp"

namespace tidepool::driver {

std::string_view trim_blanks(std::string_view text);

/// A number as it was written, with every digit: `[+-]digits[.digits][e[+-]digits]`. It points into
/// the text.
struct NumberLiteral {
  bool negative = false;
  std::string_view whole;
  std::string_view fraction;
  int exponent = 0;
  bool has_exponent = false;

  /// Blanks may stand around it. No value if the text is no number.
  static std::optional<NumberLiteral> parse(std::string_view text);

  Fit to_decimal(Decimal& result, int scale, int precision = kMostDigits,
                 Rounding rounding = Rounding::TowardZero) const;
  /// The nearest double; no value if it is too large, or is too small and not zero.
  std::optional<double> to_double() const;
};

/// The digits of a finite double that are needed to tell it from its neighbours, as a decimal.
Fit to_decimal(double value, Decimal& result, int scale, int precision = kMostDigits,
               Rounding rounding = Rounding::TowardZero);

/// Enough for any text that `format_float` and `format_real` write.
constexpr std::size_t kFloatTextSize = 32;

/// In the forms of Microsoft's driver. Each returns the end of what it wrote.
char* format_float(char* out, double value);
char* format_real(char* out, float value);

}  // namespace tidepool::driver
