// The interpreter's calls: RPCs, EXEC, prepared statements and stored procedures.

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "server/session/monitor.hpp"
#include "server/sql/catalog.hpp"
#include "server/sql/interpreter.hpp"
#include "server/sql/system.hpp"
#include "server/sql/tables.hpp"
#include "server/sql/translator.hpp"
#include "server/wire/bytes.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::size_t kMostParameters = 2100;
constexpr int kDeepestCall = 32;

/// Runs a function when a scope ends, however it ends.
template <class Function>
struct Finally {
  ~Finally() { function(); }
  Function function;
};
template <class Function>
Finally(Function) -> Finally<Function>;

/// A statement or a declaration list, which must come as Unicode.
std::string unicode_argument(const std::vector<Value>& arguments, std::size_t index) {
  if (index >= arguments.size() || arguments[index].null) return "";
  if (arguments[index].type.family() != Family::WideChar) {
    throw SqlError(214, "Procedure expects parameter '@statement' of type 'ntext/nchar/nvarchar'.");
  }
  return arguments[index].text();
}

void store(Value& argument, const Value& value) {
  const Value converted = convert(value, argument.type);
  argument.value = converted.value;
  argument.null = converted.null;
}

/// The argument for each declaration, or null.
std::vector<Value*> match(const std::string& procedure,
                          const std::vector<Declaration>& declarations,
                          std::span<Value> arguments) {
  std::vector<Value*> given(declarations.size());
  if (arguments.size() > declarations.size()) {
    throw SqlError(
        8144, fmt::format("Procedure or function {} has too many arguments specified.", procedure));
  }
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string name = lower(arguments[i].name);
    const auto named = [&](const Declaration& declaration) {
      return lower(declaration.name) == name;
    };
    const std::size_t at =
        name.empty() || named(declarations[i])
            ? i
            : std::find_if(declarations.begin(), declarations.end(), named) - declarations.begin();
    if (at == declarations.size()) {
      throw SqlError(8145, fmt::format("{} is not a parameter for procedure {}.", arguments[i].name,
                                       procedure));
    }
    if (arguments[i].output() && !declarations[at].output) {
      throw SqlError(
          8162, fmt::format(
                    "The formal parameter \"{}\" was not declared as an OUTPUT parameter, but the "
                    "actual parameter passed in requested output.",
                    declarations[at].name));
    }
    if ((arguments[i].flags & 2) == 0 || arguments[i].type.family() == Family::Table)
      given[at] = &arguments[i];
  }
  return given;
}

/// A table-valued argument takes its columns' names from its type.
Value table_variable(const Scope& scope, const Declaration& declaration, const Value* argument) {
  const std::vector<StoredColumn> columns =
      columns_of_table(scope, declaration.type.name + kTypeSuffix);
  if (columns.empty())
    throw SqlError(2715, fmt::format("Cannot find data type {}.", declaration.type.name));
  Value table = argument != nullptr ? *argument : Value();
  if (!table.rows.empty() && table.columns.size() != columns.size()) {
    throw SqlError(
        500,
        fmt::format(
            "Trying to pass a table-valued parameter with {} column(s) where the corresponding "
            "user-defined table type requires {} column(s).",
            table.columns.size(), columns.size()));
  }
  table.columns.clear();
  for (const StoredColumn& column : columns)
    table.columns.emplace_back(null_value(column.type)).name = column.name;
  return table;
}

Value initial_value(const Scope& scope, const std::string& procedure,
                    const Declaration& declaration, const Value* argument) {
  if (declaration.type.family() == Family::Table)
    return table_variable(scope, declaration, argument);
  if (argument != nullptr) {
    Value value = convert(*argument, declaration.type);
    value.flags = 0;
    return value;
  }
  if (!declaration.initial.empty())
    return convert(evaluate(scope, declaration.initial), declaration.type);
  if (procedure.empty()) {
    throw SqlError(
        8178,
        fmt::format("The parameterized query expects the parameter '{}', which was not supplied.",
                    declaration.name));
  }
  throw SqlError(
      201, fmt::format("Procedure or function '{}' expects parameter '{}', which was not supplied.",
                       procedure, declaration.name));
}

Value parse_argument(const Scope& scope, Tokens tokens, const Token*& output) {
  Cursor in(tokens);
  std::string name;
  if (in.peek().kind == Token::Variable && in.peek(1).is("=")) name = in.next().text, in.next();
  const Tokens expression = in.until("out output");
  const Token& first = Cursor(expression).next();
  if (first.kind == Token::Symbol && !first.is("-")) fail_syntax(first);
  if (expression.size() > (first.is("-") ? 2U : 1U)) fail_syntax(expression[1]);
  Value value = first.kind != Token::Name  ? evaluate(scope, expression)
                : first.is("null default") ? null_value()
                                           : name_value(first.text);
  value.name = name;
  value.flags = first.is("default") ? 2 : in.at_end() ? 0 : 1;
  output = value.output() ? &first : nullptr;
  return value;
}

}  // namespace

