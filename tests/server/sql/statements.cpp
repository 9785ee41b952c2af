// The interpreter's simple statements, other than definitions and calls.

#include <fmt/core.h>

#include <utility>

#include "server/sql/interpreter.hpp"
#include "server/sql/tables.hpp"
#include "server/sql/translator.hpp"
#include "server/wire/bytes.hpp"
#include "server/wire/temporal.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::string_view kDataVerbs = "select insert update delete";
constexpr std::string_view kSwitches =
    "ansi_defaults ansi_nulls ansi_padding ansi_warnings ansi_null_dflt_on ansi_null_dflt_off "
    "arithabort "
    "arithignore concat_null_yields_null cursor_close_on_commit fmtonly implicit_transactions "
    "no_browsetable "
    "nocount numeric_roundabort quoted_identifier xact_abort";
constexpr std::string_view kValuedOptions =
    "lock_timeout textsize datefirst dateformat deadlock_priority rowcount context_info "
    "identity_insert";

int isolation_level(Cursor& in) {
  in.expect("isolation");
  in.expect("level");
  in.expect("read repeatable serializable snapshot");
  const Token& first = in.peek(-1);
  if (first.is("read repeatable")) in.expect("uncommitted committed read");
  const Token& last = in.peek(-1);
  return last.is("uncommitted")    ? 1
         : last.is("committed")    ? 2
         : last.is("read")         ? 3
         : last.is("serializable") ? 4
                                   : 5;
}

/// Fills in RAISERROR's %s and %d.
std::string substitute(std::string text, std::span<const Value> arguments) {
  std::size_t at = 0;
  for (const Value& argument : arguments) {
    at = text.find('%', at);
    if (at == std::string::npos) break;
    text.replace(at, 2, argument.text());
    at += argument.text().size();
  }
  return text;
}

std::vector<Value> evaluate_list(const Scope& scope, Tokens list, std::size_t least) {
  std::vector<Value> values;
  for (const Tokens part : split(list)) values.push_back(evaluate(scope, part));
  if (values.size() < least) fail_syntax({.text = ")"});
  return values;
}

int small_integer(const Value& value) {
  return static_cast<int>(to_integer(value));
}

}  // namespace

Interpreter::Flow Interpreter::run_simple(Tokens tokens) {
  Cursor in(tokens);
  const Token& verb = in.next();
  if (verb.is(kDataVerbs) || verb.is("with")) {
    run_data(tokens);
  } else if (verb.is("declare")) {
    declare(in);
  } else if (describing_ && !verb.is("exec execute")) {
    return Flow::Next;
  } else if (verb.is("break continue")) {
    return verb.is("break") ? Flow::Break : Flow::Continue;
  } else if (verb.is("return")) {
    return_status_ = in.at_end() ? 0 : small_integer(evaluate(scope(), in.rest()));
    return Flow::Return;
  } else if (verb.is("set")) {
    set(in);
  } else if (verb.is("begin commit rollback save")) {
    transact(verb, in);
  } else if (verb.is("create alter")) {
    create(in);
  } else if (verb.is("drop truncate")) {
    drop(in);
  } else if (verb.is("use")) {
    use(in.next(Token::Name).text);
  } else if (verb.is("print")) {
    const Value text = evaluate(scope(), in.rest());
    complete(command::kPrint, {}, Reply().info(0, text.null ? "" : text.text(), 0, 1, {}, line_));
  } else if (verb.is("raiserror")) {
    raise(in);
  } else if (verb.is("throw")) {
    throw_error(in);
  } else if (verb.is("waitfor")) {
    wait(in);
  } else if (verb.is("kill")) {
    kill(in);
  } else if (verb.is("revert")) {
    if (!session_.impersonated.empty()) session_.impersonated.pop_back();
  } else {
    Cursor call(verb.is("exec execute") ? in.rest() : tokens);
    execute(call);
  }
  return Flow::Next;
}

