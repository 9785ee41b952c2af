#include "server/sql/translator.hpp"

#include <fmt/core.h>

#include "server/sql/system.hpp"
#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::string_view kAfterSource =
    "where group having order union except intersect option on set output values select default "
    "join inner left right full cross with";

constexpr BuiltIn kBuiltIns[] = {
    {"count ascii unicode", "int"},
    {"count_big", "bigint", "count({0})"},
    {"row_number", "bigint"},
    {"len", "int", "length(rtrim({0}))"},
    {"datalength", "int"},
    {"charindex", "int", "instr(lower({1}), lower({0}))"},
    {"isnull", nullptr, "ifnull({0}, {1})"},
    {"left", nullptr, "substr({0}, 1, {1})"},
    {"right", nullptr, "substr({0}, -({1}), {1})"},
    {"min max sum avg abs round coalesce nullif upper lower ltrim rtrim trim substring", nullptr},
    {"nchar", "nchar(1)", "char({0})"},
    {"char", "char(1)"},
    {"concat replace", "nvarchar(4000)"},
    {"newid", "uniqueidentifier"},
    {"getdate getutcdate current_timestamp", "datetime", "tsql_cast(tsql_now(), 'datetime')"},
    {"sysdatetime sysutcdatetime", "datetime2", "tsql_now()"},
    {"sysdatetimeoffset", "datetimeoffset", "tsql_now()"},
};

std::string literal(const Token& token) {
  if (token.kind == Token::Binary) return "x'" + token.text + "'";
  if (token.kind == Token::NationalString) return Storage::quote(token.text, '\'');
  const Value value = token.value();
  if (token.kind == Token::String) return Storage::quote(value.text(), '\'');
  const bool fits_sqlite = value.type.precision <= (value.type.scale == 0 ? 18 : 15);
  return fits_sqlite ? token.text : Storage::comparable("'" + token.text + "'", value.type);
}

std::string column_reference(const Token& name) {
  if (!name.key.empty() && !name.key.starts_with('#')) return name.text;
  std::string column = name.text == "*" ? "*" : Storage::quote(name.text);
  const std::string owner = name.qualifiers.empty() ? "" : lower(name.qualifiers.back());
  if (owner.empty() || owner == "inserted" || owner == "deleted") return column;
  return Storage::quote(owner) + "." + column;
}

bool has_alias(const Cursor& in) {
  return in.peek().kind == Token::Name && !in.peek().is(kAfterSource);
}

}  // namespace

const BuiltIn* find_built_in(const Token& name) {
  for (const BuiltIn& function : kBuiltIns) {
    if (name.is(function.names)) return &function;
  }
  return nullptr;
}

std::pair<Type, Tokens> parse_cast(const Token& name, Tokens arguments) {
  const std::vector<Tokens> parts = split(arguments, name.is("cast") ? "as" : ",");
  if (parts.size() < 2) fail_syntax(name);
  return {Cursor(parts[name.is("cast")]).type_name(), parts[!name.is("cast")]};
}

Query Translator::statement(Tokens tokens) {
  std::string sql = render(tokens);
  if (has_plus_ && !column_types_.empty()) {
    // Whether + joins strings depends on tables that are named after it.
    bound_.clear();
    sql = render(tokens);
  }
  return {sql, std::move(bound_)};
}

std::string Translator::render(Tokens tokens) {
  ++depth_;
  std::string sql;
  Clauses clauses;
  for (Cursor in(tokens); !in.at_end();) sql += clause(in, clauses) + " ";
  --depth_;
  return sql + clauses.tail;
}

std::string Translator::clause(Cursor& in, Clauses& clauses) {
  if (in.peek().is("where group having order union except intersect set")) clauses.in_from = false;
  is_union_ = is_union_ || in.peek().is("union");
  if (in.accept("select")) {
    const std::string head = in.accept("distinct") ? "SELECT DISTINCT " : "SELECT ";
    if (in.accept("top")) clauses.tail = "LIMIT " + render({&in.next(), 1});
    return head + select_list(in.until(kAfterSelectList));
  }
  if (in.accept("output")) {
    clauses.tail = "RETURNING " + select_list(in.until("values select default where from"));
    return "";
  }
  if (in.peek().is("insert delete update")) {
    const Token& verb = in.next();
    in.accept("into from");
    const char* word = verb.is("insert") ? " INTO " : verb.is("delete") ? " FROM " : " ";
    return verb.text + word + table(in.next(Token::Name), in, verb.is("insert"));
  }
  if (in.peek().is("from join") || (clauses.in_from && in.peek().is(","))) {
    clauses.in_from = true;
    const std::string word = in.next().text;
    return word + " " + source(in);
  }
  if (in.accept("offset")) return paging(in);
  if (in.peek().is("collate") || (in.peek().is("with option") && in.peek(1).kind == Token::Group)) {
    in.next();  // Collations and hints change nothing here.
    in.next();
    return "";
  }
  if (in.accept("+")) {
    has_plus_ = true;
    return joins_strings(in) ? "||" : "+";
  }
  if (in.accept("/"))
    return "/ tsql_divisor(" + (in.accept("-") ? "-" + operand(in) : operand(in)) + ")";
  return operand(in);
}