void Interpreter::serve_call(const Call& call) {
  if (call.parameters.size() > kMostParameters) {
    throw SqlError(
        8003,
        "The incoming request has too many parameters. The server supports a maximum of 2100 "
        "parameters. Reduce the number of parameters and resend the request.");
  }
  std::vector<Value> arguments = call.parameters;
  Reply end;
  bool failed = true;
  procedure_depth_ = 1;
  return_status_ = 0;
  last_script_.reset();
  try {
    call_procedure(call.procedure, arguments);
    failed = last_script_ && last_script_->failed();
  } catch (const SqlError& error) {
    end.error(error.number, error.what(), error.severity, error.state);
  } catch (const Aborted&) {
    // The error is sent.
  }
  procedure_depth_ = 0;
  const bool script_returns = last_script_ && last_script_->returns();
  if (!failed && !script_returns) end.return_status(return_status_);
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const bool is_handle = i == 0 && call.procedure.starts_with("sp_prep");
    if (!arguments[i].output() || (is_handle ? arguments[i].null : failed || script_returns))
      continue;
    end.return_value(static_cast<std::uint16_t>(i), arguments[i].name, arguments[i].type,
                     to_cell(arguments[i]));
  }
  send((failed ? end.fail() : end).done_proc());
}

void Interpreter::execute(Cursor& in) {
  if (in.accept("as")) {
    in.expect("user login");
    in.expect("=");
    session_.impersonated.push_back(in.next().text);
    return complete(command::kSet);
  }
  const Token* status = in.peek(1).is("=") ? &in.next(Token::Variable) : nullptr;
  in.accept("=");
  std::string procedure = "sp_executesql";
  std::vector<Value> arguments;
  std::vector<const Token*> outputs;
  if (in.peek().kind == Token::Group) {
    arguments = {convert(evaluate(scope(), in.next().inner), "nvarchar(max)")};
  } else {
    const Token& name = in.next(Token::Name);
    procedure.clear();
    for (const std::string& part : name.qualifiers) procedure += Storage::quote(part, '"') + ".";
    procedure +=
        name.qualifiers.empty() && !name.key.empty() ? name.text : Storage::quote(name.text, '"');
    for (const Tokens part : split(in.rest()))
      arguments.push_back(parse_argument(scope(), part, outputs.emplace_back()));
  }
  {
    ++procedure_depth_;
    const Finally leave{[&] { --procedure_depth_; }};
    return_status_ = 0;
    call_procedure(procedure, arguments);
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    if (outputs[i] != nullptr) assign(*outputs[i], arguments[i]);
  }
  if (status != nullptr) assign(*status, integer_value(return_status_));
  if (procedure_depth_ == 0) send(Reply().return_status(return_status_).done_proc());
  return_status_ = 0;
}

void Interpreter::call_procedure(const std::string& written, std::vector<Value>& arguments) {
  if (procedure_depth_ > kDeepestCall)
    throw SqlError(217, "Maximum stored procedure nesting level exceeded (limit 32).", 15);
  const std::vector<Token> tokens = tokenize(written);
  const Token& name = Cursor(tokens).next(Token::Name);
  const std::string key = lower(name.text);
  if (call_prepared(key, arguments)) return;
  last_script_ = scripted(written, arguments, [&] {
    const auto stored = instance_.procedures.find(lower(instance_.stored_name(session_, name)));
    if (stored != instance_.procedures.end()) {
      const auto definition = stored->second;
      const auto [declarations, body] = split_procedure(*definition);
      run_body(name.text, declarations, body, arguments);
    } else if (key == "sp_describe_first_result_set") {
      const auto result = describe(unicode_argument(arguments, 0), unicode_argument(arguments, 1));
      send(describe_columns(result.value_or(Relation{}).columns));
    } else if (key == "sp_describe_undeclared_parameters") {
      send(describe_parameters(scope(), unicode_argument(arguments, 0),
                               unicode_argument(arguments, 1)));
    } else if (key == "sp_setapprole" || key == "sp_unsetapprole") {
      session_.application_role =
          key == "sp_setapprole" && !arguments.empty() ? arguments[0].text() : "";
    } else if (const auto result = catalog_procedure(scope(), key, arguments)) {
      send(*result);
    } else if (describing_ || !call_xa_procedure(instance_, key, arguments)) {
      throw SqlError(2812, fmt::format("Could not find stored procedure '{}'.", name.written()), 16,
                     62);
    }
  });
}

