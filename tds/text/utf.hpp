#pragma once

// Single characters of UTF-8 and UTF-16, inline for the transcoders' loops.

#include "tds/text/encoding.hpp"

namespace tidepool::tds {

constexpr bool is_surrogate(char32_t code) {
  return (code & 0xFFFFF800) == 0xD800;
}
constexpr bool is_high_surrogate(char32_t code) {
  return (code & 0xFFFFFC00) == 0xD800;
}
constexpr bool is_low_surrogate(char32_t code) {
  return (code & 0xFFFFFC00) == 0xDC00;
}

/// What is not valid takes the longest run of bytes that could have begun a character.
inline Encoding::Character decode_utf8(const std::uint8_t* text, std::size_t size) {
  constexpr char32_t kInvalid = Encoding::Character::kInvalid;
  const std::uint32_t lead = text[0];
  if (lead < 0x80) return {lead, 1};
  if (lead < 0xC2 || lead > 0xF4) return {kInvalid, 1};
  const std::uint32_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  // The second byte's range rules out overlong forms, surrogates and codes past U+10FFFF.
  std::uint32_t lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  std::uint32_t highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  char32_t code = lead & (0x7F >> length);
  for (std::uint32_t i = 1; i < length; ++i) {
    if (i == size) return {kInvalid, 0};
    if (text[i] < lowest || text[i] > highest) return {kInvalid, i};
    code = code << 6 | (text[i] & 0x3F);
    lowest = 0x80;
    highest = 0xBF;
  }
  return {code, length};
}

inline Encoding::Character decode_utf16(const std::uint8_t* text, std::size_t size) {
  constexpr char32_t kInvalid = Encoding::Character::kInvalid;
  if (size < 2) return {kInvalid, 0};
  const char32_t first = load<char16_t>(text);
  if (!is_surrogate(first)) return {first, 2};
  if (is_low_surrogate(first)) return {kInvalid, 2};
  if (size < 4) return {kInvalid, 0};
  const char32_t second = load<char16_t>(text + 2);
  if (!is_low_surrogate(second)) return {kInvalid, 2};
  return {0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00), 4};
}

inline std::size_t encode_utf8(char32_t code, std::uint8_t* out) {
  const auto tail = [code](int shift) {
    return static_cast<std::uint8_t>(0x80 | (code >> shift & 0x3F));
  };
  if (code < 0x80) {
    out[0] = static_cast<std::uint8_t>(code);
    return 1;
  }
  if (code < 0x800) {
    out[0] = static_cast<std::uint8_t>(0xC0 | code >> 6);
    out[1] = tail(0);
    return 2;
  }
  if (code < 0x10000) {
    out[0] = static_cast<std::uint8_t>(0xE0 | code >> 12);
    out[1] = tail(6);
    out[2] = tail(0);
    return 3;
  }
  out[0] = static_cast<std::uint8_t>(0xF0 | code >> 18);
  out[1] = tail(12);
  out[2] = tail(6);
  out[3] = tail(0);
  return 4;
}

inline std::size_t encode_utf16(char32_t code, std::uint8_t* out) {
  if (code < 0x10000) {
    store(out, static_cast<char16_t>(code));
    return 2;
  }
  store(out, static_cast<char16_t>(0xD800 + ((code - 0x10000) >> 10)));
  store(out + 2, static_cast<char16_t>(0xDC00 + (code & 0x3FF)));
  return 4;
}

}  // namespace tidepool::tds