void Interpreter::touch_data() {
  transactions_.check_alive();
  if (!session_.transaction && session_.settings.on("implicit_transactions") && !describing_) {
    Reply reply;
    transactions_.begin(reply);
    send(reply);
  }
  instance_.storage.enter(session_.transaction);
}

void Interpreter::run_data(Tokens tokens) {
  const Token& verb =
      Cursor(tokens).peek(static_cast<std::ptrdiff_t>(position_of(tokens, kDataVerbs)));
  const std::size_t into = position_of(tokens, "into");
  if (verb.is("select") && into + 1 < tokens.size()) return select_into(tokens, into);

  transactions_.check_alive();
  instance_.storage.enter(session_.transaction);
  const Scope names = scope();
  Translator translator(names);
  const Query query = translator.statement(tokens);
  if (translator.uses_tables()) touch_data();
  Storage::Result result = describing_ || session_.settings.on("fmtonly")
                               ? instance_.storage.describe(query)
                               : instance_.storage.run(query, [this] { poll(); });
  if (verb.is("insert")) session_.identity = result.identity;
  if (result.relation.columns.empty()) {
    return complete(verb.is("insert")   ? command::kInsert
                    : verb.is("update") ? command::kUpdate
                                        : command::kDelete,
                    result.changed);
  }
  const Relation relation = translator.finish(std::move(result.relation));
  if (!relation.columns[0].name.starts_with('@')) return send(relation);
  session_.row_count = std::ssize(relation.rows);
  for (std::size_t i = 0; i < relation.columns.size() && !relation.rows.empty(); ++i) {
    assign({.text = relation.columns[i].name}, relation.rows.back()[i]);
  }
}

void Interpreter::select_into(Tokens tokens, std::size_t into) {
  if (describing_) return;
  std::vector<Token> insert = {{Token::Name, "insert", "insert"}, tokens[into + 1]};
  insert.insert(insert.end(), tokens.begin(), tokens.begin() + into);
  insert.insert(insert.end(), tokens.begin() + into + 2, tokens.end());
  touch_data();
  const Scope names = scope();
  Translator translator(names);
  const Query select = translator.statement(Tokens(insert).subspan(2));
  create_table_like(names, tokens[into + 1],
                    translator.finish(instance_.storage.run(select).relation).columns);
  run_data(insert);
}

void Interpreter::declare(Cursor& in) {
  for (const Declaration& declaration : parse_declarations(in.rest())) {
    const Value initial =
        declaration.initial.empty() ? null_value() : evaluate(scope(), declaration.initial);
    (*variables_)[lower(declaration.name)] = convert(initial, declaration.type);
  }
}

void Interpreter::assign(const Token& name, const Value& value) {
  const auto found = variables_->find(lower(name.text));
  if (found == variables_->end()) {
    throw SqlError(137, fmt::format("Must declare the scalar variable \"{}\".", name.text), 15);
  }
  found->second = convert(value, found->second.type);
}

void Interpreter::set(Cursor& in) {
  if (in.peek().kind == Token::Variable) {
    const Token& name = in.next();
    in.expect("= += -=");
    const std::string sign = in.peek(-1).text.substr(0, 1);
    const Tokens rest = in.rest();
    if (sign == "=") return assign(name, evaluate(scope(), rest));
    const Token sum[] = {name,
                         {Token::Symbol, sign, sign},
                         {.kind = Token::Group, .inner = {rest.begin(), rest.end()}}};
    return assign(name, evaluate(scope(), sum));
  }
  Reply reply;
  Settings& settings = session_.settings;
  if (in.accept("tran transaction")) {
    session_.isolation = isolation_level(in);
  } else if (in.accept("language")) {
    const std::string previous = std::exchange(settings.language, in.next().text);
    reply.env_change(change::kLanguage, settings.language, previous);
    reply.info(5703, fmt::format("Changed language setting to {}.", settings.language));
  } else if (in.accept(kValuedOptions)) {
    const std::string& option = in.peek(-1).key;
    settings.options[option] =
        in.peek().kind == Token::Name ? lower(in.next().text) : evaluate(scope(), in.rest()).text();
  } else {
    const Tokens switches = in.until("on off");
    in.expect("on off");
    for (const Token& option : switches) {
      if (option.is(",")) continue;
      if (!option.is(kSwitches))
        throw SqlError(195, fmt::format("'{}' is not a recognized SET option.", option.text), 15);
      settings.options[option.key] = in.peek(-1).key;
    }
  }
  complete(command::kSet, {}, reply);
}

