#include "driver/parameters/literals.hpp"

#include <algorithm>
#include <limits>

#include "driver/values/number_text.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver::parameters {
namespace {

using Kind = ProcedureCall::Argument::Kind;

/// The type of a NULL that converts to every other.
constexpr std::uint8_t kNullType = 0x1F;
constexpr std::size_t kLongestShortString = 8000;

std::optional<Decimal> exact_number(std::u16string_view literal) {
  const std::string text = tds::to_utf8(literal);
  const std::optional<NumberLiteral> number = NumberLiteral::parse(text);
  if (!number || number->has_exponent || number->fraction.size() > kMostDigits) return std::nullopt;
  Decimal value;
  if (number->to_decimal(value, static_cast<int>(number->fraction.size())) != Fit::Exact)
    return std::nullopt;
  return value;
}

void write_number(std::u16string_view name, const Decimal& value, tds::RequestWriter& out) {
  if (value.scale == 0 && value.magnitude <= std::numeric_limits<std::int32_t>::max()) {
    const auto magnitude = static_cast<std::int32_t>(value.magnitude);
    return out.put_int_parameter(name, value.negative ? -magnitude : magnitude);
  }
  out.put_parameter_head(name, tds::ParameterUse::Input);
  out.put_type({.type = tds::Type::Numeric,
                .precision = kMostDigits,
                .scale = static_cast<std::uint8_t>(value.scale)});
  out.put<std::uint8_t>(1 + sizeof value.magnitude);
  out.put<std::uint8_t>(value.negative && value.magnitude != 0 ? 0 : 1);
  out.put(value.magnitude);
}

/// ASCII is the same in every code page; other text goes as Unicode, so that none of it is lost.
void write_text(std::u16string_view name, std::u16string_view text, const tds::Collation& collation,
                tds::RequestWriter& out) {
  if (text.size() > kLongestShortString ||
      std::ranges::any_of(text, [](char16_t unit) { return unit >= 0x80; }))
    return out.put_text_parameter(name, text, collation);
  const tds::TypeInfo type{.type = tds::Type::VarChar,
                           .collation = collation,
                           .max_bytes = static_cast<std::uint32_t>(text.size())};
  out.put_parameter_head(name, tds::ParameterUse::Input);
  out.put_type(type);
  out.put_value(type, tds::bytes_of(tds::to_utf8(text)));
}

}  // namespace

bool can_write_literal(const ProcedureCall::Argument& argument) {
  if (argument.kind == Kind::Number) return exact_number(argument.value).has_value();
  return argument.kind != Kind::Other && argument.kind != Kind::Marker;
}

void write_literal(const ProcedureCall::Argument& argument, const tds::Collation& collation,
                   tds::RequestWriter& out) {
  if (argument.kind == Kind::Number)
    return write_number(argument.name, *exact_number(argument.value), out);
  if (argument.kind == Kind::Text) return write_text(argument.name, argument.value, collation, out);
  out.put_parameter_head(argument.name, argument.kind == Kind::Default ? tds::ParameterUse::Default
                                                                       : tds::ParameterUse::Input);
  out.put(kNullType);
}

}  // namespace tidepool::driver::parameters
