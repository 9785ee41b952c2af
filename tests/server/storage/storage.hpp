#pragma once

#include <deque>
#include <exception>
#include <map>

#include "server/storage/value.hpp"

struct sqlite3;
struct sqlite3_stmt;
struct sqlite3_value;
struct sqlite3_context;

namespace tidepool::test::server {

/// A statement in SQLite's dialect, and its parameters.
struct Query {
  std::string sql;
  std::vector<Value> bound{};
};

/// Work that is not committed, kept as the statements that did it.
struct Transaction {
  struct Change {
    Query query;
    std::deque<Value> generated;  ///< What identity, NEWID() and the clock gave.
  };
  std::vector<Change> changes;
  std::map<std::string, std::size_t> savepoints;
  bool distributed = false;
  bool prepared = false;
  bool ended = false;
};

struct StoredColumn : Column {
  bool key = false;
  bool identity() const { return (flags & 0x10) != 0; }
  bool nullable() const { return (flags & 0x01) != 0; }
};

/// Every table of every database, in one SQLite database in memory.
///
/// SQLite has one writer, and tests need several open transactions. So only one is applied at a
/// time: it is rolled back when another needs the data, and replayed when its turn comes again.
/// Nobody sees another's uncommitted work, and nobody waits for a lock. A transaction whose replay
/// meets a conflict fails as a deadlock victim.
class Storage {
 public:
  struct Result {
    Relation relation;  ///< A column that no table declares has the type "null".
    std::int64_t changed = 0;
    std::optional<std::int64_t> identity;
  };

  Storage();
  ~Storage();
  Storage(const Storage&) = delete;
  Storage& operator=(const Storage&) = delete;

  /// What follows is part of this transaction, or of none.
  void enter(const std::shared_ptr<Transaction>& transaction);
  /// `poll` is called now and then during a long statement, and may throw to end it.
  Result run(const Query& query, const std::function<void()>& poll = {});
  Result describe(const Query& query);
  void commit(const std::shared_ptr<Transaction>& transaction);
  /// Keeps the first `kept` changes.
  void roll_back(Transaction& transaction, std::size_t kept = 0);

  /// None if there is no such table.
  std::vector<StoredColumn> columns(const std::string& table);
  std::vector<std::string> tables(const std::string& prefix);
  /// Also frees the names of its constraints.
  void drop(const std::string& table);
  /// As drop(), outside any transaction and whatever refers to the table.
  void discard(const std::string& table);
  void restart_identity(const std::string& table) { identities_.erase(table); }

  /// How a column of this type is declared to SQLite.
  static std::string declaration(const Type& type);
  /// Makes an expression compare as values of this type do.
  static std::string comparable(const std::string& expression, const Type& type);
  static std::string quote(std::string_view text, char mark = '`');

 private:
  using Statement = std::shared_ptr<sqlite3_stmt>;
  using Function = std::function<Value(const std::vector<Value>&)>;

  static Value read(sqlite3_value* value);
  static void write(const Value& value, sqlite3_context* result, sqlite3_stmt* statement,
                    int index);
  void define(const char* name, int arity, Function function);
  void define_functions();
  /// A function whose results are noted, so that a replay gets the same.
  void define_generator(const char* name, int arity, const Function& function);

  Statement prepare(const Query& query);
  Result header(sqlite3_stmt* statement);
  Result step(sqlite3_stmt* statement);
  void execute(const char* sql);
  void replay(const Transaction::Change& change);
  [[noreturn]] void fail();

  sqlite3* database_ = nullptr;
  std::shared_ptr<Transaction> applied_;
  std::deque<Function> functions_;
  std::exception_ptr thrown_;  ///< Carried past SQLite's frames.
  std::function<void()> poll_;
  std::deque<Value> generated_;
  bool replaying_ = false;
  std::map<std::string, std::int64_t> identities_;
  std::optional<std::int64_t> last_identity_;
};

}  // namespace tidepool::test::server
