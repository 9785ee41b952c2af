// Each source reads a C value as an Int128, a float, a double, a Decimal or a NumberLiteral, and
// each target has a `put` for those. Pairs are compiled together, so nothing is looked up at run
// time.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/parameters/convert/errors.hpp"
#include "driver/parameters/convert/families.hpp"
#include "driver/parameters/convert/strings.hpp"
#include "driver/values/number_text.hpp"

namespace tidepool::driver::parameters {
namespace {

using Writer = tds::RequestWriter;

template <typename T>
struct FromInteger {
  static Int128 read(const Conversion&, tds::ByteView value) { return tds::load<T>(value.data()); }
};

template <typename T>
struct FromFloat {
  static T read(const Conversion&, tds::ByteView value) { return tds::load<T>(value.data()); }
};

struct FromNumeric {
  static Decimal read(const Conversion& conversion, tds::ByteView value) {
    Decimal number = Decimal::of(tds::load<SQL_NUMERIC_STRUCT>(value.data()), conversion.c_scale);
    if (rescale(number, std::max(number.scale, 0)) == Fit::Overflow) fail_out_of_range(conversion);
    return number;
  }
};

struct FromInterval {
  static Decimal read(const Conversion& conversion, tds::ByteView value) {
    return interval_as_number(conversion, value);
  }
};

struct FromText {
  static NumberLiteral read(const Conversion&, tds::ByteView value) {
    const std::string_view text = as_text(value);
    if (const auto number = NumberLiteral::parse(text)) return *number;
    // Applications often count the terminator, or give the size of the whole buffer.
    if (const auto number = NumberLiteral::parse(text.substr(0, text.find('\0')))) return *number;
    fail_to_parse("a number");
  }
};

Decimal decimal_of(Int128 value) {
  return {static_cast<UInt128>(value < 0 ? -value : value), 0, value < 0};
}

template <typename T>
struct ToInteger {
  static constexpr bool kIsBit = std::is_same_v<T, bool>;

  static Fit put(const Conversion& conversion, Int128 value, Writer& out) {
    if (value < std::numeric_limits<T>::min() || value > std::numeric_limits<T>::max())
      fail_out_of_range(conversion);
    put_sized(out, static_cast<T>(value));
    return Fit::Exact;
  }
  static Fit put(const Conversion& conversion, double value, Writer& out) {
    const double whole = std::trunc(value);
    if (!(std::abs(whole) < 0x1p64) || (kIsBit && value < 0)) fail_out_of_range(conversion);
    put(conversion, static_cast<Int128>(whole), out);
    return whole == value ? Fit::Exact : Fit::FractionLost;
  }
  static Fit put(const Conversion& conversion, float value, Writer& out) {
    return put(conversion, double{value}, out);
  }
  static Fit put(const Conversion& conversion, Decimal value, Writer& out) {
    const Fit fit = rescale(value, 0);
    if (kIsBit && fit == Fit::FractionLost && value.magnitude != 0) fail_out_of_range(conversion);
    return put_whole(conversion, value, fit, out);
  }
  static Fit put(const Conversion& conversion, const NumberLiteral& value, Writer& out) {
    Decimal whole;
    const Fit fit = value.to_decimal(whole, 0);
    if (put_whole(conversion, whole, fit, out) == Fit::Exact) return Fit::Exact;
    if (value.has_exponent && !value.to_double()) fail_out_of_range(conversion);
    fail_to_keep_fraction(conversion);
  }

