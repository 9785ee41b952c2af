// The demo and isql, as a new user runs them.

#include <sstream>

#include "support/odbc.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

const Rows kTides = {{"1", "Saint-Malo", "2025-03-31 08:49:00", "13.25"},
                     {"2", "Tromsø", "2025-03-31 02:41:00", "2.90"},
                     {"3", "釧路", "2025-03-31 04:07:00", "NULL"}};

std::string demo_sql() {
  return read_file(source_path("examples/demo/tides.sql"));
}

class Demo : public ScriptedServerTest {
 protected:
  Rows rows_through(Driver driver) {
    const Connection connection(connection_string("", driver));
    std::istringstream lines(demo_sql());
    std::string sql;
    while (std::getline(lines, sql) && !sql.starts_with("SELECT")) connection.execute(sql);
    return connection.rows(sql);
  }

  static ProcessResult run_script(const std::string& argument = {}) {
    std::vector<std::string> command = {source_path("scripts/demo")};
    if (!argument.empty()) command.push_back(argument);
    return run_process(command, {.environment = {"TIDEPOOL_BUILD_DIR=" + build_path()}});
  }

  /// The connects and logins in the demo's line for this setting.
  static std::pair<int, int> figures(const std::string& output, const std::string& setting) {
    std::istringstream line(output.substr(output.find(setting) + setting.size()));
    std::pair<int, int> found;
    line >> found.first >> found.second;
    return found;
  }
};

TEST_F(Demo, TidepoolGetsTheRows) {
  EXPECT_EQ(rows_through(Driver::Tidepool), kTides);
}

TEST_F(Demo, MicrosoftsDriverGetsTheSameRows) {
  EXPECT_EQ(rows_through(Driver::Microsoft), kTides);
}

TEST_F(Demo, FreeTdsGetsTheSameRows) {
  EXPECT_EQ(rows_through(Driver::FreeTds), kTides);
}

TEST_F(Demo, TheScriptShowsRowsAndOneLoginForAllPooledConnects) {
  const ProcessResult result = run_script();
  ASSERT_EQ(result.exit_code, 0) << result.out << result.err;
  EXPECT_TRUE(contains(result.out, "| 2025-03-31 08:49:00| 13.25"));
  EXPECT_EQ(figures(result.out, "Pooling=no"), std::pair(100, 100));
  EXPECT_EQ(figures(result.out, "Pooling=yes"), std::pair(100, 1));
}

TEST_F(Demo, TheScriptOnlyReadsFromAServerOfTheUsersOwn) {
  const ProcessResult result = run_script(connection_string("", Driver::Microsoft));
  ASSERT_EQ(result.exit_code, 0) << result.out << result.err;
  EXPECT_EQ(server.counters().logins, 1 + 20 + 1);
  for (const server::Request& request : server.requests()) {
    EXPECT_TRUE(request.sql.starts_with("SELECT") || request.sql == "sp_unprepare")
        << request.describe();
  }
}

TEST_F(Demo, TheScriptFailsWithTheCauseWhenTheLoginDoes) {
  const ProcessResult result = run_script(connection_string("PWD=wrong"));
  EXPECT_NE(result.exit_code, 0);
  EXPECT_TRUE(contains(result.out, "Login failed for user 'sa'"));
}

class Isql : public ScriptedServerTest {
 protected:
  /// Prints each row as values between commas.
  static std::string isql(std::vector<std::string> arguments, const std::string& sql) {
    arguments.insert(arguments.begin(), {"isql", "-v", "-b", "-d,"});
    const ProcessResult result =
        run_process(arguments, {.input = sql + "\n", .environment = {"LC_ALL=C.UTF-8"}});
    return result.out + result.err;
  }
};

TEST_F(Isql, RunsStatementsThroughADsn) {
  add_dsn("smoke",
          "Server=" + server.address() + "\nDatabase=tidepool\nTrustServerCertificate=yes\n");
  EXPECT_EQ(isql({"smoke", server::kUser, server::kPassword}, demo_sql()),
            "1,Saint-Malo,2025-03-31 08:49:00,13.25\n2,Tromsø,2025-03-31 02:41:00,2.90\n"
            "3,釧路,2025-03-31 04:07:00,\n");
}

TEST_F(Isql, RunsPreparedAndDirectAsOdbc2And3) {
  for (const char* flag : {"-3", "-e", "-c"}) {
    EXPECT_TRUE(contains(isql({flag, "-k", connection_string()}, "select 6 * 7 as answer"), "42\n"))
        << flag;
  }
}

TEST_F(Isql, ListsTablesAndColumns) {
  server.query("create table moorings (berth int not null)");
  EXPECT_TRUE(contains(isql({"-k", connection_string()}, "help"), "tidepool,dbo,moorings,TABLE"));
  EXPECT_TRUE(
      contains(isql({"-k", connection_string()}, "help moorings"), "moorings,berth,4,int,10"));
}

TEST_F(Isql, GoesOnAfterBadSql) {
  const std::string output =
      isql({"-3", "-k", connection_string()}, "select * from absent\nselect 'still here'");
  EXPECT_TRUE(contains(output, "[42S02]"));
  EXPECT_TRUE(contains(output, "Invalid object name 'absent'"));
  EXPECT_TRUE(contains(output, "still here\n"));
}

TEST_F(Isql, ShowsWhyAConnectFails) {
  EXPECT_TRUE(contains(isql({"-3", "-k", connection_string("PWD=wrong")}, ""), "[28000]"));
  EXPECT_TRUE(contains(isql({"-3", "-k", connection_string("TrustServerCertificate=no")}, ""),
                       "certificate"));
  server.stop();
  EXPECT_TRUE(contains(isql({"-3", "-k", connection_string("Connect Timeout=1")}, ""), "refused"));
}

}  // namespace
}  // namespace tidepool::test
