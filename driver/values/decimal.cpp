#include "driver/values/decimal.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

#include "tds/bytes.hpp"

namespace tidepool::driver {
namespace {

char* write_wide_digits(char* out, UInt128 value, int count) {
  if (count <= kDigitsInWord) return write_digits(out, static_cast<std::uint64_t>(value), count);
  const UInt128 high = value / power_of_ten(kDigitsInWord);
  const auto low = static_cast<std::uint64_t>(value - high * power_of_ten(kDigitsInWord));
  return write_digits(write_wide_digits(out, high, count - kDigitsInWord), low, kDigitsInWord);
}

Fit drop_places(UInt128& magnitude, int places, Rounding rounding) {
  if (places > kMostDigits) {
    magnitude = 0;
    return Fit::FractionLost;
  }
  const UInt128 divisor = kPowersOfTen[places];
  const UInt128 kept = magnitude / divisor;
  const UInt128 dropped = magnitude - kept * divisor;
  magnitude = kept + (rounding == Rounding::HalfAwayFromZero && dropped >= divisor / 2 ? 1 : 0);
  return dropped == 0 ? Fit::Exact : Fit::FractionLost;
}

}  // namespace

Decimal Decimal::of(const SQL_NUMERIC_STRUCT& value, int scale) {
  return {tds::load<UInt128>(value.val), scale, value.sign == 0};
}

Fit rescale(Decimal& value, int scale, int precision, Rounding rounding) {
  const int added = scale - value.scale;
  value.scale = scale;
  if (value.magnitude == 0) return Fit::Exact;
  precision = std::min(precision, kMostDigits);
  if (added >= 0) {
    if (digit_count(value.magnitude) + added > precision) return Fit::Overflow;
    value.magnitude *= kPowersOfTen[added];
    return Fit::Exact;
  }
  const Fit fit = drop_places(value.magnitude, -added, rounding);
  return digit_count(value.magnitude) > precision ? Fit::Overflow : fit;
}

double to_double(const Decimal& value) {
  double result = 0;
  // Up to these bounds both operands are exact, so the one division rounds correctly.
  if (value.magnitude <= UInt128{1} << 53 && value.scale >= 0 && value.scale <= kDigitsInWord) {
    result = static_cast<double>(static_cast<std::uint64_t>(value.magnitude)) /
             static_cast<double>(power_of_ten(value.scale));
  } else {
    std::array<char, 64> text;
    char* end = write_wide_digits(text.data(), value.magnitude, kMostDigits + 1);
    *end++ = 'e';
    end = std::to_chars(end, text.end(), -value.scale).ptr;
    std::from_chars(text.data(), end, result);
  }
  return value.negative && value.magnitude != 0 ? -result : result;
}

char* format_decimal(char* out, const Decimal& value) {
  if (value.is_short())
    return format_short_decimal(out, static_cast<std::uint64_t>(value.magnitude), value.scale,
                                value.negative);
  if (value.negative && value.magnitude != 0) *out++ = '-';
  const int digits = digit_count(value.magnitude);
  if (value.scale == 0) return write_wide_digits(out, value.magnitude, digits);
  const int whole = std::max(digits - value.scale, 0);
  char* end = write_wide_digits(out + 1, value.magnitude, whole + value.scale);
  std::memmove(out, out + 1, whole);
  out[whole] = '.';
  return end;
}

}  // namespace tidepool::driver
