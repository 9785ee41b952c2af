#pragma once

#include <string>
#include <string_view>

#include "tds/bytes.hpp"

namespace tidepool::tds {

inline ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline ByteView bytes_of(std::u16string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), 2 * text.size()};
}

/// For names and messages: what is not valid becomes U+FFFD.
std::string to_utf8(std::u16string_view text);
std::string utf16_bytes_to_utf8(ByteView text);
std::u16string to_utf16(std::string_view text);

bool is_valid_utf8(std::string_view text);

}  // namespace tidepool::tds
