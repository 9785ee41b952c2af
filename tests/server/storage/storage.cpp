#include "server/storage/storage.hpp"

#include <fmt/core.h>
#include <sqlite3.h>

#include <utility>

#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

struct KnownError {
  std::string_view sign;  ///< In SQLite's message; what follows it fills the braces.
  int number;
  int severity;
  const char* text;
};

constexpr KnownError kErrors[] = {
    {"no such table: ", 208, 16, "Invalid object name '{}'."},
    {"no such column: ", 207, 16, "Invalid column name '{}'."},
    {"has no column named ", 207, 16, "Invalid column name '{}'."},
    {"ambiguous column name: ", 209, 16, "Ambiguous column name '{}'."},
    {"no such function: ", 195, 15, "'{}' is not a recognized built-in function name."},
    {"UNIQUE constraint failed: ", 2627, 14,
     "Violation of PRIMARY KEY or UNIQUE constraint. Cannot insert duplicate key in '{}'."},
    {"NOT NULL constraint failed: ", 515, 16,
     "Cannot insert the value NULL into column '{}'; column does not allow nulls."},
    {"CHECK constraint failed: ", 547, 16,
     "The statement conflicted with the CHECK constraint \"{}\"."},
    {"FOREIGN KEY constraint failed", 547, 16,
     "The statement conflicted with a FOREIGN KEY constraint."},
    {" values ", 213, 16,
     "Column name or number of supplied values does not match table definition."},
    {"already exists", 2714, 16, "There is already an object of that name in the database."},
    {"integer overflow", 8115, 16,
     "Arithmetic overflow error converting expression to data type bigint."},
};

SqlError to_sql_error(std::string_view message) {
  if (message.starts_with("near \"")) {
    const std::string_view word = message.substr(6, message.rfind('"') - 6);
    return {102, fmt::format("Incorrect syntax near '{}'.", word), 15};
  }
  for (const KnownError& known : kErrors) {
    if (const std::size_t at = message.find(known.sign); at != message.npos) {
      const std::string_view subject = message.substr(at + known.sign.size());
      return {known.number, fmt::format(fmt::runtime(known.text), subject), known.severity};
    }
  }
  return {102, fmt::format("Incorrect syntax: {}.", message), 15};
}

const char* collation_of(const Type& type) {
  switch (type.family()) {
    case Family::Money:
    case Family::Decimal: return "number";
    case Family::Guid:
    case Family::Char:
    case Family::WideChar: return "words";
    case Family::Date:
    case Family::Time:
    case Family::DateTime:
    case Family::DateTime2:
    case Family::DateTimeOffset: return "moment";
    default: return nullptr;
  }
}

}  // namespace

Storage::Storage() {
  sqlite3_open(":memory:", &database_);
  define_functions();
  execute(
      "PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY;"
      "CREATE TABLE constraint_names (name TEXT COLLATE NOCASE PRIMARY KEY, owner TEXT)");
  const auto progress = [](void* pointer) {
    auto& self = *static_cast<Storage*>(pointer);
    try {
      if (self.poll_) self.poll_();
    } catch (...) {
      self.thrown_ = std::current_exception();
    }
    return self.thrown_ ? 1 : 0;
  };
  sqlite3_progress_handler(database_, 100'000, progress, this);
}

Storage::~Storage() {
  sqlite3_close(database_);
}

std::string Storage::quote(std::string_view text, char mark) {
  std::string out(1, mark);
  for (const char c : text) out.append(c == mark ? 2 : 1, c);
  return out + mark;
}

std::string Storage::declaration(const Type& type) {
  // The first word gives SQLite its affinity, and header() reads the rest back.
  const Family family = type.family();
  if (const char* collation = collation_of(type)) {
    return fmt::format("\"TEXT {}\" COLLATE {}", type.sql(), collation);
  }
  const bool whole = family == Family::Integer || family == Family::Bit;
  return fmt::format("\"{} {}\"",
                     whole                     ? "INT"
                     : family == Family::Float ? "REAL"
                                               : "BLOB",
                     type.sql());
}

std::string Storage::comparable(const std::string& expression, const Type& type) {
  const char* collation = collation_of(type);
  if (collation == nullptr || is_string(type)) return expression;
  return fmt::format("(CAST({} AS TEXT) COLLATE {})", expression, collation);
}

void Storage::fail() {
  poll_ = nullptr;
  if (sqlite3_get_autocommit(database_) != 0) applied_ = nullptr;
  if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
  throw to_sql_error(sqlite3_errmsg(database_));
}

void Storage::execute(const char* sql) {
  if (sqlite3_exec(database_, sql, nullptr, nullptr, nullptr) != SQLITE_OK) fail();
}

Storage::Statement Storage::prepare(const Query& query) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(database_, query.sql.c_str(), -1, &statement, nullptr) != SQLITE_OK)
    fail();
  Statement owner(statement, sqlite3_finalize);
  for (std::size_t i = 0; i < query.bound.size(); ++i) {
    write(query.bound[i], nullptr, statement, static_cast<int>(i) + 1);
  }
  return owner;
}

