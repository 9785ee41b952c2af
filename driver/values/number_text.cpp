#include "driver/values/number_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace tidepool::driver {
namespace {

/// Past this, any exponent overflows or underflows every type.
constexpr int kLargestExponent = 100'000'000;

bool take_sign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

std::string_view take_digit_run(std::string_view& text) {
  const auto count =
      static_cast<std::size_t>(std::ranges::find_if_not(text, is_digit) - text.begin());
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

/// With `most` significant digits less the zeros at their end, always with a point, and with an
/// exponent only where the plain form would be longer than that many digits.
char* format_significant(char* out, double value, int most) {
  if (!std::isfinite(value)) return std::to_chars(out, out + kFloatTextSize, value).ptr;
  if (std::signbit(value)) *out++ = '-';
  std::array<char, kFloatTextSize> text;  // d.ddde+dd
  char* const end = std::to_chars(text.begin(), text.end(), std::fabs(value),
                                  std::chars_format::scientific, most - 1)
                        .ptr;
  int exponent = 0;
  std::from_chars(text.data() + most + 3, end, exponent);
  if (text[most + 2] == '-') exponent = -exponent;
  text[1] = text[0];
  const std::string_view digits(text.data() + 1, most);
  const std::size_t count = digits.find_last_not_of('0') + 1;

  if (exponent < 0 && static_cast<int>(count) - exponent - 1 <= most) {
    out = std::fill_n(std::copy_n("0.", 2, out), -exponent - 1, '0');
    return std::copy_n(digits.begin(), count, out);
  }
  const bool is_plain = exponent >= 0 && exponent < most - 1;
  const std::size_t whole = is_plain ? exponent + 1 : 1;
  out = std::copy_n(digits.begin(), whole, out);
  *out++ = '.';
  out = std::copy_n(digits.begin() + whole, std::max(count, whole + 1) - whole, out);
  if (is_plain) return out;
  out = std::copy_n(exponent < 0 ? "E-" : "E+", 2, out);
  return std::to_chars(out, out + 3, std::abs(exponent)).ptr;
}

}  // namespace

std::string_view trim_blanks(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

std::optional<NumberLiteral> NumberLiteral::parse(std::string_view text) {
  text = trim_blanks(text);
  NumberLiteral number;
  number.negative = take_sign(text);
  number.whole = take_digit_run(text);
  if (text.starts_with('.')) {
    text.remove_prefix(1);
    number.fraction = take_digit_run(text);
  }
  if (number.whole.empty() && number.fraction.empty()) return std::nullopt;
  if (text.starts_with('e') || text.starts_with('E')) {
    text.remove_prefix(1);
    const bool negative = take_sign(text);
    const std::string_view digits = take_digit_run(text);
    if (digits.empty()) return std::nullopt;
    for (const char digit : digits)
      number.exponent = std::min(number.exponent * 10 + (digit - '0'), kLargestExponent);
    if (negative) number.exponent = -number.exponent;
    number.has_exponent = true;
  }
  if (!text.empty()) return std::nullopt;
  return number;
}

Fit NumberLiteral::to_decimal(Decimal& result, int scale, int precision, Rounding rounding) const {
  result = {0, scale, negative};
  // How many of the digits still to come stand before the last place that is kept.
  auto to_keep = static_cast<std::int64_t>(whole.size()) + exponent + scale;
  bool lost = false;
  bool round_up = false;
  for (const std::string_view digits : {whole, fraction}) {
    for (const char digit : digits) {
      if (to_keep > 0) {
        if (result.magnitude >= kPowersOfTen[kMostDigits - 1]) return Fit::Overflow;
        result.magnitude = result.magnitude * 10 + static_cast<unsigned>(digit - '0');
      } else {
        lost = lost || digit != '0';
        if (to_keep == 0) round_up = rounding == Rounding::HalfAwayFromZero && digit >= '5';
      }
      --to_keep;
    }
  }
  if (round_up) ++result.magnitude;
  result.scale -= static_cast<int>(std::max<std::int64_t>(to_keep, 0));
  if (rescale(result, scale, precision) == Fit::Overflow) return Fit::Overflow;
  return lost ? Fit::FractionLost : Fit::Exact;
}

std::optional<double> NumberLiteral::to_double() const {
  // No digit past the 768th can do more than break a tie, so one stands for them all.
  constexpr std::size_t kDigitsThatMatter = 768;
  std::array<char, kDigitsThatMatter + 32> text;
  char* end = text.data();
  *end++ = '.';
  const char* const first = end;
  auto power = static_cast<std::int64_t>(whole.size()) + exponent;
  for (const std::string_view digits : {whole, fraction}) {
    for (const char digit : digits) {
      const auto count = static_cast<std::size_t>(end - first);
      if (count == 0 && digit == '0') {
        --power;
      } else if (count < kDigitsThatMatter || (count == kDigitsThatMatter && digit != '0')) {
        *end++ = digit;
      }
    }
  }
  double value = 0;
  if (end != first) {
    *end++ = 'e';
    end = std::to_chars(end, text.end(), power).ptr;
    if (std::from_chars(text.data(), end, value).ec != std::errc()) return std::nullopt;
  }
  return negative ? -value : value;
}

Fit to_decimal(double value, Decimal& result, int scale, int precision, Rounding rounding) {
  std::array<char, kFloatTextSize> text;
  const char* end =
      std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific).ptr;
  const auto number = NumberLiteral::parse({text.data(), end});
  return number ? number->to_decimal(result, scale, precision, rounding) : Fit::Overflow;
}

char* format_float(char* out, double value) {
  return format_significant(out, value, 17);
}

char* format_real(char* out, float value) {
  return format_significant(out, value, 8);
}

}  // namespace tidepool::driver
