// From numbers to numbers, intervals and bytes.

#include <algorithm>
#include <array>
#include <charconv>

#include "driver/results/convert/c_numbers.hpp"
#include "driver/results/convert/wire_numbers.hpp"
#include "driver/values/number_text.hpp"

namespace tidepool::driver {
namespace {

Converted exact_to_numeric(Decimal value, const Target& target, Buffer buffer) {
  const Fit fit = rescale(value, target.scale);
  // The precision sets a number of bits, so 127 passes as two digits.
  const UInt128 largest = kPowersOfTen[std::clamp<int>(target.precision, 0, kMostDigits)] - 1;
  if (bit_count(value.magnitude) > bit_count(largest)) return Outcome::OutOfRange;
  return store_numeric(value, fit, target.precision, buffer);
}

/// Digits past the 18th say more about the binary form than about the value, so a result that long
/// has only those that the value prints as.
template <typename Floating>
char* format_for_numeric(char* out, Floating value, int scale) {
  if (std::fabs(value) * std::pow(10.0, scale) >= 1e18) {
    return std::is_same_v<Floating, float> ? format_real(out, static_cast<float>(value))
                                           : format_float(out, value);
  }
  return std::to_chars(out, out + kFloatTextSize, static_cast<double>(value)).ptr;
}

template <typename Floating>
Converted floating_to_numeric(Floating value, const Target& target, Buffer buffer) {
  std::array<char, kFloatTextSize> text;
  const auto number =
      NumberLiteral::parse({text.data(), format_for_numeric(text.data(), value, target.scale)});
  if (!number) return Outcome::OutOfRange;
  Decimal result;
  Fit fit = number->to_decimal(result, target.scale, target.precision, Rounding::HalfAwayFromZero);
  // 0.1 prints as 0.10000000000000001, yet one place holds all of it.
  if (fit == Fit::FractionLost && static_cast<Floating>(to_double(result)) == value)
    fit = Fit::Exact;
  result.negative = value < 0;
  return store_numeric(result, fit, target.precision, buffer);
}

template <typename T>
Converted store_as(std::int64_t value, const Target& target, Buffer buffer) {
  if constexpr (std::is_integral_v<T>) {
    return store_integer<T>(value, Fit::Exact, buffer);
  } else if constexpr (std::is_floating_point_v<T>) {
    return store_value(buffer, static_cast<T>(value));
  } else {
    return exact_to_numeric(Decimal::of(value), target, buffer);
  }
}

template <typename T>
Converted store_as(Money value, const Target& target, Buffer buffer) {
  constexpr auto kOne = static_cast<std::int64_t>(power_of_ten(Money::kScale));
  if constexpr (std::is_integral_v<T>) {
    const Fit fit = value.ten_thousandths % kOne == 0 ? Fit::Exact : Fit::FractionLost;
    return store_integer<T>(value.ten_thousandths / kOne, fit, buffer);
  } else if constexpr (std::is_floating_point_v<T>) {
    return store_value(buffer, static_cast<T>(static_cast<double>(value.ten_thousandths) / kOne));
  } else {
    return exact_to_numeric(value.decimal(), target, buffer);
  }
}

template <typename T>
Converted store_as(Decimal value, const Target& target, Buffer buffer) {
  if constexpr (std::is_integral_v<T>) {
    // These two types test the value before its fraction is dropped; the others after.
    constexpr bool kIsBit = std::is_same_v<T, bool>;
    if ((kIsBit || std::is_same_v<T, std::uint64_t>) && value.negative && value.magnitude != 0)
      return Outcome::OutOfRange;
    if (kIsBit && value.magnitude > kPowersOfTen[value.scale]) return Outcome::OutOfRange;
    const Fit fit = rescale(value, 0);
    return store_integer<T>(value, fit, buffer);
  } else if constexpr (std::is_floating_point_v<T>) {
    return store_value(buffer, static_cast<T>(to_double(value)));
  } else {
    return exact_to_numeric(value, target, buffer);
  }
}

template <typename T, std::floating_point Floating>
Converted store_as(Floating value, const Target& target, Buffer buffer) {
  if constexpr (std::is_same_v<T, Floating>) {
    return store_value(buffer, value);
  } else if constexpr (std::is_integral_v<T>) {
    const bool in_range = value >= (std::is_same_v<T, bool> ? 0 : -0x1p63) && value < 0x1p63;
    if (!in_range) return Outcome::OutOfRange;
    const auto whole = static_cast<std::int64_t>(value);
    return store_integer<T>(
        whole, static_cast<Floating>(whole) == value ? Fit::Exact : Fit::FractionLost, buffer);
  } else if constexpr (std::is_floating_point_v<T>) {
    return store_floating<T>(value, buffer);
  } else {
    return floating_to_numeric(value, target, buffer);
  }
}

template <auto kRead, typename T>
Converted to_number(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  return store_as<T>(kRead(conversion, cell), conversion.target, buffer);
}

template <auto kRead>
Converted to_interval(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  const auto value = kRead(conversion, cell);
  using Value = std::remove_const_t<decltype(value)>;
  if constexpr (std::is_same_v<Value, std::int64_t>) {
    return store_interval(Decimal::of(value), conversion.target, buffer);
  } else if constexpr (std::is_same_v<Value, Money>) {
    return store_interval(value.decimal(), conversion.target, buffer);
  } else if constexpr (std::is_same_v<Value, Decimal>) {
    if (value.negative && value.magnitude >= kPowersOfTen[value.scale]) return Outcome::OutOfRange;
    return store_interval(value, conversion.target, buffer);
  } else {
    return Outcome::NotAllowed;
  }
}

Converted to_wire_bytes(const Conversion& /*conversion*/, tds::Cell cell, Buffer buffer) {
  return store_bytes<Outcome::BufferTooSmallYet>(buffer, cell.data, cell.size);
}

Converted decimal_to_bytes(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  if (buffer.capacity < static_cast<SQLLEN>(sizeof(SQL_NUMERIC_STRUCT)))
    return Outcome::BufferTooSmall;
  return store_numeric(read_decimal(conversion, cell), Fit::Exact, conversion.source.precision,
                       buffer);
}

}  // namespace

bool is_number_type(SQLSMALLINT c_type) {
  return with_number_type(c_type, []<typename T>() -> Converter { return to_wire_bytes; }) !=
         nullptr;
}

Converter number_converter(tds::Type source, SQLSMALLINT c_type) {
  using enum tds::Type;
  if (c_type == SQL_C_CHAR || c_type == SQL_C_WCHAR)
    return number_text_converter(source, c_type == SQL_C_WCHAR);
  if (c_type == SQL_C_BINARY)
    return source == Decimal || source == Numeric ? decimal_to_bytes : to_wire_bytes;
  if (is_single_field_interval(c_type) && source != Bit && source != Real && source != Float) {
    return with_number_reader(source, []<auto kRead>() -> Converter { return to_interval<kRead>; });
  }
  return with_number_reader(source, [c_type]<auto kRead>() {
    return with_number_type(c_type, []<typename T>() -> Converter { return to_number<kRead, T>; });
  });
}

}  // namespace tidepool::driver
