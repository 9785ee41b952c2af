// From numbers to text. Each kind of number has its own way of fitting a short buffer.

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <type_traits>

#include "driver/results/convert/families.hpp"
#include "driver/results/convert/wire_numbers.hpp"
#include "driver/values/number_text.hpp"

namespace tidepool::driver {
namespace {

constexpr std::size_t kNone = std::string_view::npos;
constexpr std::size_t kTextSize = std::max(kDecimalTextSize, kFloatTextSize);

Decimal exact(std::int64_t value) {
  return Decimal::of(value);
}
Decimal exact(Money value) {
  return value.decimal();
}
Decimal exact(const Decimal& value) {
  return value;
}

template <typename Exact>
char* format(char* out, const Exact& value) {
  return format_decimal(out, exact(value));
}
char* format(char* out, float value) {
  return format_real(out, value);
}
char* format(char* out, double value) {
  return format_float(out, value);
}

/// As wide text, Microsoft's driver gives the limits of `real` two more digits.
std::string_view wide_limit_text(float value, std::string_view usual) {
  const float size = std::fabs(value);
  if (size != FLT_MAX && size != FLT_MIN) return usual;
  const std::string_view negative = size == FLT_MAX ? "-3.402823466E+38" : "-1.175494351E-38";
  return negative.substr(value < 0 ? 0 : 1);
}

bool only_zeros(std::string_view digits) {
  return digits.find_first_not_of("0.") == kNone;
}

/// Drops digits of the mantissa and keeps the exponent.
template <typename Char>
Converted shorten_scientific(std::string_view text, AsciiWriter<Char> out) {
  const std::size_t mark = text.find('E');
  const std::string_view exponent = text.substr(mark);
  const std::size_t first_digit_end = text.find('.');
  if (!out.fits(first_digit_end + exponent.size() + 1)) return out.refuse();

  const std::size_t kept = static_cast<std::size_t>(out.room()) - exponent.size() - 1;
  std::array<char, kTextSize> shorter;
  text.copy(shorter.data(), kept);
  exponent.copy(shorter.data() + kept, exponent.size());
  const std::string_view result(shorter.data(), kept + exponent.size());
  if (only_zeros(text.substr(kept, mark - kept))) return out.write(result);
  return out.fits(text.size()) ? out.write(text) : out.truncate(result, text);
}

/// Drops places. That is no truncation if they are all zero.
template <typename Char>
Converted shorten_fixed(std::string_view text, AsciiWriter<Char> out, bool is_decimal) {
  const std::size_t point = text.find('.');
  const std::string_view whole = text.substr(0, point);
  const bool is_integral = point == kNone || only_zeros(text.substr(point));
  if (!out.fits(1)) return out.refuse();
  if (!out.fits(whole.size())) {
    if (is_decimal && is_integral) return out.refuse(text);
    if (!is_decimal && (is_integral || whole != "-0")) return out.refuse();
  }

  std::string_view kept = text.substr(0, out.room());
  const bool loses_digits = !only_zeros(text.substr(kept.size()));
  if (kept.ends_with('.') && (is_decimal || !loses_digits)) kept.remove_suffix(1);
  if ((whole.empty() || whole == "-") && kept.size() <= point + 1) kept = "0";
  return loses_digits ? out.truncate(kept, text) : out.write(kept);
}

template <auto kRead, typename Char>
[[gnu::noinline]] Converted to_text(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  const auto value = kRead(conversion, cell);
  using Value = std::remove_const_t<decltype(value)>;
  std::array<char, kTextSize> digits;
  std::string_view text(digits.data(), format(digits.data(), value));
  if constexpr (std::is_same_v<Value, float> && sizeof(Char) == 2)
    text = wide_limit_text(value, text);
  const AsciiWriter<Char> out(buffer);
  if constexpr (std::is_floating_point_v<Value>) {
    if (!out.fits(text.size() + 1) && text.find('E') != kNone) return shorten_scientific(text, out);
  }
  if (out.fits(text.size())) return out.write(text);
  return shorten_fixed(text, out, std::is_same_v<Value, Decimal> || std::is_integral_v<Value>);
}

/// The short way for the usual exact number: straight into a buffer that is sure to hold it.
template <auto kRead>
Converted exact_to_text(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  const Decimal value = exact(kRead(conversion, cell));
  const SQLLEN longest =
      std::max(digit_count(value.magnitude), value.scale) + (value.negative ? 2 : 1);
  if (!value.is_short() || buffer.capacity <= longest)
    return to_text<kRead, char>(conversion, cell, buffer);
  char* const text = reinterpret_cast<char*>(buffer.data);
  char* const end = format_short_decimal(text, static_cast<std::uint64_t>(value.magnitude),
                                         value.scale, value.negative);
  *end = '\0';
  return end - text;
}

}  // namespace

Converter number_text_converter(tds::Type source, bool wide) {
  return with_number_reader(source, [wide]<auto kRead>() -> Converter {
    if (wide) return to_text<kRead, char16_t>;
    if constexpr (std::is_floating_point_v<decltype(kRead(Conversion(), tds::Cell()))>) {
      return to_text<kRead, char>;
    } else {
      return exact_to_text<kRead>;
    }
  });
}

}  // namespace tidepool::driver
