#include "driver/values/guid.hpp"

#include <array>
#include <bit>

#include "driver/values/scanner.hpp"

namespace tidepool::driver {
namespace {

using GuidBytes = std::array<std::uint8_t, sizeof(SQLGUID)>;

/// Where each byte's two digits stand in the text. The first three groups are little-endian.
constexpr GuidBytes kPlaces = {6, 4, 2, 0, 11, 9, 16, 14, 19, 21, 24, 26, 28, 30, 32, 34};
constexpr std::array<std::size_t, 4> kDashes = {8, 13, 18, 23};

std::string_view without_braces(std::string_view text) {
  if (!text.starts_with('{') || !text.ends_with('}')) return text;
  text = text.substr(1, text.size() - 2);
  Scanner escape(text);
  escape.skip_blanks();
  if (!escape.take_word("guid")) return text;
  const std::string_view inside = escape.quoted();
  escape.skip_blanks();
  return escape.succeeded() ? inside : text;
}

}  // namespace

char* format_guid(char* out, const SQLGUID& guid) {
  const auto bytes = std::bit_cast<GuidBytes>(guid);
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    out[kPlaces[i]] = kHexDigits[bytes[i] >> 4];
    out[kPlaces[i] + 1] = kHexDigits[bytes[i] & 0x0F];
  }
  for (const std::size_t dash : kDashes) out[dash] = '-';
  return out + kGuidTextSize;
}

std::optional<SQLGUID> parse_guid(std::string_view text) {
  text = without_braces(text.substr(0, text.find_last_not_of(' ') + 1));
  if (text.size() != kGuidTextSize) return std::nullopt;
  for (const std::size_t dash : kDashes) {
    if (text[dash] != '-') return std::nullopt;
  }
  GuidBytes bytes{};
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const int high = hex_value(static_cast<unsigned char>(text[kPlaces[i]]));
    const int low = hex_value(static_cast<unsigned char>(text[kPlaces[i] + 1]));
    if (high < 0 || low < 0) return std::nullopt;
    bytes[i] = static_cast<std::uint8_t>(high << 4 | low);
  }
  return std::bit_cast<SQLGUID>(bytes);
}

}  // namespace tidepool::driver
