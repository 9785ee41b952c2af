#include "driver/sql/session_effects.hpp"

namespace tidepool::driver::sql {
namespace {

bool is_execute(const Token& token) {
  return token.is("exec") || token.is("execute");
}

/// The server ignores blanks at the end of a quoted name.
bool names(const Token& token, std::string_view name) {
  if (token.kind != Token::Kind::QuotedName) return token.is(name);
  const std::u16string_view text = token.quoted_text();
  return equals_ignoring_case(text.substr(0, text.find_last_not_of(u' ') + 1), name);
}

}  // namespace

void SessionEffects::see(const Token& token) {
  direct_.see(token);
  if (token.kind == Token::Kind::String) {
    Lexer inner(token.quoted_text(), false);
    for (Token word = inner.next(); word.kind != Token::Kind::End; word = inner.next()) {
      quoted_.see(word);
    }
  } else if (is_execute(token) || token.is("call") || names(token, "sp_executesql")) {
    executes_ = true;
  }
}

void SessionEffects::Findings::see(const Token& token) {
  if (token.is("isolation")) {
    isolation = isolation || previous.is("tran") || previous.is("transaction");
  } else if (token.is("as") && is_execute(previous)) {
    // As an option of a module's definition it lasts only while the module runs.
    if (!before_previous.is("with") && !before_previous.is(u',')) security_context = true;
  } else if (token.is("setuser") || names(token, "sp_setapprole")) {
    security_context = true;
  }
  before_previous = previous;
  previous = token;
}

}  // namespace tidepool::driver::sql