 private:
  static Fit put_whole(const Conversion& conversion, const Decimal& whole, Fit fit, Writer& out) {
    if (fit == Fit::Overflow || (kIsBit && whole.negative && fit == Fit::FractionLost))
      fail_out_of_range(conversion);
    const auto magnitude = static_cast<Int128>(whole.magnitude);
    put(conversion, whole.negative ? -magnitude : magnitude, out);
    return fit;
  }
};

template <typename T>
struct ToFloat {
  static Fit put(const Conversion& conversion, double value, Writer& out) {
    if constexpr (std::is_same_v<T, float>) {
      const double size = std::abs(value);
      if (size > std::numeric_limits<float>::max() ||
          (size != 0 && size < std::numeric_limits<float>::min()))
        fail_out_of_range(conversion);
    }
    put_sized(out, static_cast<T>(value));
    return Fit::Exact;
  }
  static Fit put(const Conversion&, float value, Writer& out) {
    put_sized(out, T{value});
    return Fit::Exact;
  }
  static Fit put(const Conversion& conversion, Int128 value, Writer& out) {
    return put(conversion, static_cast<double>(value), out);
  }
  static Fit put(const Conversion& conversion, const Decimal& value, Writer& out) {
    return put(conversion, to_double(value), out);
  }
  static Fit put(const Conversion& conversion, const NumberLiteral& value, Writer& out) {
    const std::optional<double> nearest = value.to_double();
    if (!nearest) fail_out_of_range(conversion);
    return put(conversion, *nearest, out);
  }
};

struct ToDecimal {
  static Fit put(const Conversion& conversion, Decimal value, Writer& out) {
    const Fit fit = rescale(value, conversion.type.scale, conversion.type.precision);
    return put_scaled(conversion, value, fit, out);
  }
  static Fit put(const Conversion& conversion, Int128 value, Writer& out) {
    return put(conversion, decimal_of(value), out);
  }
  static Fit put(const Conversion& conversion, const NumberLiteral& value, Writer& out) {
    if (put_literal(conversion, value, Rounding::TowardZero, out) == Fit::FractionLost)
      fail_to_keep_fraction(conversion);
    return Fit::Exact;
  }
  static Fit put(const Conversion& conversion, double value, Writer& out) {
    return put_rounded(conversion, value, 17, out);
  }
  static Fit put(const Conversion& conversion, float value, Writer& out) {
    return put_rounded(conversion, value, 8, out);
  }
  static Fit put_scaled(const Conversion& conversion, const Decimal& value, Fit fit, Writer& out) {
    if (fit == Fit::Overflow) fail_out_of_range(conversion);
    constexpr std::size_t kSize = 1 + sizeof value.magnitude;
    std::uint8_t* at = out.reserve(1 + kSize);
    at[0] = kSize;
    at[1] = value.negative && value.magnitude != 0 ? 0 : 1;
    tds::store(at + 2, value.magnitude);
    out.advance(1 + kSize);
    return fit;
  }

 private:
  /// An approximate number is rounded as Microsoft's driver does it: from one more place than the
  /// scale while that fits a word, and else from the `digits` that it has as text.
  static Fit put_rounded(const Conversion& conversion, double value, int digits, Writer& out) {
    const int scale = conversion.type.scale;
    const double tenths = std::abs(value) * std::pow(10.0, scale + 1);
    if (tenths < 0x1p63) {
      const auto whole_tenths = static_cast<std::uint64_t>(tenths);
      const UInt128 bound = kPowersOfTen[conversion.type.precision];
      const Decimal rounded{(whole_tenths + 5) / 10, scale, value < 0};
      const Fit fit = rounded.magnitude >= bound         ? Fit::Overflow
                      : (whole_tenths + 9) / 10 >= bound ? Fit::FractionLost
                                                         : Fit::Exact;
      return put_scaled(conversion, rounded, fit, out);
    }
    std::array<char, kFloatTextSize> text;
    const char* end =
        std::to_chars(text.begin(), text.end(), value, std::chars_format::scientific, digits - 1)
            .ptr;
    const auto number = NumberLiteral::parse({text.data(), end});
    if (!number)
      fail("22018", "Invalid character value for cast specification: the number is not finite");
    put_literal(conversion, *number, Rounding::HalfAwayFromZero, out);
    return Fit::Exact;
  }
  static Fit put_literal(const Conversion& conversion, const NumberLiteral& value,
                         Rounding rounding, Writer& out) {
    Decimal scaled;
    const Fit fit =
        value.to_decimal(scaled, conversion.type.scale, conversion.type.precision, rounding);
    return put_scaled(conversion, scaled, fit, out);
  }
};

struct ToText {
  using Buffer = std::array<char, std::max(kDecimalTextSize, kFloatTextSize)>;

