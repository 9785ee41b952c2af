#include "server/sql/lexer.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

bool is_word(char c) {
  return is_digit(c) || (c & 0x80) != 0 || ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' ||
         c == '#' || c == '@' || c == '$';
}

class Lexer {
 public:
  explicit Lexer(std::string_view sql) : sql_(sql) {}

  /// The tokens up to `closer`, or to the end if that is empty.
  std::vector<Token> read_until(std::string_view closer, int depth) {
    if (depth > 200)
      throw SqlError(191, "Some part of your SQL statement is nested too deeply.", 15);
    std::vector<Token> tokens;
    while (skip_blanks()) {
      Token token = read();
      if (!closer.empty() && token.key == closer) return tokens;
      if (token.is(") { } ?")) fail_syntax(token);
      if (token.is("( case")) {
        token.kind = token.key == "(" ? Token::Group : Token::Case;
        token.inner = read_until(token.key == "(" ? ")" : "end", depth + 1);
      }
      tokens.push_back(std::move(token));
    }
    if (!closer.empty()) fail_syntax(tokens.empty() ? Token{} : tokens.back());
    return tokens;
  }

 private:
  char at(std::size_t ahead = 0) const {
    return at_ + ahead < sql_.size() ? sql_[at_ + ahead] : '\0';
  }

  char take() {
    if (at() == '\n') ++line_;
    return sql_[at_++];
  }

  bool skip_blanks() {
    for (int comments = 0; at_ < sql_.size(); take()) {
      if ((at() == '/' && at(1) == '*') || (comments > 0 && at() == '*' && at(1) == '/')) {
        comments += take() == '/' ? 1 : -1;
      } else if (comments == 0 && at() == '-' && at(1) == '-') {
        at_ = std::min(sql_.find('\n', at_), sql_.size()) - 1;
      } else if (comments == 0 && static_cast<unsigned char>(at()) > ' ') {
        return true;
      }
    }
    return false;
  }

  std::string take_while(bool (*belongs)(char)) {
    const std::size_t first = at_;
    while (belongs(at())) ++at_;
    return std::string(sql_.substr(first, at_ - first));
  }

  std::string quoted() {
    const char opener = take();
    const char closer = opener == '[' ? ']' : opener;
    std::string text;
    while (at_ < sql_.size()) {
      const char c = take();
      if (c == closer && at() != closer) return text;
      text += c == closer ? take() : c;
    }
    throw SqlError(
        105, fmt::format("Unclosed quotation mark after the character string '{}'.", text), 15);
  }

  std::string number() {
    std::string text = take_while([](char c) { return is_digit(c) || c == '.'; });
    if ((at() | 32) == 'e' && (is_digit(at(1)) || at(1) == '-' || at(1) == '+')) {
      text += take();
      text += take();
      text += take_while(is_digit);
    }
    return text;
  }

  void name(Token& token) {
    for (bool first = true;; first = false) {
      const bool delimited = at() == '[' || at() == '"';
      token.text = delimited     ? quoted()
                   : at() == '*' ? std::string(1, take())
                                 : take_while(is_word);
      token.key = first && !delimited ? lower(token.text) : "";
      if (at() != '.') return;
      take();
      token.qualifiers.push_back(token.text);
    }
  }

  Token read() {
    Token token{.line = line_};
    if (at() == '\'' || ((at() | 32) == 'n' && at(1) == '\'')) {
      token.kind = at() == '\'' ? Token::String : Token::NationalString;
      if (token.kind == Token::NationalString) take();
      token.text = quoted();
    } else if (at() == '0' && (at(1) | 32) == 'x') {
      token.kind = Token::Binary;
      token.text = take_while(is_word).substr(2);
      if (token.text.size() % 2 != 0) token.text.insert(0, "0");
    } else if (is_digit(at()) || (at() == '.' && is_digit(at(1)))) {
      token.kind = Token::Number;
      token.text = number();
    } else if (is_word(at()) || at() == '[' || at() == '"') {
      token.kind = at() == '@' ? Token::Variable : Token::Name;
      name(token);
    } else {
      token.kind = Token::Symbol;
      token.text = take();
      if (std::string_view("<>!+-").find(token.text[0]) != std::string_view::npos &&
          (at() == '=' || (token.text == "<" && at() == '>'))) {
        token.text += take();
      }
      token.key = token.text;
    }
    return token;
  }

