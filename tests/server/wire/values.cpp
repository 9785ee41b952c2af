// Type::encode and Type::decode: values between T-SQL's text and the wire.

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <charconv>

#include "server/wire/temporal.hpp"
#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

using Wide = __int128_t;

[[noreturn]] void fail_overflow(const Type& type) {
  throw SqlError(8115, fmt::format("Arithmetic overflow error converting expression to data type "
                                   "{}.",
                                   base_name(type)));
}

[[noreturn]] void fail_conversion(const Type& type, std::string_view text) {
  if (type.family() == Family::Integer || type.family() == Family::Bit) {
    throw SqlError(245, fmt::format("Conversion failed when converting the varchar value '{}' to "
                                    "data type {}.",
                                    text, base_name(type)));
  }
  throw SqlError(8114, fmt::format("Error converting data type varchar to {}.", base_name(type)));
}

/// The number times 10^scale, which must have at most `precision` digits.
Wide parse_scaled(const Type& type, std::string_view original, int precision, int scale) {
  std::string_view text = trim(original);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const std::size_t exponent = text.find_first_of("eE");
  std::string digits(text.substr(0, exponent));
  const std::size_t point = std::min(digits.find('.'), digits.size());
  digits.erase(point, 1);
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string::npos) {
    fail_conversion(type, original);
  }
  long kept = static_cast<long>(point) + scale;
  if (exponent != text.npos) kept += leading_integer(text.substr(exponent + 1));
  Wide limit = 1;
  for (int i = 0; i < precision; ++i) limit *= 10;
  const auto digit = [&](long i) { return i >= 0 && i < std::ssize(digits) ? digits[i] - '0' : 0; };
  Wide value = 0;
  for (long i = 0; i < kept; ++i) {
    if (value >= limit / 10) fail_overflow(type);
    value = value * 10 + digit(i);
  }
  const bool rounds = type.family() != Family::Integer;
  if (rounds && digit(kept) >= 5 && ++value == limit) fail_overflow(type);
  return negative ? -value : value;
}

std::string scaled_text(bool negative, __uint128_t magnitude, std::size_t scale) {
  std::string text = fmt::format("{:0{}}", magnitude, scale + 1);
  if (scale > 0) text.insert(text.size() - scale, ".");
  return negative ? "-" + text : text;
}

Bytes encode_integer(const Type& type, std::string_view text, int scale) {
  const Wide value = parse_scaled(type, text, 38, scale);
  const Wide limit = Wide{1} << (type.length == 1 ? 8 : 8 * type.length - 1);
  if (value >= limit || value < (type.length == 1 ? 0 : -limit)) fail_overflow(type);
  Bytes out;
  put(out, static_cast<std::uint64_t>(value), type.length);
  return out;
}

/// money travels with its high half first.
Bytes swap_money_halves(Bytes value) {
  if (value.size() == 8) std::rotate(value.begin(), value.begin() + 4, value.end());
  return value;
}

std::string decode_money(std::string_view value) {
  const Wide units = signed_little_endian(swap_money_halves(Bytes(value)));
  return scaled_text(units < 0, units < 0 ? -units : units, 4);
}

Bytes encode_decimal(const Type& type, std::string_view text) {
  const Wide value = parse_scaled(type, text, type.precision, type.scale);
  const Wide magnitude = value < 0 ? -value : value;
  Bytes out(1, value < 0 ? '\0' : '\1');
  put(out, static_cast<std::uint64_t>(magnitude), 8);
  put(out, static_cast<std::uint64_t>(magnitude >> 64), 8);
  out.resize(type.length);
  return out;
}

std::string decode_decimal(const Type& type, std::string_view value) {
  __uint128_t magnitude = 0;
  for (std::size_t i = value.size(); i-- > 1;) magnitude = magnitude << 8 | (value[i] & 0xFF);
  return scaled_text(value.at(0) == 0, magnitude, type.scale);
}

template <class Real>
Bytes encode_real(const Type& type, std::string_view original) {
  const std::string_view text = trim(original);
  Real value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::result_out_of_range) fail_overflow(type);
  if (error != std::errc() || end != text.data() + text.size()) fail_conversion(type, text);
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

template <class Real>
std::string decode_real(std::string_view bytes) {
  Real value = 0;
  bytes.copy(reinterpret_cast<char*>(&value), sizeof value);
  return fmt::format("{}", value);
}

/// The first three groups of a GUID travel little-endian.
Bytes swap_guid(Bytes value) {
  if (value.size() != 16) {
    throw SqlError(8169,
                   "Conversion failed when converting from a character string to "
                   "uniqueidentifier.");
  }
  std::reverse(value.begin(), value.begin() + 4);
  std::swap(value[4], value[5]);
  std::swap(value[6], value[7]);
  return value;
}