Storage::Result Storage::header(sqlite3_stmt* statement) {
  Result result;
  for (int i = 0; i < sqlite3_column_count(statement); ++i) {
    const char* declared = sqlite3_column_decltype(statement, i);
    const char* type = declared != nullptr ? std::strchr(declared, ' ') : nullptr;
    Column column{sqlite3_column_name(statement, i), type != nullptr ? type : "null"};
    int not_null = 0;
    if (const char* table = sqlite3_column_table_name(statement, i)) {
      sqlite3_table_column_metadata(database_, nullptr, table,
                                    sqlite3_column_origin_name(statement, i), nullptr, nullptr,
                                    &not_null, nullptr, nullptr);
    }
    if (not_null != 0) column.flags &= ~1;
    result.relation.columns.push_back(column);
  }
  return result;
}

Storage::Result Storage::step(sqlite3_stmt* statement) {
  Result result = header(statement);
  int outcome = 0;
  while ((outcome = sqlite3_step(statement)) == SQLITE_ROW) {
    std::vector<Value>& row = result.relation.rows.emplace_back();
    for (int i = 0; i < sqlite3_column_count(statement); ++i) {
      row.push_back(read(sqlite3_column_value(statement, i)));
    }
  }
  if (outcome != SQLITE_DONE) fail();
  result.changed = sqlite3_changes64(database_);
  return result;
}

Storage::Result Storage::describe(const Query& query) {
  return header(prepare(query).get());
}

Storage::Result Storage::run(const Query& query, const std::function<void()>& poll) {
  const Statement statement = prepare(query);
  replaying_ = false;
  generated_.clear();
  last_identity_.reset();
  poll_ = poll;
  Result result = step(statement.get());
  poll_ = nullptr;
  result.identity = last_identity_;
  if (applied_ && sqlite3_stmt_readonly(statement.get()) == 0) {
    applied_->changes.push_back({query, std::move(generated_)});
  }
  return result;
}

void Storage::replay(const Transaction::Change& change) {
  replaying_ = true;
  generated_ = change.generated;
  try {
    step(prepare(change.query).get());
  } catch (const SqlError& error) {
    // A temporary table can end before a distributed transaction that wrote to it.
    if (error.number == 208 && change.query.sql.find("tempdb.#") != std::string::npos) return;
    enter(nullptr);
    throw SqlError(1205,
                   fmt::format("Transaction conflicted with another and has been chosen as the "
                               "deadlock victim. Rerun the transaction. ({})",
                               error.what()),
                   13);
  }
}

void Storage::enter(const std::shared_ptr<Transaction>& transaction) {
  if (applied_ == transaction) return;
  if (std::exchange(applied_, nullptr)) execute("ROLLBACK");
  if (!transaction) return;
  execute("BEGIN");
  applied_ = transaction;
  for (const Transaction::Change& change : transaction->changes) replay(change);
}

void Storage::commit(const std::shared_ptr<Transaction>& transaction) {
  if (transaction->changes.empty()) return;
  enter(transaction);
  execute("COMMIT");
  applied_ = nullptr;
  transaction->changes.clear();
}

void Storage::roll_back(Transaction& transaction, std::size_t kept) {
  if (applied_.get() == &transaction) enter(nullptr);
  transaction.changes.resize(std::min(kept, transaction.changes.size()));
}

std::vector<StoredColumn> Storage::columns(const std::string& table) {
  std::vector<StoredColumn> columns;
  const Query query{
      "SELECT name, type, `notnull`, dflt_value LIKE 'tsql_identity%', pk "
      "FROM pragma_table_info(" +
      quote(table, '\'') + ")"};
  for (const auto& row : run(query).relation.rows) {
    const std::size_t space = row[1].value.find(' ');
    const Type type = space == std::string::npos ? "sql_variant" : row[1].value.substr(space);
    const auto flags =
        static_cast<std::uint16_t>(to_integer(row[3]) ? 0x10 : 0x09 - to_integer(row[2]));
    columns.push_back({{row[0].value, type, flags}, to_integer(row[4]) != 0});
  }
  return columns;
}

std::vector<std::string> Storage::tables(const std::string& prefix) {
  std::vector<std::string> names;
  const Query query{"SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name"};
  for (const auto& row : run(query).relation.rows) {
    if (lower(row[0].value).starts_with(lower(prefix))) names.push_back(row[0].value);
  }
  return names;
}

void Storage::discard(const std::string& table) {
  enter(nullptr);
  execute("PRAGMA foreign_keys = OFF");
  drop(table);
  execute("PRAGMA foreign_keys = ON");
}

void Storage::drop(const std::string& table) {
  run({"DROP TABLE IF EXISTS " + quote(table)});
  run({"DELETE FROM constraint_names WHERE owner = " + quote(lower(table), '\'')});
}

}  // namespace tidepool::test::server
