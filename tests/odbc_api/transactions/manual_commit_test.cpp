#include <dlfcn.h>

#include "transactions.hpp"

namespace tidepool::test {
namespace {

class ManualCommit : public TransactionTest {
 protected:
  ManualCommit() { connection.set_autocommit(false); }

  SQLRETURN end(SQLSMALLINT completion) {
    return SQLEndTran(SQL_HANDLE_DBC, connection, completion);
  }
  int round_trips() const { return server.counters().round_trips; }

  Connection connection = connect();
};

TEST(Linking, TheseTestsCallTheDriverManager) {
  Dl_info info{};
  ASSERT_NE(dladdr(dlsym(RTLD_DEFAULT, "SQLEndTran"), &info), 0);
  EXPECT_TRUE(contains(info.dli_fname, "libodbc"));
}

TEST_F(ManualCommit, AttributesAndEndsWithNoWorkCostNoRoundTrip) {
  connection.set_attribute(SQL_ATTR_TXN_ISOLATION, SQL_TXN_SERIALIZABLE);
  connection.commit();
  connection.rollback();
  connection.set_autocommit(true);
  connection.disconnect();
  EXPECT_EQ(round_trips(), 0);
}

TEST_F(ManualCommit, ARunOfTransactionsCostsTwoRoundTripsEach) {
  for (int value = 0; value < 4; ++value) {
    const int before = round_trips();
    insert(connection, value);
    connection.commit();
    connection.commit();
    EXPECT_EQ(round_trips() - before, value < 2 ? 3 : 2);
  }
  connection.set_autocommit(true);
  insert(connection, 4);
  EXPECT_EQ(connection.integer("select @@trancount"), 0);
  connection.disconnect();
  EXPECT_EQ(values(), "0 1 2 3 4");
}

TEST_F(ManualCommit, WorkAfterTheServerHasEndedTheTransactionIsNotAutocommitted) {
  for (const char* sql : {"rollback", "select cast('x' as int)", "set xact_abort on; select 1/0"}) {
    insert(connection, 1);
    try {
      connection.execute(sql);
    } catch (const OdbcError&) {
      // All but the first end the transaction with an error.
    }
    insert(connection, 2);
    connection.rollback();
    EXPECT_EQ(values(), "") << sql;
  }
}

TEST_F(ManualCommit, RowsOfAnArrayAfterOneThatEndsTheTransactionAreNotAutocommitted) {
  const auto insert_array = [&](std::string digits) {
    std::vector<SQLLEN> lengths(digits.size(), 1);
    Statement statement(connection);
    statement.set_attribute(SQL_ATTR_PARAMSET_SIZE, static_cast<SQLLEN>(digits.size()));
    SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_CHAR, SQL_VARCHAR, 1, 0, digits.data(), 1,
                     lengths.data());
    statement.try_execute("insert into t values (cast(? as int))");
  };
  insert_array("1x34");
  connection.rollback();
  EXPECT_EQ(values(), "");

  for (const char* digits : {"12", "34", "56"}) {
    insert_array(digits);
    EXPECT_EQ(end(SQL_COMMIT), SQL_SUCCESS);
  }
  insert_array("78");
  EXPECT_EQ(connection.rows("select @@trancount, @@options & 2"), (Rows{{"1", "0"}}));
  insert_array("78");
  connection.rollback();
  connection.set_autocommit(true);
  insert(connection, 9);
  EXPECT_EQ(values(), "1 2 3 4 5 6 9");
}

TEST_F(ManualCommit, ACommitDoesNotHideARollbackAmongUnreadResults) {
  insert(connection, 1);
  Statement statement(connection);
  statement.execute("select 1; select cast('x' as int)");
  EXPECT_TRUE(connection.fails(end(SQL_COMMIT), "25S03", "rolled back"));
  EXPECT_EQ(values(), "");
}

TEST_F(ManualCommit, ACommitThatOnlyClosesANestedTransactionSaysSo) {
  // At a connection's first SQLEndTran, unixODBC calls SQLGetInfo and so loses the warning's text.
  connection.commit();
  connection.execute("begin transaction");
  insert(connection, 1);
  EXPECT_TRUE(connection.warns(end(SQL_COMMIT), "01000", "Nothing is committed yet"));
  EXPECT_TRUE(connection.fails(SQLDisconnect(connection), "25000"));
  EXPECT_EQ(end(SQL_COMMIT), SQL_SUCCESS);
  EXPECT_EQ(values(), "1");
}

TEST_F(ManualCommit, AnUnconfirmedCommitIsUnknownWhicheverWayItWent) {
  const std::pair<Reply, std::string> cases[] = {
      {Reply().close(), ""},
      {Reply().error(9001, "The log is not available.", 21).done().close(), ""},
      {Reply().proceed().cut_after(0), "1"},
      {Reply().proceed().cut_after(12), "1 1"}};
  for (const auto& [reply, committed] : cases) {
    insert(connection, 1);
    server.once(Step::Transaction, reply);
    EXPECT_TRUE(connection.fails(end(SQL_COMMIT), "08007", "unknown"));
    EXPECT_TRUE(connection.fails(end(SQL_COMMIT), "08007"));
    EXPECT_TRUE(connection.fails(end(SQL_ROLLBACK), "08007"));
    connection.disconnect();
    ASSERT_TRUE(server.wait_for(&Counters::open_sessions, 0));
    EXPECT_EQ(values(), committed);
    connection.connect(connection_string());
    connection.set_autocommit(false);
  }
}

TEST_F(ManualCommit, ACommitThatTimesOutIsUnknown) {
  connection.set_attribute(SQL_ATTR_CONNECTION_TIMEOUT, 1);
  insert(connection, 1);
  server.once(Step::Transaction, Reply().wait(Gate()).proceed());
  EXPECT_TRUE(connection.fails(end(SQL_COMMIT), "08007"));
}

TEST_F(ManualCommit, ACommitOnASessionThatIsKnownToBeLostIsNotSent) {
  insert(connection, 1);
  server.kill_all();
  ASSERT_TRUE(server.wait_for(&Counters::open_sessions, 0));
  EXPECT_TRUE(connection.fails(end(SQL_COMMIT), "08S01", "before the commit was sent"));
  Statement statement(connection);
  EXPECT_TRUE(statement.fails(try_insert(statement, 2), "08S01"));
  EXPECT_EQ(values(), "");
}

TEST_F(ManualCommit, ARefusedCommitGivesTheServersError) {
  insert(connection, 1);
  server.once(Step::Transaction, Reply().error(3930, "It cannot be committed.").done());
  EXPECT_EQ(end(SQL_COMMIT), SQL_ERROR);
  EXPECT_EQ(connection.diagnostics().at(0).native, 3930);
  connection.rollback();
  EXPECT_EQ(values(), "");
}

TEST_F(ManualCommit, TheWindowsCoordinatorIsRefusedWithAPointerToXa) {
  EXPECT_TRUE(connection.fails(SQLSetConnectAttr(connection, SQL_ATTR_ENLIST_IN_DTC, this, 0),
                               "HYC00", "SQL_ATTR_ENLIST_IN_XA"));
}

}  // namespace
}  // namespace tidepool::test
