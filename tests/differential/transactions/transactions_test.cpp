// Runs the same calls through Microsoft's driver and Tidepool, each on a server of its own, and
// compares all that the application and SQL can observe.

#include <map>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

constexpr SQLINTEGER kExtendedIsolation = 1227;

/// A step is SQL, or the name of an ODBC call in capitals.
using Script = std::vector<std::string>;

std::optional<SQLRETURN> call(const Connection& connection, const std::string& step) {
  static const std::map<std::string, std::pair<SQLINTEGER, SQLLEN>> attributes = {
      {"MANUAL", {SQL_ATTR_AUTOCOMMIT, SQL_AUTOCOMMIT_OFF}},
      {"AUTO", {SQL_ATTR_AUTOCOMMIT, SQL_AUTOCOMMIT_ON}},
      {"UNCOMMITTED", {SQL_ATTR_TXN_ISOLATION, SQL_TXN_READ_UNCOMMITTED}},
      {"COMMITTED", {SQL_ATTR_TXN_ISOLATION, SQL_TXN_READ_COMMITTED}},
      {"REPEATABLE", {SQL_ATTR_TXN_ISOLATION, SQL_TXN_REPEATABLE_READ}},
      {"SERIALIZABLE", {SQL_ATTR_TXN_ISOLATION, SQL_TXN_SERIALIZABLE}},
      {"SNAPSHOT", {kExtendedIsolation, 0x20}},
      {"NO LEVEL", {kExtendedIsolation, 3}}};
  if (const auto found = attributes.find(step); found != attributes.end()) {
    return SQLSetConnectAttr(connection, found->second.first, as_pointer(found->second.second), 0);
  }
  if (step == "COMMIT") return SQLEndTran(SQL_HANDLE_DBC, connection, SQL_COMMIT);
  if (step == "ROLLBACK") return SQLEndTran(SQL_HANDLE_DBC, connection, SQL_ROLLBACK);
  if (step == "DISCONNECT") return SQLDisconnect(connection);
  return std::nullopt;
}

std::string observe(const Connection& connection, const std::string& step) {
  if (const std::optional<SQLRETURN> code = call(connection, step)) {
    return std::to_string(*code) + " " + connection.state();
  }
  if (step == "LEVEL") {
    SQLUINTEGER level = 0;
    SQLGetConnectAttr(connection, SQL_ATTR_TXN_ISOLATION, &level, 0, nullptr);
    return std::to_string(level);
  }
  try {
    return testing::PrintToString(connection.rows(step));
  } catch (const OdbcError& error) {
    return error.state();
  }
}

Script transcript(Driver driver, const Script& script) {
  server::TestServer server;
  server.query("create table t (n int)");
  const Connection connection(connection_string(server, {}, driver));
  Script lines;
  for (const std::string& step : script) {
    lines.push_back(step + ": " + observe(connection, step));
    lines.back() += ", committed " + server.query("select count(*) from t").at(0).at(0);
  }
  return lines;
}

constexpr const char* kInsert = "insert into t values (1)";
constexpr const char* kState =
    "select @@trancount, @@options & 2, transaction_isolation_level from sys.dm_exec_sessions "
    "where session_id = @@spid";

const std::map<std::string, Script>& scripts() {
  static const std::map<std::string, Script> all = {
      {"Autocommit", {kState, kInsert, "ROLLBACK", "COMMIT", "LEVEL", "DISCONNECT"}},
      {"CommitAndRollback",
       {"MANUAL", "COMMIT", kState, kInsert, "COMMIT", kState, kInsert, "ROLLBACK", kInsert,
        "COMMIT", kInsert, "COMMIT", "COMMIT", "ROLLBACK", kState, "COMMIT", "DISCONNECT"}},
      {"DisconnectWithWork", {"MANUAL", kInsert, "DISCONNECT", "ROLLBACK", "DISCONNECT"}},
      {"DisconnectAfterARead", {"MANUAL", "select 1", "DISCONNECT"}},
      {"AutocommitCommits",
       {"MANUAL", "AUTO", "MANUAL", kInsert, "AUTO", kState, "MANUAL", kInsert, "COMMIT", kInsert,
        "COMMIT", "AUTO", kState, kInsert}},
      {"Levels",
       {"UNCOMMITTED", kState, "REPEATABLE", kState, "SERIALIZABLE", "LEVEL", kState, "SNAPSHOT",
        "LEVEL", kState, "NO LEVEL", "LEVEL", "COMMITTED", kState}},
      {"LevelAfterSqlText",
       {"set transaction isolation level serializable", "LEVEL", kState, "COMMITTED", kState}},
      {"LevelWithWorkPending",
       {"MANUAL", "REPEATABLE", kInsert, "SERIALIZABLE", "LEVEL", kState, "COMMIT", kInsert,
        "COMMIT", "SERIALIZABLE", kState}},
      {"EndedInSqlText",
       {"MANUAL", kInsert, "rollback", "COMMIT", kInsert, kState, "commit", "ROLLBACK", kInsert,
        "rollback", "ROLLBACK", "DISCONNECT"}},
      {"EndedByAnError",
       {"MANUAL", kInsert, "select cast('x' as int)", kInsert, kState, "ROLLBACK",
        "set xact_abort on", kInsert, "select 1/0", "COMMIT", kState}},
      {"BegunInSqlText",
       {"begin transaction", kInsert, "COMMIT", "ROLLBACK", kState, "MANUAL", kInsert, kState,
        "COMMIT", "AUTO", "begin transaction", kInsert, "DISCONNECT"}},
      {"Savepoint",
       {"MANUAL", kInsert, "save transaction s", kInsert, "rollback transaction s", kState,
        "COMMIT"}}};
  return all;
}

class Transactions : public testing::TestWithParam<std::pair<const std::string, Script>> {};

TEST_P(Transactions, LookTheSame) {
  EXPECT_EQ(transcript(Driver::Tidepool, GetParam().second),
            transcript(Driver::Microsoft, GetParam().second));
}

INSTANTIATE_TEST_SUITE_P(Plain, Transactions, testing::ValuesIn(scripts()),
                         [](const auto& test) { return test.param.first; });

}  // namespace
}  // namespace tidepool::test
