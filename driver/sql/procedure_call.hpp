#pragma once

#include <optional>
#include <span>

#include "driver/sql/lexer.hpp"
#include "driver/sql/sql_text.hpp"

namespace tidepool::driver::sql {

/// Reads a procedure's name, such as `db..[a b]`, from `token` on, and leaves `token` at what
/// follows. Empty if there is none. `next` gives the next token.
template <typename Next>
std::u16string read_procedure_name(Token& token, Next next) {
  std::u16string name;
  for (bool wants_part = true; token.is(u'.') || (wants_part && token.is_name()); token = next()) {
    wants_part = token.is(u'.');
    name += token.text;
  }
  return name;
}

/// Sorts one argument by its tokens. None is an argument that is left out.
ProcedureCall::Argument to_argument(std::span<const Token> tokens);

/// The call, if the text is `exec name ...` and nothing else.
std::optional<ProcedureCall> read_lone_exec(std::u16string_view sql);

}  // namespace tidepool::driver::sql
