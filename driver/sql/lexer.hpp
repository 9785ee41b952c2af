#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace tidepool::driver::sql {

struct Token {
  enum class Kind : std::uint8_t {
    End,
    Word,        ///< A keyword, a plain name or a variable.
    QuotedName,  ///< In brackets or double quotes.
    String,      ///< With its `N`, if it has one.
    Number,
    Binary,
    Marker,
    EscapeStart,
    EscapeEnd,
    Symbol,  ///< Any other character.
  };

  Kind kind = Kind::End;
  std::u16string_view text;

  /// Whether it is the word, which is given in lower case.
  bool is(std::string_view word) const;
  bool is(char16_t symbol) const { return kind == Kind::Symbol && text.front() == symbol; }
  bool is_name() const { return kind == Kind::Word || kind == Kind::QuotedName; }
  bool is_variable() const { return kind == Kind::Word && text.front() == u'@'; }
  /// What stands between the quotes of a string or a quoted name; inner quotes are still doubled.
  std::u16string_view quoted_text() const;

  const char16_t* begin() const { return text.data(); }
  const char16_t* end() const { return text.data() + text.size(); }
};

/// Splits T-SQL into tokens, as the server does, and skips blanks and comments. A string, name or
/// comment that is not closed runs to the end: it is for the server to refuse.
class Lexer {
 public:
  /// With `scan_escapes` off, braces are symbols like any other.
  Lexer(std::u16string_view sql, bool scan_escapes) : sql_(sql), scan_escapes_(scan_escapes) {}

  Token next();

 private:
  char16_t at(std::size_t index) const { return index < sql_.size() ? sql_[index] : u'\0'; }
  Token take(Token::Kind kind, std::size_t end);
  Token number();
  std::size_t end_of_quoted(std::size_t start, char16_t quote) const;
  std::size_t end_of_block_comment() const;
  std::size_t end_of_long_escape_start() const;

  std::u16string_view sql_;
  std::size_t position_ = 0;
  std::size_t open_long_escapes_ = 0;
  bool scan_escapes_;
};

/// Whether a character can stand inside a plain name.
bool is_name_character(char16_t character);
/// Compares with ASCII that is given in lower case.
bool equals_ignoring_case(std::u16string_view text, std::string_view lower_case);
/// Makes each doubled `quote` a single one.
std::u16string undouble(std::u16string_view text, char16_t quote);

}  // namespace tidepool::driver::sql
