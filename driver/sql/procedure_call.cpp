#include "driver/sql/procedure_call.hpp"

#include <vector>

namespace tidepool::driver::sql {
namespace {

using Kind = Token::Kind;
using ArgumentKind = ProcedureCall::Argument::Kind;

bool is_sign(const Token& token) {
  return token.is(u'-') || token.is(u'+');
}

bool is_output(const Token& token) {
  return token.is("out") || token.is("output");
}

bool is_closed_string(const Token& token) {
  std::size_t quotes = 0;
  for (const char16_t c : token.text) quotes += c == u'\'' ? 1 : 0;
  return token.kind == Kind::String && quotes % 2 == 0;
}

/// The tokens of `[@name =] [sign] value [output]`; false if something else stands there.
bool read_exec_argument(Lexer& lexer, Token& token, std::vector<Token>& tokens) {
  const auto take = [&] {
    tokens.push_back(token);
    token = lexer.next();
  };
  tokens.clear();
  if (token.is_variable() && Lexer(lexer).next().is(u'=')) {
    take();
    take();
  }
  if (is_sign(token)) take();
  if (token.kind == Kind::End || token.kind == Kind::Symbol) return false;
  take();
  if (is_output(token)) take();
  return true;
}

}  // namespace

ProcedureCall::Argument to_argument(std::span<const Token> tokens) {
  ProcedureCall::Argument argument;
  if (tokens.size() > 2 && tokens[0].is_variable() && tokens[1].is(u'=')) {
    argument.name = tokens[0].text;
    tokens = tokens.subspan(2);
  }
  const bool is_single = tokens.size() == 1;
  if (tokens.empty() || (is_single && tokens[0].is("default"))) {
    argument.kind = ArgumentKind::Default;
  } else if (is_single && tokens[0].is("null")) {
    argument.kind = ArgumentKind::Null;
  } else if (tokens[0].kind == Kind::Marker &&
             (is_single || (tokens.size() == 2 && is_output(tokens[1])))) {
    argument.kind = ArgumentKind::Marker;
  } else if (is_single && is_closed_string(tokens[0])) {
    argument.kind = ArgumentKind::Text;
    argument.value = undouble(tokens[0].quoted_text(), u'\'');
  } else if (tokens.back().kind == Kind::Number &&
             (is_single || (tokens.size() == 2 && is_sign(tokens[0])))) {
    argument.kind = ArgumentKind::Number;
    if (tokens[0].is(u'-')) argument.value = u"-";
    argument.value += tokens.back().text;
  } else {
    argument.value.assign(tokens.front().begin(), tokens.back().end());
  }
  return argument;
}

std::optional<ProcedureCall> read_lone_exec(std::u16string_view sql) {
  Lexer lexer(sql, false);
  Token token = lexer.next();
  if (!token.is("exec") && !token.is("execute")) return std::nullopt;

  ProcedureCall call;
  token = lexer.next();
  if (token.kind == Kind::Marker) {
    if (!lexer.next().is(u'=')) return std::nullopt;
    call.has_return_marker = true;
    token = lexer.next();
  }
  if (token.is_variable() || token.is("as")) return std::nullopt;
  call.name = read_procedure_name(token, [&] { return lexer.next(); });
  if (call.name.empty()) return std::nullopt;

  std::vector<Token> tokens;
  for (bool more = token.kind != Kind::End && !token.is(u';'); more;) {
    if (!read_exec_argument(lexer, token, tokens)) return std::nullopt;
    call.arguments.push_back(to_argument(tokens));
    more = token.is(u',');
    if (more) token = lexer.next();
  }
  while (token.is(u';')) token = lexer.next();
  if (token.kind != Kind::End) return std::nullopt;
  return call;
}

}  // namespace tidepool::driver::sql
