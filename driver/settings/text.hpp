#pragma once

// Text helpers that no locale affects.

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "tds/text/unicode.hpp"

namespace tidepool::driver::settings_text {

constexpr std::string_view kBlanks = " \t\r\n\v\f";

inline std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

/// Lower case, without blanks and underscores: the form in which names are compared.
inline std::string fold(std::string_view text) {
  std::string folded;
  for (const char c : text) {
    if (c == '_' || kBlanks.find(c) != std::string_view::npos) continue;
    folded += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  }
  return folded;
}

inline std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  while (!text.empty()) {
    parts.push_back(text.substr(0, text.find(separator)));
    text.remove_prefix(std::min(parts.back().size() + 1, text.size()));
  }
  return parts;
}

/// User's text for a message, as valid UTF-8. It ends at any '=': a forgotten ';' can put a
/// password after one.
inline std::string shown(std::string_view text) {
  const std::string_view start = text.substr(0, std::min<std::size_t>(text.find('='), 80));
  return tds::to_utf8(tds::to_utf16(start)) + (start.size() < text.size() ? "..." : "");
}

}  // namespace tidepool::driver::settings_text
