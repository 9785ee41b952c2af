#include "driver/sql/lexer.hpp"

#include <algorithm>
#include <array>

namespace tidepool::driver::sql {
namespace {

using Kind = Token::Kind;

bool is_digit(char16_t c) {
  return c >= u'0' && c <= u'9';
}

char16_t to_lower(char16_t c) {
  return c >= u'A' && c <= u'Z' ? static_cast<char16_t>(c + 32) : c;
}

bool is_hex_digit(char16_t c) {
  return is_digit(c) || (to_lower(c) >= u'a' && to_lower(c) <= u'f');
}

/// The server takes control characters and Unicode's spaces as blanks.
bool is_blank(char16_t c) {
  if (c < 0x80) return c <= u' ';
  return c == 0x85 || c == 0xA0 || c == 0x1680 || (c >= 0x2000 && c <= 0x200B) || c == 0x2028 ||
         c == 0x2029 || c == 0x202F || c == 0x205F || c == 0x3000 || c == 0xFEFF;
}

}  // namespace

bool is_name_character(char16_t c) {
  if (c >= 0x80) return !is_blank(c);
  return (to_lower(c) >= u'a' && to_lower(c) <= u'z') || is_digit(c) || c == u'_' || c == u'@' ||
         c == u'#' || c == u'$';
}

bool equals_ignoring_case(std::u16string_view text, std::string_view lower_case) {
  return text.size() == lower_case.size() &&
         std::equal(text.begin(), text.end(), lower_case.begin(),
                    [](char16_t c, unsigned char expected) { return to_lower(c) == expected; });
}

std::u16string undouble(std::u16string_view text, char16_t quote) {
  std::u16string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    result += text[i];
    if (text[i] == quote && i + 1 < text.size() && text[i + 1] == quote) ++i;
  }
  return result;
}

bool Token::is(std::string_view word) const {
  return kind == Kind::Word && equals_ignoring_case(text, word);
}

std::u16string_view Token::quoted_text() const {
  const std::size_t start = to_lower(text.front()) == u'n' ? 2 : 1;
  return text.substr(start, text.size() > start ? text.size() - start - 1 : 0);
}

Token Lexer::next() {
  while (position_ < sql_.size()) {
    const char16_t c = sql_[position_];
    const char16_t following = at(position_ + 1);
    if (is_blank(c)) {
      ++position_;
    } else if (c == u'-' && following == u'-') {
      if (const std::size_t end = end_of_long_escape_start()) {
        ++open_long_escapes_;
        return take(Kind::EscapeStart, end);
      }
      position_ = std::min(sql_.find_first_of(u"\r\n", position_), sql_.size());
    } else if (c == u'/' && following == u'*') {
      position_ = end_of_block_comment();
    } else if (c == u'\'') {
      return take(Kind::String, end_of_quoted(position_, c));
    } else if (following == u'\'' && to_lower(c) == u'n') {
      return take(Kind::String, end_of_quoted(position_ + 1, following));
    } else if (c == u'"' || c == u'[') {
      return take(Kind::QuotedName, end_of_quoted(position_, c == u'[' ? u']' : c));
    } else if (is_digit(c) || (c == u'.' && is_digit(following))) {
      return number();
    } else if (is_name_character(c) && c != u'$') {
      std::size_t end = position_ + 1;
      while (is_name_character(at(end))) ++end;
      return take(Kind::Word, end);
    } else if (c == u'?') {
      return take(Kind::Marker, position_ + 1);
    } else if (scan_escapes_ && (c == u'{' || c == u'}')) {
      return take(c == u'{' ? Kind::EscapeStart : Kind::EscapeEnd, position_ + 1);
    } else if (open_long_escapes_ > 0 && sql_.substr(position_).starts_with(u"*)--")) {
      --open_long_escapes_;
      return take(Kind::EscapeEnd, position_ + 4);
    } else {
      return take(Kind::Symbol, position_ + 1);
    }
  }
  return take(Kind::End, position_);
}

Token Lexer::take(Kind kind, std::size_t end) {
  const Token token{kind, sql_.substr(position_, end - position_)};
  position_ = end;
  return token;
}

// A number needs no blank after it: `select 1setuser` is two statements.
Token Lexer::number() {
  std::size_t end = position_;
  const auto skip = [&](auto belongs) {
    while (belongs(at(end))) ++end;
  };
  if (at(end) == u'0' && to_lower(at(end + 1)) == u'x') {
    end += 2;
    skip(is_hex_digit);
    return take(Kind::Binary, end);
  }
  skip(is_digit);
  if (at(end) == u'.') ++end;
  skip(is_digit);
  // `1exec` may be read as `1` and `exec`, which is the reading that the pool must not miss.
  if (to_lower(at(end)) == u'e' && to_lower(at(end + 1)) != u'x') {
    ++end;
    if ((at(end) == u'+' || at(end) == u'-') && is_digit(at(end + 1))) ++end;
    skip(is_digit);
  }
  return take(Kind::Number, end);
}

std::size_t Lexer::end_of_quoted(std::size_t start, char16_t quote) const {
  for (std::size_t from = start + 1;;) {
    const std::size_t found = sql_.find(quote, from);
    if (found == std::u16string_view::npos) return sql_.size();
    if (at(found + 1) != quote) return found + 1;
    from = found + 2;
  }
}

std::size_t Lexer::end_of_block_comment() const {
  std::size_t depth = 0;
  for (std::size_t i = position_; i + 1 < sql_.size(); ++i) {
    if (sql_[i] == u'/' && sql_[i + 1] == u'*') {
      ++depth;
      ++i;
    } else if (sql_[i] == u'*' && sql_[i + 1] == u'/') {
      if (--depth == 0) return i + 2;
      ++i;
    }
  }
  return sql_.size();
}

// ODBC 1 spells the opening brace as a comment. Gives 0 if this comment is an ordinary one.
std::size_t Lexer::end_of_long_escape_start() const {
  constexpr auto kParts = std::to_array<std::string_view>(
      {"vendor", "(", "microsoft", ")", ",", "product", "(", "odbc", ")"});
  if (!scan_escapes_ || !sql_.substr(position_).starts_with(u"--(*")) return 0;
  std::size_t end = position_ + 4;
  for (const std::string_view part : kParts) {
    while (at(end) == u' ') ++end;
    if (!equals_ignoring_case(sql_.substr(end, part.size()), part)) return 0;
    end += part.size();
  }
  return end;
}

}  // namespace tidepool::driver::sql