  std::string_view sql_;
  std::size_t at_ = 0;
  int line_ = 1;
};

Type sized(const char* name, std::size_t size, std::size_t longest) {
  return fmt::format("{}({})", name, size > longest ? "max" : std::to_string(std::max(size, 1UL)));
}

Type number_type(const std::string& text) {
  if (text.find_first_of("eE") != std::string::npos) return "float";
  const std::size_t point = text.find('.');
  if (point == std::string::npos && text.size() <= 10 && std::stoll(text) <= INT32_MAX) return {};
  const std::size_t scale = point == std::string::npos ? 0 : text.size() - point - 1;
  const std::size_t whole_end = std::min(point, text.size());
  const std::size_t whole = whole_end - std::min(text.find_first_not_of('0'), whole_end);
  return fmt::format("numeric({},{})", std::max(whole + scale, 1UL), scale);
}

}  // namespace

bool Token::is(std::string_view keys) const {
  if (key.empty()) return false;
  for (std::size_t at = keys.find(key); at != keys.npos; at = keys.find(key, at + 1)) {
    const std::size_t end = at + key.size();
    if ((at == 0 || keys[at - 1] == ' ') && (end == keys.size() || keys[end] == ' ')) return true;
  }
  return false;
}

std::string Token::written() const {
  std::string all;
  for (const std::string& qualifier : qualifiers) all += qualifier + ".";
  return all + text;
}

Value Token::value() const {
  if (kind == Number) return text_value(number_type(text), text);
  if (kind == Binary) return text_value(sized("varbinary", text.size() / 2, 8000), text);
  const std::size_t size = to_utf16(text).size() / 2;
  return text_value(kind == String ? sized("varchar", size, 8000) : sized("nvarchar", size, 4000),
                    text);
}

std::vector<Token> tokenize(std::string_view sql) {
  return Lexer(sql).read_until({}, 0);
}

std::size_t position_of(Tokens tokens, std::string_view keys) {
  std::size_t at = 0;
  while (at < tokens.size() && !tokens[at].is(keys)) ++at;
  return at;
}

std::vector<Tokens> split(Tokens tokens, std::string_view separators) {
  std::vector<Tokens> parts;
  for (Cursor in(tokens); !in.at_end(); in.accept(separators))
    parts.push_back(in.until(separators));
  return parts;
}

void fail_syntax(const Token& near) {
  throw SqlError(102, fmt::format("Incorrect syntax near '{}'.", near.text), 15);
}

const Token& Cursor::peek(std::ptrdiff_t ahead) const {
  static const Token end;
  return at_ + ahead < tokens_.size() ? tokens_[at_ + ahead] : end;
}

const Token& Cursor::next() {
  if (at_end()) fail_syntax(peek(-1));
  return tokens_[at_++];
}

const Token& Cursor::next(Token::Kind kind) {
  if (next().kind != kind) fail_syntax(peek(-1));
  return peek(-1);
}

bool Cursor::accept(std::string_view keys) {
  if (!peek().is(keys)) return false;
  ++at_;
  return true;
}

void Cursor::expect(std::string_view keys) {
  if (!next().is(keys)) fail_syntax(peek(-1));
}

Tokens Cursor::until(std::string_view keys) {
  const Tokens rest = tokens_.subspan(at_);
  const std::size_t size = position_of(rest, keys);
  at_ += size;
  return rest.first(size);
}

std::string Cursor::type_name() {
  std::string name = next(Token::Name).text;
  if (accept("precision")) name += " precision";
  if (peek().kind != Token::Group) return name;
  name += "(";
  for (const Token& token : next().inner) name += token.text;
  return name + ")";
}

}  // namespace tidepool::test::server