std::string Translator::select_list(Tokens tokens) {
  if (tokens.empty()) fail_syntax({.text = "select"});
  const bool outermost = depth_ == 1 && items_.empty();
  std::string sql;
  for (const Tokens part : split(tokens)) {
    const SelectItem item = parse_select_item(part);
    sql += (sql.empty() ? "" : ", ") + render(item.expression);
    if (item.aliased) sql += "AS " + Storage::quote(item.name);
    if (outermost) {
      items_.push_back(item);
    } else if (const auto type = type_of(item.expression); type && item.aliased) {
      column_types_.try_emplace(lower(item.name), *type);
    }
  }
  return sql;
}

std::string Translator::paging(Cursor& in) {
  const std::string offset = render(in.until("row rows"));
  in.next();
  if (!in.accept("fetch")) return "LIMIT -1 OFFSET " + offset;
  in.expect("next first");
  const std::string limit = render(in.until("row rows"));
  in.next();
  in.expect("only");
  return "LIMIT " + limit + " OFFSET " + offset;
}

std::string Translator::source(Cursor& in) {
  const Token& first = in.next();
  if (first.kind == Token::Group) {
    std::string rows = "(" + render(first.inner) + ")";
    in.accept("as");
    if (!has_alias(in) || in.peek(1).kind != Token::Group) return rows;
    const std::string alias = Storage::quote(in.next().text);
    return fmt::format("(WITH r({}) AS {} SELECT * FROM r) {}", render(in.next().inner), rows,
                       alias);
  }
  if (first.is("generate_series")) {
    const std::vector<Tokens> ends = split(in.next(Token::Group).inner);
    if (ends.size() != 2) fail_syntax(first);
    return fmt::format(
        "(WITH s(value) AS (SELECT {} UNION ALL SELECT value + 1 FROM s WHERE value < {}) "
        "SELECT value FROM s)",
        render(ends[0]), render(ends[1]));
  }
  std::optional<Relation> rows = system_view(scope_, first);
  if (first.kind == Token::Variable) {
    const Value& parameter = variable(first);
    rows.emplace().rows = parameter.rows;
    for (const Value& column : parameter.columns)
      rows->columns.push_back({column.name, column.type});
  }
  if (!rows) return table(first, in, false);
  return inline_rows(*rows) + (has_alias(in) ? "" : " AS " + Storage::quote(first.text));
}

std::string Translator::table(const Token& name, Cursor& in, bool inserting) {
  const std::string stored = scope_.instance.stored_name(scope_.session, name);
  const std::vector<StoredColumn> columns = scope_.instance.storage.columns(stored);
  // A common table expression, or else SQLite will name it in its error.
  if (columns.empty()) return Storage::quote(name.written());
  uses_tables_ = true;
  std::string given;
  for (const StoredColumn& column : columns) {
    column_types_.try_emplace(lower(column.name), column.type);
    if (!column.identity()) given += (given.empty() ? "" : ", ") + Storage::quote(column.name);
  }
  const std::string sql = Storage::quote(stored);
  if (!inserting) return has_alias(in) ? sql : sql + " AS " + Storage::quote(name.text);
  const bool lists_columns = in.peek().kind == Token::Group || in.peek().is("default with");
  return lists_columns ? sql : sql + " (" + given + ")";
}