  static Fit put(const Conversion& conversion, const Decimal& value, Writer& out) {
    Buffer text;
    return write_formatted(conversion, {text.data(), format_decimal(text.data(), value)}, out);
  }
  static Fit put(const Conversion& conversion, Int128 value, Writer& out) {
    return put(conversion, decimal_of(value), out);
  }
  static Fit put(const Conversion& conversion, double value, Writer& out) {
    if (!std::isfinite(value)) fail_out_of_range(conversion);
    Buffer text;
    return write_formatted(conversion, {text.data(), format_float(text.data(), value)}, out);
  }
  static Fit put(const Conversion& conversion, float value, Writer& out) {
    if (!std::isfinite(value)) fail_out_of_range(conversion);
    Buffer text;
    return write_formatted(conversion, {text.data(), format_real(text.data(), value)}, out);
  }
};

template <typename From, typename To>
Fit convert(const Conversion& conversion, tds::ByteView value, Writer& out) {
  return To::put(conversion, From::read(conversion, value), out);
}

/// Text as a decimal. The common form, a few digits with no more places than the scale, is read in
/// one pass and one word.
Fit write_decimal_from_text(const Conversion& conversion, tds::ByteView value, Writer& out) {
  constexpr std::size_t kDigitsInWord = 19;
  std::string_view text = as_text(value);
  const bool negative = text.starts_with('-');
  if (negative) text.remove_prefix(1);
  if (text.empty() || text.size() > kDigitsInWord || !is_digit(text.back()))
    return convert<FromText, ToDecimal>(conversion, value, out);

  std::uint64_t magnitude = 0;
  int places = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (is_digit(text[i])) {
      magnitude = magnitude * 10 + static_cast<unsigned>(text[i] - '0');
    } else if (text[i] == '.' && places == 0) {
      places = static_cast<int>(text.size() - i - 1);
    } else {
      return convert<FromText, ToDecimal>(conversion, value, out);
    }
  }
  const int added = conversion.type.scale - places;
  if (added < 0 || magnitude >= kPowersOfTen[conversion.type.precision - added])
    return convert<FromText, ToDecimal>(conversion, value, out);
  return ToDecimal::put_scaled(conversion,
                               {magnitude * kPowersOfTen[added], conversion.type.scale, negative},
                               Fit::Exact, out);
}

/// A bit is whatever is not zero, as it is to the server.
Fit copy_bit(const Conversion&, tds::ByteView value, Writer& out) {
  put_sized(out, value.front());
  return Fit::Exact;
}

template <typename To>
WriteValue from_number(SQLSMALLINT c_type) {
  switch (c_type) {
    case SQL_C_BIT:
    case SQL_C_UTINYINT: return convert<FromInteger<std::uint8_t>, To>;
    case SQL_C_STINYINT: return convert<FromInteger<std::int8_t>, To>;
    case SQL_C_USHORT: return convert<FromInteger<std::uint16_t>, To>;
    case SQL_C_SSHORT: return convert<FromInteger<std::int16_t>, To>;
    case SQL_C_ULONG: return convert<FromInteger<std::uint32_t>, To>;
    case SQL_C_SLONG: return convert<FromInteger<std::int32_t>, To>;
    case SQL_C_UBIGINT: return convert<FromInteger<std::uint64_t>, To>;
    case SQL_C_SBIGINT: return convert<FromInteger<std::int64_t>, To>;
    case SQL_C_FLOAT: return convert<FromFloat<float>, To>;
    case SQL_C_DOUBLE: return convert<FromFloat<double>, To>;
    case SQL_C_NUMERIC: return convert<FromNumeric, To>;
    default: return nullptr;
  }
}

template <typename To>
WriteValue from_number_or_text(SQLSMALLINT c_type) {
  return c_type == SQL_C_CHAR ? convert<FromText, To> : from_number<To>(c_type);
}

/// Exact numbers also take an interval of one field.
template <typename To>
WriteValue to_exact(SQLSMALLINT c_type) {
  if (c_type >= SQL_C_INTERVAL_YEAR && c_type <= SQL_C_INTERVAL_SECOND)
    return convert<FromInterval, To>;
  return from_number_or_text<To>(c_type);
}

}  // namespace

