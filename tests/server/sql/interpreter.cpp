#include "server/sql/interpreter.hpp"

#include <algorithm>

#include "server/session/monitor.hpp"
#include "server/session/responder.hpp"
#include "server/sql/translator.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

constexpr int kFatalSeverity = 20;

bool among(int number, std::initializer_list<int> numbers) {
  return std::find(numbers.begin(), numbers.end(), number) != numbers.end();
}

/// Failed conversions and deadlocks end the transaction as well as the batch.
bool ends_transaction(const SqlError& error) {
  return among(error.number, {241, 245, 1205});
}

bool ends_batch(const SqlError& error) {
  return error.severity == 15 || ends_transaction(error) ||
         among(error.number, {207, 208, 209, 213, 911, 2714, 8114, 8525});
}

/// Lets other sessions run while this one sends or waits.
class Unlocked {
 public:
  explicit Unlocked(std::unique_lock<std::mutex>& lock) : lock_(lock) { lock_.unlock(); }
  ~Unlocked() { lock_.lock(); }
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;

 private:
  std::unique_lock<std::mutex>& lock_;
};

}  // namespace

void Interpreter::serve(const Request& request) {
  Reply reply;
  try {
    if (request.reset == Reset::None)
      transactions_.check_descriptor(request.transaction_descriptor);
    if (request.step == Step::Batch) {
      scripted(request.sql, {}, [&] { serve_batch(request.sql); });
    } else if (request.step == Step::Transaction) {
      transactions_.serve(request.transaction, reply);
      send(reply.done());
    }
    for (const Call& call : request.calls) serve_call(call);
  } catch (const SqlError& error) {
    if (ends_transaction(error) && session_.transaction_depth > 0) transactions_.roll_back(reply);
    send(reply.error(error.number, error.what(), error.severity, error.state)
             .done({}, command::kAbort));
  }
}

void Interpreter::serve_batch(const std::string& sql) {
  try {
    const std::vector<Token> tokens = tokenize(sql);
    run_all(parse(tokens));
  } catch (const Aborted&) {
    return send(Reply().fail().done({}, command::kAbort));
  }
  if (responder_->held_done() == 0) send(Reply().done({}, command::kAbort));
}

Relation Interpreter::query(const std::string& sql) {
  const std::vector<Token> tokens = tokenize(sql);
  run_all(parse(tokens));
  return kept_result_.value_or(Relation{});
}

Interpreter::Flow Interpreter::run_all(const std::vector<Statement>& statements) {
  for (const Statement& statement : statements) {
    try {
      if (const Flow flow = run(statement); flow != Flow::Next) return flow;
    } catch (const Thrown& error) {
      report(error, true);
    } catch (const SqlError& error) {
      report(error,
             ends_batch(error) || (session_.settings.on("xact_abort") && error.number != 50000));
    }
  }
  return Flow::Next;
}

Interpreter::Flow Interpreter::run(const Statement& statement) {
  switch (statement.kind) {
    case Statement::Block: return run_all(statement.body);
    case Statement::If:
      return run_all(holds(statement.tokens) ? statement.body : statement.otherwise);
    case Statement::Try: return run_try(statement);
    case Statement::While:
      while (poll(), holds(statement.tokens)) {
        const Flow flow = run_all(statement.body);
        if (flow == Flow::Return) return flow;
        if (flow == Flow::Break) break;
      }
      return Flow::Next;
    case Statement::Simple: break;
  }
  line_ = statement.tokens[0].line;
  const Flow flow = run_simple(statement.tokens);
  session_.last_error = 0;
  return flow;
}

Interpreter::Flow Interpreter::run_try(const Statement& statement) {
  const int outer = try_depth_++;
  try {
    const Flow flow = run_all(statement.body);
    try_depth_ = outer;
    return flow;
  } catch (const SqlError& error) {
    try_depth_ = outer;
    session_.caught = error;
  }
  return run_all(statement.otherwise);
}

bool Interpreter::holds(Tokens condition) {
  return to_integer(evaluate(scope(), condition)) != 0;
}

void Interpreter::report(const SqlError& error, bool aborts_batch) {
  session_.last_error = error.number;
  if (responder_ == nullptr || describing_ || (try_depth_ > 0 && error.severity < kFatalSeverity)) {
    throw error;
  }
  Reply reply;
  reply.error(error.number, error.what(), error.severity, error.state, {}, line_);
  if (error.severity >= kFatalSeverity) {
    send(reply.exact_done(token::kDone, done::kError | done::kServerError, command::kAbort, 0)
             .close());
  }
  if (among(error.number, {515, 547, 2627, 8152}))
    reply.info(3621, "The statement has been terminated.");
  const bool rolls_back =
      ends_transaction(error) || (aborts_batch && session_.settings.on("xact_abort"));
  if (rolls_back && session_.transaction_depth > 0) transactions_.roll_back(reply);
  if (!aborts_batch) return send(reply.done());
  send(reply);
  throw Aborted();
}

std::optional<Reply> Interpreter::scripted(const std::string& sql,
                                           const std::vector<Value>& arguments,
                                           const std::function<void()>& work) {
  if (responder_ != nullptr) {
    const Unlocked unlocked(lock_);
    if (std::optional<Reply> script = instance_.monitor.script_for(sql, arguments)) {
      responder_->adopt(*script);
      responder_->play(*script, procedure_depth_ > 0, [&] {
        const std::lock_guard relocked(lock_);
        work();
      });
      return script;
    }
  }
  work();
  return std::nullopt;
}

void Interpreter::send(const Reply& reply) {
  if (responder_ == nullptr || describing_) return;
  const Unlocked unlocked(lock_);
  responder_->play(reply, procedure_depth_ > 0);
}

void Interpreter::send(const Relation& relation) {
  if (responder_ == nullptr || describing_) {
    if (!describing_ || !kept_result_) kept_result_ = relation;
    return;
  }
  Reply reply;
  reply.columns(relation.columns).generate_rows(relation.rows.size(), [&](std::uint64_t index) {
    std::vector<Cell> cells;
    for (const Value& value : relation.rows[index]) cells.push_back(to_cell(value));
    return cells;
  });
  session_.row_count = std::ssize(relation.rows);
  send(session_.settings.on("nocount") ? reply.done() : reply.done(relation.rows.size()));
}

void Interpreter::complete(std::uint16_t command, std::optional<std::uint64_t> count, Reply reply) {
  session_.row_count = static_cast<std::int64_t>(count.value_or(0));
  if (!session_.settings.on("nocount")) return send(reply.done(count, command));
  send(procedure_depth_ > 0 ? reply : reply.done({}, command));
}

void Interpreter::poll() {
  if (responder_ != nullptr && responder_->interrupted()) throw Cancelled();
}

}  // namespace tidepool::test::server
