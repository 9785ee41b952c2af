#include <list>
#include <thread>

#include "connectivity.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

constexpr int kManyRows = 2000;

class Mars : public ScriptedServerTest {
 protected:
  Mars() {
    server.answer("many", Reply()
                              .columns({{"n", "int"}, {"filler", "varchar(200)"}})
                              .generate_rows(kManyRows,
                                             [](std::uint64_t n) {
                                               return std::vector<server::Cell>{
                                                   n, std::string(200, 'f')};
                                             })
                              .done(kManyRows));
  }

  std::string mars(const std::string& keywords = {}) const {
    return connection_string("MARS_Connection={Yes};" + keywords);
  }
};

TEST_F(Mars, ReadsSeveralLargeResultsInTurns) {
  for (const char* keywords : {"Encrypt=yes", "Encrypt=no;PacketSize=512"}) {
    const Connection connection(mars(keywords));
    std::list<Statement> statements;
    for (int i = 0; i < 3; ++i) statements.emplace_back(connection).execute("many");
    for (int row = 0; row < kManyRows; ++row) {
      for (Statement& statement : statements) ASSERT_TRUE(statement.fetch());
      if (row % 500 == 0) {
        ASSERT_EQ(connection.integer(fmt::format("select {}", row)), row);
      }
      for (Statement& statement : statements) ASSERT_EQ(statement.text(1), std::to_string(row));
    }
    for (Statement& statement : statements) EXPECT_FALSE(statement.fetch());
  }
}

TEST_F(Mars, LiftsTheRuleOfOneResultAtATime) {
  const Connection plain(connection_string());
  Statement reading(plain);
  Statement other(plain);
  reading.execute("many");
  EXPECT_TRUE(other.fails(other.try_execute("select 1"), "HY000",
                          "Connection is busy with results for another command"));
  EXPECT_FALSE(server.logins().back().mars);
  reading.close_cursor();
  EXPECT_TRUE(other.succeeds(other.try_execute("select 1")));
}

TEST_F(Mars, SendsARequestLargerThanItsWindowBesideAnOpenResult) {
  const Connection connection(mars());
  Statement reading(connection);
  reading.execute("many");
  EXPECT_EQ(connection.integer("select len('" + std::string(300'000, 'x') + "')"), 300'000);
  EXPECT_EQ(reading.rows().size(), kManyRows);
}

TEST_F(Mars, CancelsOneResultAndLeavesTheOther) {
  const Connection connection(mars());
  Statement kept(connection);
  Statement dropped(connection);
  kept.execute("many");
  dropped.execute("many");
  dropped.close_cursor();
  EXPECT_EQ(server.counters().attentions, 1);
  EXPECT_EQ(kept.rows().size(), kManyRows);
}

TEST_F(Mars, SharesOneTransaction) {
  Connection connection(mars());
  connection.execute("create table t (a int)");
  connection.set_autocommit(false);
  {
    Statement reading(connection);
    reading.execute("many");
    connection.execute("insert into t values (1)");
    EXPECT_EQ(connection.integer("select count(*) from t"), 1);
  }
  connection.rollback();
  EXPECT_TRUE(server.query("select a from t").empty());
}

TEST_F(Mars, ReturnsToThePoolCleanWithResultsLeftOpen) {
  for (int round = 0; round < 3; ++round) {
    Connection connection(mars());
    connection.execute("create table #t (a int)");
    for (int i = 0; i < 6; ++i) {
      SQLHSTMT statement = nullptr;
      connection.check(SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement));
      ASSERT_EQ(SQLExecDirect(statement, sql_text("many"), SQL_NTS), SQL_SUCCESS);
    }
    connection.disconnect();
  }
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_F(Mars, ServesStatementsOnSeveralThreads) {
  const Connection connection(mars());
  // unixODBC does not guard a connection's handle, so the statements are allocated on one thread.
  Statement statements[] = {Statement(connection), Statement(connection)};
  const auto work = [](Statement& statement) {
    statement.execute("many");
    EXPECT_EQ(statement.rows().size(), kManyRows);
  };
  const std::jthread first(work, std::ref(statements[0]));
  const std::jthread second(work, std::ref(statements[1]));
}

TEST_F(Mars, FailsEveryOpenResultWhenTheLinkIsLost) {
  const Connection connection(mars());
  std::list<Statement> statements;
  for (int i = 0; i < 2; ++i) statements.emplace_back(connection).execute("many");
  kill_sessions(server);
  for (Statement& statement : statements) {
    SQLRETURN code = SQL_SUCCESS;
    while (code == SQL_SUCCESS) code = SQLFetch(statement);
    EXPECT_TRUE(statement.fails(code, "08S01"));
  }
}

TEST(MarsThatTheServerLacks, LeavesAnOrdinaryConnection) {
  const server::TestServer server({.mars = false});
  EXPECT_EQ(connect_unpooled(server, "MARS_Connection=yes").integer("select 1"), 1);
}

}  // namespace
}  // namespace tidepool::test
