#pragma once

#include "server/sql/parser.hpp"
#include "server/sql/state.hpp"

namespace tidepool::test::server {

/// Rewrites one T-SQL statement for SQLite, word by word, and works out the types of its result.
class Translator {
 public:
  explicit Translator(const Scope& scope) : scope_(scope) {}

  Query statement(Tokens tokens);
  /// For a DEFAULT or a CHECK, which cannot have parameters.
  std::string expression(Tokens tokens) { return render(tokens); }
  /// Gives SQLite's result its T-SQL names and types.
  Relation finish(Relation result) const;
  bool uses_tables() const { return uses_tables_; }

  /// None where only the values will tell.
  std::optional<Type> type_of(Tokens expression) const;

 private:
  /// The clauses of one SELECT or DML statement, as they are met.
  struct Clauses {
    bool in_from = false;
    std::string tail;  ///< LIMIT or RETURNING, which SQLite wants last.
  };

  std::string render(Tokens tokens);
  std::string clause(Cursor& in, Clauses& clauses);
  std::string select_list(Tokens tokens);
  std::string paging(Cursor& in);
  std::string source(Cursor& in);
  std::string table(const Token& name, Cursor& in, bool inserting);
  std::string inline_rows(const Relation& relation);
  std::string operand(Cursor& in);
  std::string call(const Token& name, Tokens arguments);
  std::string cast(const std::string& expression, const Type& type);
  std::string bind(const Value& value);
  bool joins_strings(const Cursor& in) const;

  const Value& variable(const Token& name) const;
  Value session_call(const Token& name, Tokens arguments) const;
  std::optional<Type> type_of_operand(Tokens tokens) const;
  std::optional<Type> type_of_call(const Token& name, Tokens arguments) const;
  void settle(Column& column, const SelectItem* item, const Relation& result,
              std::size_t index) const;

  const Scope& scope_;
  std::vector<Value> bound_;
  std::map<std::string, Type> column_types_;  ///< Of every table and alias met so far.
  std::vector<SelectItem> items_;             ///< The outermost select list.
  int depth_ = 0;
  bool uses_tables_ = false;
  bool has_plus_ = false;
  bool is_union_ = false;
};

/// A T-SQL function that SQLite does not have under that name, or whose type needs saying.
struct BuiltIn {
  const char* names;
  const char* type;              ///< Null for that of the first argument.
  const char* sqlite = nullptr;  ///< A format with {0}, {1}... for the arguments.
};
const BuiltIn* find_built_in(const Token& name);

/// The type of CAST(x AS type) or CONVERT(type, x), and the expression.
std::pair<Type, Tokens> parse_cast(const Token& name, Tokens arguments);

/// The value of an expression, which may hold a subquery.
Value evaluate(const Scope& scope, Tokens expression);

}  // namespace tidepool::test::server