WriteValue number_writer(SQLSMALLINT c_type, tds::Type type) {
  switch (type) {
    case tds::Type::Bit:
      return c_type == SQL_C_BIT ? copy_bit : from_number_or_text<ToInteger<bool>>(c_type);
    case tds::Type::TinyInt: return to_exact<ToInteger<std::uint8_t>>(c_type);
    case tds::Type::SmallInt: return to_exact<ToInteger<std::int16_t>>(c_type);
    case tds::Type::Int: return to_exact<ToInteger<std::int32_t>>(c_type);
    case tds::Type::BigInt: return to_exact<ToInteger<std::int64_t>>(c_type);
    case tds::Type::Real: return from_number_or_text<ToFloat<float>>(c_type);
    case tds::Type::Float: return from_number_or_text<ToFloat<double>>(c_type);
    case tds::Type::Decimal:
    case tds::Type::Numeric:
      return c_type == SQL_C_CHAR ? write_decimal_from_text : to_exact<ToDecimal>(c_type);
    default: return nullptr;
  }
}

WriteValue number_as_text_writer(SQLSMALLINT c_type) {
  return from_number<ToText>(c_type);
}

Fit write_numeric_as_it_is(const Conversion& conversion, tds::ByteView value, Writer& out) {
  const auto fields = tds::load<SQL_NUMERIC_STRUCT>(value.data());
  if (fields.precision < 1 || fields.precision > kMostDigits || fields.scale < 0 ||
      fields.scale > fields.precision)
    return ToDecimal::put(conversion, Decimal::of(fields, conversion.type.scale), out);
  const Decimal number = Decimal::of(fields, fields.scale);
  if (conversion.place == Place::TableColumn) return ToDecimal::put(conversion, number, out);

  // The server gives it the declared type, if there is one; only the driver can tell of the loss.
  Decimal declared = number;
  const Fit fit = conversion.place == Place::Argument
                      ? Fit::Exact
                      : rescale(declared, conversion.type.scale, conversion.type.precision);
  const int precision = std::max<int>(fields.precision, digit_count(number.magnitude));
  // The parameter's type, which ends with these two, has just been written.
  std::uint8_t* type_end = out.reserve(0);
  type_end[-2] = static_cast<std::uint8_t>(precision);
  type_end[-1] = static_cast<std::uint8_t>(fields.scale);
  return ToDecimal::put_scaled(conversion, number, precision > kMostDigits ? Fit::Overflow : fit,
                               out);
}

Fit write_decimal_from_bytes(const Conversion& conversion, tds::ByteView value, Writer& out) {
  constexpr int kMoneyScale = 4;
  if (value.size() == sizeof(SQL_NUMERIC_STRUCT))
    return write_numeric_as_it_is(conversion, value, out);
  // A money column is described as a decimal, and fetched as bytes in its wire form.
  const std::size_t money_size = conversion.type.precision <= 10 ? 4 : 8;
  if (conversion.type.type != tds::Type::Decimal || value.size() != money_size)
    fail_out_of_range(conversion);
  std::int64_t money = 0;
  if (money_size == 4) {
    money = tds::load<std::int32_t>(value.data());
  } else {
    money = static_cast<std::int64_t>(std::rotl(tds::load<std::uint64_t>(value.data()), 32));
  }
  return ToDecimal::put(conversion, Decimal::of(money, kMoneyScale), out);
}

}  // namespace tidepool::driver::parameters
