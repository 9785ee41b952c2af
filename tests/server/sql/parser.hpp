#pragma once

#include "server/sql/lexer.hpp"

namespace tidepool::test::server {

/// A statement of a batch. Only the flow of control is parsed; the rest stays tokens.
struct Statement {
  enum Kind { Simple, Block, If, While, Try };
  Kind kind = Simple;
  Tokens tokens{};  ///< A simple statement's own, or a condition.
  std::vector<Statement> body{};
  std::vector<Statement> otherwise{};  ///< ELSE, or CATCH.
};

/// The statements refer to the tokens.
std::vector<Statement> parse(Tokens batch);

/// An entry of a select list.
struct SelectItem {
  Tokens expression;
  std::string name{};  ///< Its alias, or the column that it names.
  bool aliased = false;

  bool is_star() const {
    return expression.size() == 1 && expression[0].text == "*" && !expression[0].is_literal();
  }
};
SelectItem parse_select_item(Tokens tokens);

/// The words that end a select list.
inline constexpr std::string_view kAfterSelectList =
    "from into where group having order union except intersect option";

/// A parameter of a procedure or of a prepared statement.
struct Declaration {
  std::string name;
  Type type;
  bool output = false;
  Tokens initial{};
};
std::vector<Declaration> parse_declarations(Tokens tokens);

}  // namespace tidepool::test::server
