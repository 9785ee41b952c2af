// SQLCancel and query timeouts.

#include <future>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

class Cancel : public ScriptedServerTest {
 protected:
  /// Runs `call` until the server is held at the gate, then cancels it from this thread.
  template <typename Call>
  SQLRETURN cancel_at_gate(const Call& call) {
    auto running = std::async(std::launch::async, call);
    EXPECT_TRUE(gate.wait_for_arrivals());
    EXPECT_EQ(SQLCancel(statement), SQL_SUCCESS);
    return running.get();
  }

  server::Gate gate;
  Connection connection{connection_string()};
  Statement statement{connection};
};

TEST_F(Cancel, StopsAStatementBeforeItsFirstRow) {
  server.answer("slow", Reply().wait(gate).done());
  const SQLRETURN code = cancel_at_gate([&] { return statement.try_execute("slow"); });
  EXPECT_TRUE(statement.fails(code, "HY008"));
  EXPECT_EQ(server.counters().attentions, 1);
  statement.execute("select 1");
  EXPECT_EQ(statement.rows(), Rows{{"1"}});
}

TEST_F(Cancel, StopsAPreparedStatementAndLeavesItUsable) {
  statement.prepare("select 5");
  server.once(server::Step::Rpc, Reply().wait(gate).proceed(), "select 5");
  server.once(server::Step::Batch, Reply().wait(gate).proceed(), "select 5");
  EXPECT_TRUE(statement.fails(cancel_at_gate([&] { return SQLExecute(statement); }), "HY008"));
  gate.open();
  statement.execute();
  EXPECT_EQ(statement.rows(), Rows{{"5"}});
}

TEST_F(Cancel, OfAnIdleStatementDiscardsItsResultAndSparesTheNextCall) {
  server.answer("endless", Reply().columns({{"n", "int"}}).repeat_rows({{7}}, 1ULL << 40).done());
  statement.execute("endless");
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(SQLCancel(statement), SQL_SUCCESS);
  EXPECT_EQ(connection.integer("select 1"), 1);
  EXPECT_EQ(SQLCancel(statement), SQL_SUCCESS);
  EXPECT_TRUE(statement.succeeds(statement.try_execute("select 1")));
}

TEST_F(Cancel, AQueryTimeoutStopsTheStatementAndKeepsTheSession) {
  server.answer("slow", Reply().wait(gate).done());
  statement.set_attribute(SQL_ATTR_QUERY_TIMEOUT, 1);
  EXPECT_TRUE(statement.fails(statement.try_execute("slow"), "HYT00", "Query timeout expired"));
  EXPECT_EQ(connection.integer("select 1"), 1);
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_F(Cancel, ATimeoutAmongRowsIsAnErrorAndNotTheEndOfTheResult) {
  server.answer("q", Reply().columns({{"n", "int"}}).row({1}).flush().wait(gate).row({2}).done(2));
  statement.set_attribute(SQL_ATTR_QUERY_TIMEOUT, 1);
  statement.execute("q");
  ASSERT_TRUE(statement.fetch());
  EXPECT_TRUE(statement.fails(SQLFetch(statement), "HYT00"));
  EXPECT_EQ(SQLFetch(statement), SQL_ERROR);
  EXPECT_EQ(connection.integer("select 1"), 1);
}

TEST_F(Cancel, CommandTimeoutIsEachStatementsDefault) {
  const Connection limited(connection_string("Command Timeout=7;"));
  const Statement limited_statement(limited);
  SQLULEN seconds = 0;
  SQLGetStmtAttr(limited_statement, SQL_ATTR_QUERY_TIMEOUT, &seconds, 0, nullptr);
  EXPECT_EQ(seconds, 7U);
}

}  // namespace
}  // namespace tidepool::test