void Interpreter::transact(const Token& verb, Cursor& in) {
  in.accept("distributed");
  in.accept("tran transaction work");
  const std::string name = in.at_end() ? "" : in.next().text;
  Reply reply;
  if (verb.is("begin")) {
    // With implicit transactions on, BEGIN first opens one of those and then nests in it.
    if (!session_.transaction && session_.settings.on("implicit_transactions"))
      transactions_.begin(reply);
    transactions_.begin(reply, name);
  }
  if (verb.is("commit")) transactions_.commit(reply);
  if (verb.is("rollback")) transactions_.roll_back(reply, name);
  if (verb.is("save")) transactions_.save(name);
  complete(verb.is("commit")     ? command::kCommit
           : verb.is("rollback") ? command::kRollback
                                 : command::kBegin,
           {}, reply);
}

void Interpreter::use(const std::string& name) {
  const std::optional<std::string> database = instance_.find_database(name);
  if (!database) {
    throw SqlError(
        911,
        fmt::format("Database '{}' does not exist. Make sure that the name is entered correctly.",
                    name));
  }
  Reply reply;
  reply.env_change(change::kDatabase, *database,
                   std::exchange(session_.settings.database, *database));
  reply.info(5701, fmt::format("Changed database context to '{}'.", *database));
  complete(command::kUse, {}, reply.env_change(change::kCollation, instance_.options.collation));
}

void Interpreter::raise(Cursor& in) {
  const std::vector<Value> values = evaluate_list(scope(), in.next(Token::Group).inner, 3);
  const std::string text = substitute(values[0].text(), std::span(values).subspan(3));
  const int severity = small_integer(values[1]), state = small_integer(values[2]);
  const Tokens options = in.rest();
  if (severity > 18 && position_of(options, "log") == options.size()) {
    throw SqlError(2754,
                   "Error severity levels greater than 18 can only be specified by members of the "
                   "sysadmin role, using the WITH LOG option.");
  }
  if (severity > 10) return report({50000, text, severity, state}, false);
  Reply reply;
  reply.info(50000, text, severity == 10 ? 0 : severity, state, {}, line_);
  complete(command::kRaise, {},
           position_of(options, "nowait") < options.size() ? reply.flush() : reply);
}

void Interpreter::throw_error(Cursor& in) {
  if (in.at_end() && session_.caught) {
    throw Thrown(session_.caught->number, session_.caught->what(), session_.caught->severity);
  }
  const std::vector<Value> values = evaluate_list(scope(), in.rest(), 3);
  throw Thrown(small_integer(values[0]), values[1].text(), 16, small_integer(values[2]));
}

void Interpreter::wait(Cursor& in) {
  in.expect("delay");
  const std::int64_t ticks = instant(evaluate(scope(), in.rest()).text()) - instant("00:00");
  send(Reply().delay(std::chrono::milliseconds(ticks / 10'000)));
  complete(command::kWait);
}

void Interpreter::kill(Cursor& in) {
  const int spid = small_integer(evaluate(scope(), in.rest()));
  if (spid == session_.spid) throw SqlError(6104, "Cannot use KILL to kill your own process.");
  const auto victim = instance_.sessions.find(spid);
  if (victim == instance_.sessions.end()) {
    throw SqlError(6106, fmt::format("Process ID {} is not an active process ID.", spid));
  }
  victim->second->kill();
  complete(command::kAbort);
}

}  // namespace tidepool::test::server