std::string Translator::inline_rows(const Relation& relation) {
  std::string names, nulls, rows;
  for (std::size_t i = 0; i < relation.columns.size(); ++i) {
    const Column& column = relation.columns[i];
    column_types_.try_emplace(lower(column.name), column.type);
    names +=
        fmt::format("{}column{}{} AS {}", i == 0 ? "" : ", ", i + 1,
                    is_string(column.type) ? " COLLATE words" : "", Storage::quote(column.name));
    nulls += i == 0 ? "NULL" : ", NULL";
  }
  for (const std::vector<Value>& row : relation.rows) {
    rows += ", (";
    for (const Value& cell : row) rows += (&cell == row.data() ? "" : ", ") + bind(cell);
    rows += ")";
  }
  // VALUES cannot be empty, so a first row is added and skipped.
  return fmt::format("(SELECT {} FROM (VALUES ({}){}) LIMIT -1 OFFSET 1)", names, nulls, rows);
}

std::string Translator::operand(Cursor& in) {
  const Token& token = in.next();
  if (token.is_literal()) return literal(token);
  if (token.kind == Token::Symbol) return token.text;
  if (token.kind == Token::Group) return "(" + render(token.inner) + ")";
  if (token.kind == Token::Case) return "CASE " + render(token.inner) + "END";
  if (const auto value = system_variable(scope_, token.key)) return bind(*value);
  if (token.kind == Token::Variable) return bind(variable(token));
  if (token.is("current_timestamp")) return call(token, {});
  if (in.peek().kind == Token::Group) return call(token, in.next().inner);
  return column_reference(token);
}

std::string Translator::call(const Token& name, Tokens arguments) {
  if (name.is("cast convert")) {
    const auto [type, expression] = parse_cast(name, arguments);
    const std::optional<Type> from = type_of(expression);
    const bool needs_bytes =
        type.family() == Family::Binary && from && from->family() != Family::Binary;
    if (!needs_bytes) return cast(render(expression), type);
    return cast(fmt::format("tsql_bytes({}, '{}')", render(expression), from->sql()), type);
  }
  if (is_system_function(name)) return bind(session_call(name, arguments));
  if (name.is("datalength")) {
    const std::string type = type_of(arguments).value_or("varchar(max)").sql();
    return fmt::format("length(tsql_bytes({}, '{}'))", render(arguments), type);
  }
  const BuiltIn* function = find_built_in(name);
  if (function == nullptr || function->sqlite == nullptr) {
    return column_reference(name) + "(" + render(arguments) + ")";
  }
  std::vector<std::string> rendered;
  for (const Tokens argument : split(arguments)) rendered.push_back(render(argument));
  rendered.resize(2);
  return fmt::format(fmt::runtime(function->sqlite), rendered[0], rendered[1]);
}

std::string Translator::cast(const std::string& expression, const Type& type) {
  if (type.family() == Family::Variant) return expression;
  return Storage::comparable(fmt::format("tsql_cast({}, '{}')", expression, type.sql()), type);
}

std::string Translator::bind(const Value& value) {
  bound_.push_back(value);
  return Storage::comparable("?" + std::to_string(bound_.size()), value.type);
}

bool Translator::joins_strings(const Cursor& in) const {
  const auto side = [&](std::ptrdiff_t first) {
    const bool is_call =
        in.peek(first).kind == Token::Name && in.peek(first + 1).kind == Token::Group;
    return type_of_operand({&in.peek(first), is_call ? 2U : 1U});
  };
  const bool call_before = in.peek(-2).kind == Token::Group && in.peek(-3).kind == Token::Name;
  const std::optional<Type> left = side(call_before ? -3 : -2), right = side(0);
  return (left || right) && (!left || is_string(*left)) && (!right || is_string(*right));
}

const Value& Translator::variable(const Token& name) const {
  const auto found = scope_.variables.find(name.key);
  if (found == scope_.variables.end()) {
    throw SqlError(137, fmt::format("Must declare the scalar variable \"{}\".", name.text), 15);
  }
  return found->second;
}

Value Translator::session_call(const Token& name, Tokens arguments) const {
  std::vector<Value> values;
  for (const Tokens argument : split(arguments)) values.push_back(evaluate(scope_, argument));
  return system_function(scope_, name.key, values);
}

Value evaluate(const Scope& scope, Tokens expression) {
  if (expression.size() == 1 && expression[0].is_literal()) return expression[0].value();
  if (expression.size() == 1 && scope.variables.contains(expression[0].key)) {
    return scope.variables.at(expression[0].key);
  }
  const std::vector<Token> select = {
      {Token::Name, "select", "select"},
      {.kind = Token::Group, .inner = {expression.begin(), expression.end()}}};
  scope.instance.storage.enter(scope.session.transaction);
  Translator translator(scope);
  const Query query = translator.statement(select);
  return translator.finish(scope.instance.storage.run(query).relation).rows.at(0).at(0);
}

}  // namespace tidepool::test::server
