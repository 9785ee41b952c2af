// Results, counts, messages and errors of batches, and who may use the connection meanwhile.

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

Reply numbers(int count) {
  Reply reply;
  reply.columns({{"n", "int"}}).repeat_rows({{7}}, count).done(count);
  return reply;
}

class ResultsInOrder : public ScriptedServerTest {
 protected:
  Connection connection{connection_string()};
  Statement statement{connection};
  Statement other{connection};
};

TEST_F(ResultsInOrder, AnErrorBehindAResultComesWithTheNextResult) {
  server.answer("exec p", Reply()
                              .columns({{"v", "varchar(3)"}})
                              .row({"abc"})
                              .done_in_proc(1)
                              .error(50000, "thrown")
                              .done_proc());
  ASSERT_EQ(statement.try_execute("exec p"), SQL_SUCCESS);
  EXPECT_EQ(statement.rows(), Rows{{"abc"}});
  EXPECT_TRUE(statement.fails(SQLMoreResults(statement), "42000", "thrown"));
  EXPECT_EQ(statement.diagnostics().front().native, 50000);
}

TEST_F(ResultsInOrder, EachPrintIsAResultOfItsOwn) {
  EXPECT_TRUE(statement.warns(statement.try_execute("print 'one'; print 'two'"), "01000", "one"));
  EXPECT_TRUE(statement.warns(SQLMoreResults(statement), "01000", "two"));
  EXPECT_EQ(statement.diagnostics().front().native, 0);
  EXPECT_EQ(SQLMoreResults(statement), SQL_NO_DATA);
}

TEST_F(ResultsInOrder, AnErrorAmongRowsThatAreSkippedIsReported) {
  server.answer("q", Reply().columns({{"n", "int"}}).row({1}).error(8134, "divide").done());
  statement.execute("q");
  EXPECT_TRUE(statement.fails(SQLMoreResults(statement), "22012", "divide"));
}

TEST_F(ResultsInOrder, AProgressMessageDoesNotWaitForTheRestOfTheBatch) {
  const server::Gate gate;
  server.answer("q", Reply()
                         .info(50000, "half way")
                         .exact_done(0xFD, 1, 0xF6, 0)
                         .flush()
                         .wait(gate)
                         .append(numbers(1)));
  EXPECT_TRUE(statement.warns(statement.try_execute("q"), "01000", "half way"));
  gate.open();
  ASSERT_TRUE(statement.more_results());
  EXPECT_EQ(statement.rows(), Rows{{"7"}});
}

TEST_F(ResultsInOrder, TheConnectionWorksAfterBadSql) {
  EXPECT_TRUE(statement.fails(statement.try_execute("select * from nowhere"), "42S02", "nowhere"));
  EXPECT_TRUE(statement.fails(statement.try_execute("select from where"), "42000"));
  EXPECT_EQ(connection.integer("select 1"), 1);
}

TEST_F(ResultsInOrder, ABatchThatFailedFirstRunsToItsEndAndLeavesTheConnectionFree) {
  server.answer("q", Reply().error(50000, "first").done().append(numbers(100'000)));
  EXPECT_EQ(statement.try_execute("q"), SQL_ERROR);
  EXPECT_EQ(connection.integer("select 1"), 1);
  EXPECT_EQ(statement.try_execute("q"), SQL_ERROR);
  EXPECT_TRUE(statement.succeeds(statement.try_execute("select 1")));
  EXPECT_EQ(server.counters().attentions, 0);
}

TEST_F(ResultsInOrder, PendingRowsKeepTheConnectionBusy) {
  server.answer("q", numbers(10));
  statement.set_attribute(SQL_ATTR_ROW_ARRAY_SIZE, 3);
  statement.execute("q");
  ASSERT_TRUE(statement.fetch());
  EXPECT_TRUE(other.fails(other.try_execute("select 1"), "HY000",
                          "Connection is busy with results for another command"));

  SQLULEN fetched = 0;
  SQLSetStmtAttr(statement, SQL_ATTR_ROWS_FETCHED_PTR, &fetched, 0);
  SQLULEN remaining = 0;
  while (statement.fetch()) remaining += fetched;
  EXPECT_EQ(remaining, 7U);
  EXPECT_TRUE(other.succeeds(other.try_execute("select 1")));
}

TEST_F(ResultsInOrder, TheLastRowStaysReadableWhileAnotherStatementRuns) {
  statement.execute("select 'first'");
  ASSERT_TRUE(statement.fetch());
  other.execute("select 'second'");
  EXPECT_EQ(other.rows(), Rows{{"second"}});
  EXPECT_EQ(statement.text(1), "first");
  EXPECT_FALSE(statement.fetch());
}

TEST_F(ResultsInOrder, ClosingStopsOnlyAReplyThatIsStillComing) {
  server.answer("small", numbers(3));
  statement.execute("small");
  statement.close_cursor();
  EXPECT_EQ(server.counters().attentions, 0);

  server.answer("endless", Reply().columns({{"n", "int"}}).repeat_rows({{7}}, 1ULL << 40).done());
  statement.execute("endless");
  statement.close_cursor();
  EXPECT_EQ(server.counters().attentions, 1);
  EXPECT_EQ(connection.integer("select 1"), 1);
}

}  // namespace
}  // namespace tidepool::test