bool Interpreter::call_prepared(const std::string& name, std::vector<Value>& arguments) {
  if (!Token{.key = name}.is(
          "sp_executesql sp_prepare sp_prepexec sp_prepexecrpc sp_execute sp_unprepare"))
    return false;
  if (arguments.empty())
    throw SqlError(201, fmt::format("Procedure or function '{}' expects a parameter.", name));
  if (name == "sp_executesql") {
    run_prepared({unicode_argument(arguments, 1), unicode_argument(arguments, 0)}, arguments, 2);
  } else if (name.starts_with("sp_prep")) {
    const bool is_procedure = name == "sp_prepexecrpc";
    const Prepared prepared{is_procedure ? "" : unicode_argument(arguments, 1),
                            unicode_argument(arguments, is_procedure ? 1 : 2), is_procedure};
    prepare(prepared, arguments[0], name == "sp_prepare");
    if (name != "sp_prepare") run_prepared(prepared, arguments, is_procedure ? 2 : 3);
  } else {
    const std::int64_t handle = to_integer(arguments[0]);
    if (!session_.prepared.contains(handle)) {
      throw SqlError(8179,
                     fmt::format("Could not find prepared statement with handle {}.", handle));
    }
    if (name == "sp_execute") run_prepared(Prepared(session_.prepared[handle]), arguments, 1);
    if (name == "sp_unprepare") session_.prepared.erase(handle);
  }
  return true;
}

void Interpreter::prepare(const Prepared& prepared, Value& handle, bool describe_result) {
  // A handle that is passed in is replaced.
  session_.prepared.erase(to_integer(handle));
  handle.null = true;
  if (!prepared.is_procedure && !instance_.monitor.may_script(prepared.sql)) {
    const std::vector<Token> tokens = tokenize(prepared.sql);
    parse(tokens);
    const auto result =
        describe_result ? describe(prepared.sql, prepared.declarations) : std::nullopt;
    if (result) send(*result);
  }
  session_.prepared[++session_.last_handle] = prepared;
  store(handle, integer_value(session_.last_handle));
}

void Interpreter::run_prepared(const Prepared& prepared, std::vector<Value>& arguments,
                               std::size_t first) {
  const auto own = arguments.begin() + std::min(first, arguments.size());
  std::vector<Value> values(std::make_move_iterator(own), std::make_move_iterator(arguments.end()));
  const Finally give_back{[&] { std::move(values.begin(), values.end(), own); }};
  if (prepared.is_procedure) return call_procedure(prepared.sql, values);
  last_script_ = scripted(prepared.sql, values, [&] {
    run_body("", tokenize(prepared.declarations), tokenize(prepared.sql), values);
  });
}

void Interpreter::run_body(const std::string& name, Tokens declaration_tokens, Tokens body,
                           std::span<Value> arguments) {
  const std::vector<Statement> statements = parse(body);
  const std::vector<Declaration> declarations = parse_declarations(declaration_tokens);
  const std::vector<Value*> given = match(name, declarations, arguments);
  Variables variables;
  for (std::size_t i = 0; i < declarations.size(); ++i) {
    variables[lower(declarations[i].name)] =
        initial_value(scope(), name, declarations[i], given[i]);
  }

  // SET options, the isolation level, USE and #tables last only as long as the call.
  Variables* const outer = std::exchange(variables_, &variables);
  const Settings settings = session_.settings;
  const int isolation = session_.isolation;
  std::set<std::string> kept = session_.temporary_tables;
  const Finally restore{[&] {
    variables_ = outer;
    session_.settings.options = settings.options;
    session_.isolation = isolation;
    for (const std::string& table : session_.temporary_tables) {
      if (table.starts_with("tempdb.##")) kept.insert(table);
    }
    drop_temporary_tables(instance_, session_, kept);
  }};
  run_all(statements);
  if (session_.settings.database != settings.database) use(settings.database);
  for (std::size_t i = 0; i < declarations.size(); ++i) {
    if (given[i] != nullptr && given[i]->output())
      store(*given[i], variables[lower(declarations[i].name)]);
  }
}

std::optional<Relation> Interpreter::describe(const std::string& sql,
                                              const std::string& declarations) {
  Interpreter dry_run(instance_, session_, lock_, nullptr);
  dry_run.describing_ = true;
  const std::vector<Token> tokens = tokenize(declarations);
  for (const Declaration& declaration : parse_declarations(tokens)) {
    const Value null = null_value();
    dry_run.batch_variables_[lower(declaration.name)] =
        initial_value(scope(), "", declaration, &null);
  }
  dry_run.query(sql);
  return dry_run.kept_result_;
}

}  // namespace tidepool::test::server
