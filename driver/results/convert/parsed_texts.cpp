// From text to the numbers, dates, times, GUIDs and intervals that it spells.

#include <array>
#include <charconv>

#include "driver/results/convert/c_numbers.hpp"
#include "driver/values/c_types.hpp"
#include "driver/values/date_time.hpp"
#include "driver/values/guid.hpp"
#include "driver/values/number_text.hpp"
#include "tds/codec/row_reader.hpp"
#include "tds/text/ascii.hpp"

namespace tidepool::driver {
namespace {

using Parser = Converted (*)(std::string_view, const Target&, Buffer);

/// Longer text is out of range rather than invalid, as Microsoft's driver has it.
constexpr std::size_t kLongestFloatingText = 621;

std::string_view before_nul(std::string_view text) {
  return text.substr(0, text.find('\0'));
}

/// Takes the sign and the blanks after it; true if it is a minus. No second sign may follow.
bool take_spaced_sign(std::string_view& text) {
  text = trim_blanks(text);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text = trim_blanks(text.substr(1));
  if (text.starts_with('-') || text.starts_with('+')) text = {};
  return negative;
}

template <typename T>
Converted parse_integer(std::string_view text, const Target& /*target*/, Buffer buffer) {
  const auto number = NumberLiteral::parse(before_nul(text));
  if (!number) return Outcome::InvalidText;
  if (number->has_exponent && !number->to_double()) return Outcome::OutOfRange;
  Decimal whole;
  const Fit fit = number->to_decimal(whole, 0);
  if (std::is_same_v<T, bool> && whole.negative && fit != Fit::Exact) return Outcome::OutOfRange;
  return store_integer<T>(whole, fit, buffer);
}

/// It takes what C's `strtod` does in the C locale.
template <typename T>
Converted parse_floating(std::string_view text, const Target& /*target*/, Buffer buffer) {
  text = before_nul(text);
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f\r"), text.size()));
  const bool negative = take_spaced_sign(text);
  if (text.size() - std::min(text.find_first_not_of('0'), text.size()) > kLongestFloatingText)
    return Outcome::OutOfRange;
  const bool is_hex =
      (text.starts_with("0x") || text.starts_with("0X")) && !text.substr(2).starts_with('-');
  if (is_hex) text.remove_prefix(2);
  double value = 0;

  const auto [stop, error] =
      std::from_chars(text.data(), text.data() + text.size(), value,
                      is_hex ? std::chars_format::hex : std::chars_format::general);
  if (stop != text.data() + text.size() || error == std::errc::invalid_argument)
    return Outcome::InvalidText;
  if (error != std::errc() || std::isinf(value)) return Outcome::OutOfRange;
  return store_floating<T>(negative ? -value : value, buffer);
}

Converted parse_numeric(std::string_view text, const Target& target, Buffer buffer) {
  const bool negative = take_spaced_sign(text);
  const auto number = NumberLiteral::parse(text);
  if (!number) return Outcome::InvalidText;
  Decimal value;
  const Fit fit = number->to_decimal(value, target.scale, target.precision);
  value.negative = negative && value.magnitude != 0;
  return store_numeric(value, fit, target.precision, buffer);
}

Converted parse_date_time(std::string_view text, const Target& target, Buffer buffer) {
  const auto literal = DateTimeLiteral::parse(text);
  if (!literal || !is_valid(literal->value) ||
      !converts_to(literal->value.has_date, literal->value.has_time, target.c_type)) {
    return Outcome::InvalidText;
  }
  const Converted result = store_date_time(literal->value, target.c_type, buffer);
  return result.outcome == Outcome::DateOverflow ? Outcome::InvalidText : result;
}

Converted parse_guid_text(std::string_view text, const Target& /*target*/, Buffer buffer) {
  const std::optional<SQLGUID> guid = parse_guid(text);
  return guid ? store_value(buffer, *guid) : Outcome::InvalidText;
}

Converted parse_wide(Parser parse, const Target& target, tds::Cell cell, Buffer buffer) {
  std::array<std::uint8_t, tds::RowReader::kLongestCell> narrow;
  const std::size_t count = cell.size / 2;
  if (count > narrow.size() || tds::narrow_ascii(cell.data, count, narrow.data()) != count)
    return Outcome::InvalidText;
  const std::string_view text(reinterpret_cast<const char*>(narrow.data()), count);
  if (trim_blanks(text).empty() && is_number_type(target.c_type) && target.c_type != SQL_C_NUMERIC)
    return Outcome::BlankText;
  return parse(text, target, buffer);
}

template <Parser kParse>
Converted from_text(const Conversion& conversion, tds::Cell cell, Buffer buffer) {
  // Empty text gives a length of 0 and no value, except as a date or a time.
  if (cell.size == 0 && kParse != parse_date_time) return 0;
  if (conversion.source.type >= tds::Type::NChar)
    return parse_wide(kParse, conversion.target, cell, buffer);
  return kParse({reinterpret_cast<const char*>(cell.data), cell.size}, conversion.target, buffer);
}

}  // namespace

Converter parsing_converter(SQLSMALLINT c_type) {
  if (c_type == SQL_C_GUID) return from_text<parse_guid_text>;
  if (is_interval_type(c_type)) return from_text<parse_interval>;
  if (converts_to(true, true, c_type)) return from_text<parse_date_time>;
  return with_number_type(c_type, []<typename T>() -> Converter {
    if constexpr (std::is_integral_v<T>) {
      return from_text<parse_integer<T>>;
    } else if constexpr (std::is_floating_point_v<T>) {
      return from_text<parse_floating<T>>;
    } else {
      return from_text<parse_numeric>;
    }
  });
}

}  // namespace tidepool::driver
