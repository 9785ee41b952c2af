#pragma once

#include "server/sql/parser.hpp"
#include "server/sql/state.hpp"
#include "server/sql/transactions.hpp"

namespace tidepool::test::server {

class Responder;

/// Runs one request of one session, under the instance's lock.
class Interpreter {
 public:
  /// With no responder, errors are thrown and results are only kept.
  Interpreter(Instance& instance, Session& session, std::unique_lock<std::mutex>& lock,
              Responder* responder)
      : instance_(instance), session_(session), lock_(lock), responder_(responder) {}

  void serve(const Request& request);
  /// Runs a batch, and returns its last result.
  Relation query(const std::string& sql);

 private:
  /// How a statement leaves its block.
  enum class Flow { Next, Break, Continue, Return };
  /// Ends the batch or the RPC. Its error has been sent, but no DONE.
  struct Aborted : std::exception {};
  /// From THROW.
  struct Thrown : SqlError {
    using SqlError::SqlError;
  };

  // interpreter.cpp: the flow of control, and replies.
  void serve_batch(const std::string& sql);
  Flow run_all(const std::vector<Statement>& statements);
  Flow run(const Statement& statement);
  Flow run_try(const Statement& statement);
  bool holds(Tokens condition);
  /// Lets the test answer in place of `work`; returns the script if it did.
  std::optional<Reply> scripted(const std::string& sql, const std::vector<Value>& arguments,
                                const std::function<void()>& work);
  void report(const SqlError& error, bool aborts_batch);
  void send(const Reply& reply);
  void send(const Relation& relation);
  void complete(std::uint16_t command, std::optional<std::uint64_t> count = {}, Reply reply = {});
  void poll();
  Scope scope() { return {instance_, session_, *variables_}; }

  // statements.cpp
  Flow run_simple(Tokens tokens);
  void run_data(Tokens tokens);
  void select_into(Tokens tokens, std::size_t into);
  void touch_data();
  void declare(Cursor& in);
  void assign(const Token& name, const Value& value);
  void set(Cursor& in);
  void transact(const Token& verb, Cursor& in);
  void use(const std::string& name);
  void raise(Cursor& in);
  void throw_error(Cursor& in);
  void wait(Cursor& in);
  void kill(Cursor& in);

  // definitions.cpp
  void create(Cursor& in);
  void drop(Cursor& in);
  void drop_database(const std::string& name);
  void define_login(Cursor& in);

  // procedures.cpp
  void serve_call(const Call& call);
  void execute(Cursor& in);
  void call_procedure(const std::string& written, std::vector<Value>& arguments);
  bool call_prepared(const std::string& name, std::vector<Value>& arguments);
  void prepare(const Prepared& prepared, Value& handle, bool describe);
  void run_prepared(const Prepared& prepared, std::vector<Value>& arguments, std::size_t first);
  void run_body(const std::string& name, Tokens declarations, Tokens body,
                std::span<Value> arguments);
  std::optional<Relation> describe(const std::string& sql, const std::string& declarations);

  Instance& instance_;
  Session& session_;
  std::unique_lock<std::mutex>& lock_;
  Responder* responder_;
  Transactions transactions_{instance_, session_};

  Variables batch_variables_;
  Variables* variables_ = &batch_variables_;
  int procedure_depth_ = 0;
  int try_depth_ = 0;
  int line_ = 1;
  std::int32_t return_status_ = 0;
  bool describing_ = false;
  std::optional<Reply> last_script_;
  std::optional<Relation> kept_result_;
};

}  // namespace tidepool::test::server
