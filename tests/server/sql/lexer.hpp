#pragma once

#include <span>
#include <vector>

#include "server/storage/value.hpp"

namespace tidepool::test::server {

struct Token {
  /// A Group is what stands in parentheses, and a Case what stands between CASE and END.
  enum Kind { End, Name, Variable, String, NationalString, Number, Binary, Symbol, Group, Case };
  Kind kind = End;
  std::string text{};  ///< Without quotes. Of a dotted name, the last part.
  std::string key{};   ///< In lower case, for a bare word, a variable or a symbol.
  std::vector<std::string> qualifiers{};
  std::vector<Token> inner{};
  int line = 1;

  /// Whether the key is one of these, which spaces separate.
  bool is(std::string_view keys) const;
  bool is_literal() const { return kind >= String && kind <= Binary; }
  /// A name with its qualifiers.
  std::string written() const;
  /// Of a literal, in the type that SQL Server gives it.
  Value value() const;
};

using Tokens = std::span<const Token>;

std::vector<Token> tokenize(std::string_view sql);
std::vector<Tokens> split(Tokens tokens, std::string_view separators = ",");
/// The position of the first token with one of these keys, or the size.
std::size_t position_of(Tokens tokens, std::string_view keys);
[[noreturn]] void fail_syntax(const Token& near);

/// Walks over tokens. Past the last one it gives a token of kind End.
class Cursor {
 public:
  explicit Cursor(Tokens tokens) : tokens_(tokens) {}

  bool at_end() const { return at_ >= tokens_.size(); }
  const Token& peek(std::ptrdiff_t ahead = 0) const;
  const Token& next();
  const Token& next(Token::Kind kind);
  bool accept(std::string_view keys);
  void expect(std::string_view keys);
  /// Takes the tokens before the first with one of these keys.
  Tokens until(std::string_view keys);
  Tokens rest() { return until({}); }
  /// A type's name and its size.
  std::string type_name();

 private:
  Tokens tokens_;
  std::size_t at_ = 0;
};

}  // namespace tidepool::test::server