Bytes encode_guid(std::string text) {
  std::erase_if(text, [](char c) { return c == '-' || c == '{' || c == '}'; });
  return swap_guid(text.size() == 32 ? from_hex(text) : Bytes());
}

std::string decode_guid(std::string_view value) {
  std::string text = upper(to_hex(swap_guid(Bytes(value))));
  for (const std::size_t at : {8, 13, 18, 23}) text.insert(at, "-");
  return text;
}

const char* code_page(const Bytes& collation) {
  const std::uint64_t bits = little_endian(collation);
  if ((bits & 1U << 26) != 0) return "UTF-8";
  switch (bits & 0xFFFF) {
    case 0x404: return "CP950";
    case 0x405:
    case 0x415: return "CP1250";
    case 0x408: return "CP1253";
    case 0x411: return "CP932";
    case 0x412: return "CP949";
    case 0x419: return "CP1251";
    case 0x804: return "CP936";
    default: return "CP1252";
  }
}

/// What the target cannot hold becomes a question mark, as in SQL Server.
std::string recode(std::string_view text, std::string_view from, std::string_view to) {
  std::string input(text);
  if (from == to || std::all_of(text.begin(), text.end(), [](char c) { return (c & 0x80) == 0; })) {
    return input;
  }
  std::string output(3 * text.size(), '\0');
  char* in = input.data();
  char* out = output.data();
  std::size_t in_left = input.size(), out_left = output.size();
  iconv_t converter = iconv_open(std::string(to).c_str(), std::string(from).c_str());
  while (iconv(converter, &in, &in_left, &out, &out_left) == std::size_t(-1) && in_left > 0) {
    *out++ = '?';
    --out_left;
    do {
      ++in;
    } while (--in_left > 0 && from == "UTF-8" && (*in & 0xC0) == 0x80);
  }
  iconv_close(converter);
  output.resize(output.size() - out_left);
  return output;
}

/// Pads the values of char, nchar and binary.
Bytes pad(const Type& type, Bytes value, std::string_view filler) {
  const bool fixed_length = type.id == 0xAF || type.id == 0xEF || type.id == 0xAD;
  while (fixed_length && value.size() < type.length) value += filler;
  return value;
}

Bytes encode_bit(const Type& type, std::string_view text) {
  const std::string word = lower(text);
  const bool set = word == "true" || (word != "false" && parse_scaled(type, text, 38, 10) != 0);
  return set ? Bytes("\1") : Bytes(1, '\0');
}

}  // namespace

Bytes Type::encode(std::string_view text) const {
  switch (family()) {
    case Family::Bit: return encode_bit(*this, text);
    case Family::Integer: return encode_integer(*this, text, 0);
    case Family::Money: return swap_money_halves(encode_integer(*this, text, 4));
    case Family::Decimal: return encode_decimal(*this, text);
    case Family::Float:
      return length == 4 ? encode_real<float>(*this, text) : encode_real<double>(*this, text);
    case Family::Guid: return encode_guid(std::string(text));
    case Family::Char: return pad(*this, recode(text, "UTF-8", code_page(collation)), " ");
    case Family::WideChar: return pad(*this, to_utf16(text), {" \0", 2});
    case Family::Binary:
      return pad(*this, from_hex(text.substr(text.starts_with("0x") ? 2 : 0)), {"\0", 1});
    case Family::Variant: return Cell::variant("nvarchar(4000)", text).data;
    case Family::Null:
    case Family::Table: return {};
    default: return encode_temporal(*this, text);
  }
}

std::string Type::decode(std::string_view value) const {
  switch (family()) {
    case Family::Bit:
    case Family::Integer:
      return std::to_string(value.size() == 1 ? value[0] & 0xFF : signed_little_endian(value));
    case Family::Money: return decode_money(value);
    case Family::Decimal: return decode_decimal(*this, value);
    case Family::Float:
      return value.size() == 4 ? decode_real<float>(value) : decode_real<double>(value);
    case Family::Guid: return decode_guid(value);
    case Family::Char: return recode(value, code_page(collation), "UTF-8");
    case Family::WideChar:
      // An xml value may come as UTF-8, or as UTF-16 after a byte-order mark.
      if (id == 0xF1 && value.starts_with("\xFF\xFE")) return from_utf16(value.substr(2));
      if (id == 0xF1 && value.find('\0') == value.npos) return std::string(value);
      return from_utf16(value);
    case Family::Binary: return "0x" + upper(to_hex(value));
    case Family::Variant: {
      const Type held = unwrap_variant(value);
      return held.decode(value);
    }
    case Family::Null:
    case Family::Table: return {};
    default: return decode_temporal(*this, value);
  }
}

}  // namespace tidepool::test::server
