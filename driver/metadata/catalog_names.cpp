#include "driver/metadata/catalog_names.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/sql/lexer.hpp"

namespace tidepool::driver::catalog {
namespace {

bool is_wildcard(char16_t c) {
  return c == u'%' || c == u'_';
}

/// Calls `visit(character, is_wildcard)` for each character that an ODBC pattern stands for.
template <typename Visit>
void read_pattern(std::u16string_view pattern, Visit visit) {
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const bool is_escape = pattern[i] == u'\\' && i + 1 < pattern.size() &&
                           (is_wildcard(pattern[i + 1]) || pattern[i + 1] == u'\\');
    if (is_escape) ++i;
    visit(pattern[i], !is_escape && is_wildcard(pattern[i]));
  }
}

void append_like_literal(std::u16string& like, char16_t c) {
  if (is_wildcard(c) || c == u'[') {
    like += {u'[', c, u']'};
  } else {
    like += c;
  }
}

std::u16string_view trim(std::u16string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(u' '), text.size()));
  return text.substr(0, text.find_last_not_of(u' ') + 1);
}

bool is_enclosed(std::u16string_view text, char16_t quote) {
  return text.size() >= 2 && text.front() == quote && text.back() == quote;
}

std::u16string read_identifier(std::u16string_view text) {
  const std::u16string_view trimmed = trim(text);
  if (is_enclosed(trimmed, u'"')) return sql::undouble(trimmed.substr(1, trimmed.size() - 2), u'"');
  return std::u16string(text.substr(0, text.find_last_not_of(u' ') + 1));
}

void check_length(std::size_t length, std::size_t longest) {
  if (length <= longest) return;
  fail("HY090", fmt::format("Invalid string or buffer length: a name has {} characters, and the "
                            "most is {}",
                            length, longest));
}

}  // namespace

Name NameReader::plain(const Name& name, std::size_t longest) const {
  if (!name) return name;
  std::u16string text = are_identifiers_ ? read_identifier(*name) : *name;
  check_length(text.size(), longest);
  return text;
}

Name NameReader::pattern(const Name& name, std::size_t longest) const {
  if (!name || are_identifiers_) return plain(name, longest);
  check_length(unescaped(name)->size(), longest);
  std::u16string like;
  read_pattern(*name, [&](char16_t c, bool wildcard) {
    if (wildcard) {
      like += c;
    } else {
      append_like_literal(like, c);
    }
  });
  return like;
}

Name NameReader::like(const Name& name) const {
  if (!name || !are_identifiers_) return pattern(name);
  const Name identifier = plain(name);
  std::u16string like;
  for (const char16_t c : *identifier) append_like_literal(like, c);
  return like;
}

bool NameReader::has_wildcard(const Name& name) const {
  bool found = false;
  if (name && !are_identifiers_) {
    read_pattern(*name, [&](char16_t, bool wildcard) { found = found || wildcard; });
  }
  return found;
}

Name NameReader::unescaped(const Name& name) const {
  if (!name || are_identifiers_) return name;
  std::u16string text;
  read_pattern(*name, [&](char16_t c, bool) { text += c; });
  return text;
}

Name quote_table_types(const Name& types) {
  if (!types || types->empty() || *types == u"%") return types;
  const std::u16string_view list = *types;
  std::u16string quoted;
  for (std::size_t start = 0; start <= list.size();) {
    const std::size_t end = std::min(list.find(u',', start), list.size());
    std::u16string_view type = trim(list.substr(start, end - start));
    if (is_enclosed(type, u'\'')) type = type.substr(1, type.size() - 2);
    quoted += start == 0 ? u"'" : u",'";
    quoted += type;
    quoted += u'\'';
    start = end + 1;
  }
  return quoted;
}

}  // namespace tidepool::driver::catalog
