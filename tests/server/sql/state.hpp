#pragma once

#include <chrono>
#include <mutex>
#include <set>

#include "server/sql/lexer.hpp"
#include "server/storage/storage.hpp"
#include "server/test_server.hpp"

namespace tidepool::test::server {

class Monitor;

inline constexpr const char* kProductVersion = "16.0.1000.6";
inline constexpr int kReadCommitted = 2, kSerializable = 4;

/// What a reset puts back.
struct Settings {
  std::string database;
  std::string language = "us_english";
  /// SET options by their lower-case names.
  std::map<std::string, std::string> options = {
      {"ansi_nulls", "on"},        {"ansi_padding", "on"},      {"ansi_warnings", "on"},
      {"ansi_null_dflt_on", "on"}, {"quoted_identifier", "on"}, {"concat_null_yields_null", "on"},
      {"lock_timeout", "-1"},      {"textsize", "-1"},          {"datefirst", "7"},
      {"dateformat", "mdy"}};

  std::string option(const std::string& name) const;
  bool on(const std::string& name) const { return option(name) == "on"; }
};

struct Prepared {
  std::string declarations;
  std::string sql;
  bool is_procedure = false;
};

struct Session {
  int spid = 0;
  Login login;
  std::string user;
  std::string connect_time;
  std::function<void()> kill;

  Settings initial;
  Settings settings;
  int isolation = kReadCommitted;
  std::vector<std::string> impersonated;
  std::string application_role;
  std::map<std::int64_t, Prepared> prepared;
  std::int64_t last_handle = 0;
  std::set<std::string> temporary_tables;

  std::shared_ptr<Transaction> transaction;
  int transaction_depth = 0;
  std::uint64_t descriptor = 0;

  std::int64_t row_count = 0;
  int last_error = 0;
  std::optional<std::int64_t> identity;
  std::optional<SqlError> caught;  ///< Inside a CATCH block.

  bool reports_state = false;  ///< Whether session recovery was agreed.
  std::string reported_state;
  std::uint32_t state_sequence = 0;

  const std::string& acting_user() const {
    return impersonated.empty() ? user : impersonated.back();
  }
};

struct Account {
  std::string name;
  std::string password;
  bool expired = false;
};

struct XaBranch {
  enum State { Active, Suspended, Idle, Prepared };
  State state = Active;
  std::shared_ptr<Transaction> transaction;
  std::int64_t format = 0;
  Bytes global_id, qualifier, cookie;
  bool tightly_coupled = false;
  std::optional<std::chrono::steady_clock::time_point> deadline;
};

/// What outlives a connection. Names are keyed in lower case.
struct Instance {
  Instance(const Options& server_options, Monitor& server_monitor)
      : options(server_options), monitor(server_monitor) {}

  /// The database's own spelling, if there is one of that name.
  std::optional<std::string> find_database(const std::string& name) const;
  /// What SQLite calls the table, type or procedure that this name means to the session.
  std::string stored_name(const Session& session, const Token& name) const;

  const Options& options;
  Monitor& monitor;
  std::mutex mutex;
  Storage storage;
  std::map<std::string, Account> accounts;
  std::map<std::string, std::string> token_users;
  std::vector<std::string> databases = {"master", "tempdb"};
  std::map<std::string, std::shared_ptr<const std::vector<Token>>> procedures;
  std::map<int, Session*> sessions;
  std::vector<XaBranch> branches;
  std::uint64_t last_descriptor = 0;
};

/// Appended to a table type's stored name, to keep it apart from tables.
inline constexpr const char* kTypeSuffix = " (type)";

/// The variables of one batch or procedure, by lower-case name.
using Variables = std::map<std::string, Value>;

/// All that a statement can refer to.
struct Scope {
  Instance& instance;
  Session& session;
  Variables& variables;
};

}  // namespace tidepool::test::server
