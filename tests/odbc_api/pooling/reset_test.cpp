// Nothing passes from one borrower to the next.

#include "pooling.hpp"

namespace tidepool::test {
namespace {

constexpr const char* kIsolation =
    "select transaction_isolation_level from sys.dm_exec_sessions where session_id = @@spid";
constexpr int kReadCommitted = 2;
constexpr int kReadUncommitted = 1;

/// With no reset in the background, what the server sees does not depend on timing.
constexpr const char* kOnReuse = "Pool Reset=Reuse;";

class AnyServerReset : public AnyServerTest {
 protected:
  Connection connect() const { return Connection(connection_string()); }
};

TEST_F(AnyServerReset, TemporaryTablesAreGone) {
  int spid = 0;
  for (int round = 0; round < 3; ++round) {
    const Connection connection = connect();
    connection.execute("create table #scratch (id int)");
    if (round == 0) spid = spid_of(connection);
    EXPECT_EQ(spid_of(connection), spid);
  }
}

TEST_F(AnyServerReset, TheIsolationLevelIsRestoredHoweverItWasSet) {
  const std::function<void(Connection&)> ways[] = {
      [](Connection& c) { c.execute("set transaction isolation level read uncommitted"); },
      [](Connection& c) { c.execute("select 1; SET TRAN ISOLATION /**/ LEVEL READ UNCOMMITTED"); },
      [](Connection& c) { c.set_attribute(SQL_ATTR_TXN_ISOLATION, SQL_TXN_READ_UNCOMMITTED); }};
  const int spid = spid_of(connect());
  for (const auto& change_level : ways) {
    Connection connection = connect();
    change_level(connection);
    ASSERT_EQ(connection.integer(kIsolation), kReadUncommitted);
    connection.disconnect();
    connect();  // A borrower that sends nothing leaves the debt to the next.
    EXPECT_EQ(connect().integer(kIsolation), kReadCommitted);
  }
  EXPECT_EQ(spid_of(connect()), spid);
}

TEST_F(AnyServerReset, TheDatabaseIsRestored) {
  const std::string database = connect().scalar("select db_name()");
  connect().execute("use tempdb");
  EXPECT_EQ(connect().scalar("select db_name()"), database);
}

TEST_F(AnyServerReset, ASharedSessionIsAlwaysInTheDatabaseThatWasAskedFor) {
  for (const std::string database : {"master", "tempdb", "tempdb", "master", "master"}) {
    const Connection connection(connection_string("Pool Key=Server;Database=" + database));
    EXPECT_EQ(connection.scalar("select db_name()"), database);
  }
}

TEST_F(AnyServerReset, NoTransactionIsLeftOpen) {
  connect().execute("begin transaction");
  EXPECT_EQ(connect().integer("select @@trancount"), 0);
}

TEST_F(AnyServerReset, AKilledSessionIsNotLent) {
  const Connection killer(connection_string("Pooling=no"));
  const std::string victim = std::to_string(spid_of(connect()));
  killer.execute("kill " + victim);
  ASSERT_TRUE(eventually([&] {
    return killer.rows("select 1 from sys.dm_exec_connections where session_id = " + victim)
        .empty();
  }));
  EXPECT_EQ(connect().integer("select 7"), 7);
}

using Reset = PoolingTest;

TEST_F(Reset, RidesOnTheBorrowersFirstRequest) {
  const char* const state = "select @@language, @@textsize, @@options, db_name()";
  const Rows fresh = connect(kOnReuse).rows(state);
  connect(kOnReuse).execute("set language Deutsch; set textsize 10; set nocount on; use master");
  server.clear_journal();

  {
    const Connection connection = connect(kOnReuse);
    EXPECT_TRUE(server.requests().empty());
    EXPECT_EQ(connection.rows(state), fresh);
    connection.execute("select 2");
  }
  const auto requests = server.requests();
  ASSERT_EQ(requests.size(), 2U);
  EXPECT_EQ(requests[0].reset, server::Reset::Full);
  EXPECT_EQ(requests[1].reset, server::Reset::None);
}

TEST_F(Reset, PreparedStatementsWorkForEveryBorrower) {
  for (SQLINTEGER round = 0; round < 3; ++round) {
    const Connection connection = connect();
    Statement statement(connection);
    statement.prepare("select ? + 1");
    statement.check(SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_SLONG, SQL_INTEGER, 0, 0,
                                     &round, 0, nullptr));
    for (int run = 0; run < 3; ++run) {
      statement.execute();
      EXPECT_EQ(statement.rows(), Rows{{std::to_string(round + 1)}});
      statement.close_cursor();
    }
  }
  EXPECT_EQ(logins(), 1);
}

TEST_F(Reset, TheIsolationLevelIsRestoredOnceByARequestOfItsOwn) {
  connect(kOnReuse).execute("set transaction isolation level serializable");
  server.clear_journal();
  connect(kOnReuse).execute("select 1");
  connect(kOnReuse).execute("select 2");
  const auto requests = server.requests();
  ASSERT_EQ(requests.size(), 3U);
  EXPECT_TRUE(contains(requests[0].sql, "READ COMMITTED"));
  EXPECT_EQ(requests[1].sql, "select 1");
}

TEST_F(Reset, OptionsOfTheConnectionStringAreSetAgain) {
  const auto options = [&](const char* extra) {
    return connect(extra).integer("select @@options");
  };
  const auto without_quoted_identifiers = options("QuotedId=no");
  EXPECT_NE(without_quoted_identifiers, options(""));
  EXPECT_EQ(options("QuotedId=no"), without_quoted_identifiers);
}

TEST_F(Reset, HappensWhenPoolResetSays) {
  const Connection observer = connect("Pooling=no");
  const auto exists = [&](const std::string& table) {
    return Statement(observer).try_execute("select * from " + table) != SQL_ERROR;
  };
  connect(kOnReuse).execute("create table ##on_reuse (id int)");
  connect("Pool Reset=Return").execute("create table ##on_return (id int)");
  EXPECT_FALSE(exists("##on_return"));
  connect().execute("create table ##when_idle (id int)");
  EXPECT_TRUE(eventually([&] { return !exists("##when_idle"); }));
  EXPECT_TRUE(exists("##on_reuse"));

  connect().execute("select 1");
  EXPECT_EQ(server.counters().resets, 2);
  EXPECT_EQ(logins(), 4);
}

TEST_F(Reset, ACallerDoesNotWaitLongForAResetThatHangs) {
  const Gate gate;
  const int stuck = next_spid();
  server.once(Step::Batch, Reply().wait(gate).proceed());
  ASSERT_TRUE(gate.wait_for_arrivals());
  EXPECT_NE(next_spid(), stuck);
  gate.open();
}

TEST_F(Reset, ATransactionBegunInSqlIsRolledBackAtDisconnect) {
  connect().execute("create table orders (id int)");
  connect().execute("begin transaction; insert into orders values (1)");
  EXPECT_EQ(server.requests().back().transaction.kind, server::TransactionRequest::Rollback);
  EXPECT_EQ(connect().rows("select @@trancount, count(*) from orders"), (Rows{{"0", "0"}}));
  EXPECT_EQ(logins(), 1);
}

TEST_F(Reset, ManualCommitWithWorkPendingRefusesTheDisconnect) {
  Connection connection = connect();
  connection.execute("create table orders (id int)");
  connection.set_autocommit(false);
  connection.execute("insert into orders values (1)");
  EXPECT_TRUE(connection.fails(SQLDisconnect(connection), "25000"));
  connection.commit();
  connection.disconnect();
  EXPECT_EQ(connect().integer("select count(*) from orders"), 1);
}

TEST_F(Reset, UnreadResultsAreCancelled) {
  server.answer("endless", Reply().columns({{"n", "int"}}).repeat_rows({{1}}, 1ULL << 40).done());
  Connection connection = connect();
  SQLHSTMT statement = SQL_NULL_HSTMT;
  connection.check(SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement));
  ASSERT_EQ(SQLExecDirect(statement, sql_text("endless"), SQL_NTS), SQL_SUCCESS);
  connection.disconnect();
  EXPECT_EQ(server.counters().attentions, 1);
  EXPECT_EQ(connect().integer("select 7"), 7);
  EXPECT_EQ(logins(), 1);
}

TEST_F(Reset, ASessionThatCannotBeRolledBackIsClosed) {
  server.once(Step::Transaction, Reply().error(3999, "Cannot roll back.").done());
  connect().execute("begin transaction");
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(Reset, ASessionWithAnotherSecurityContextIsClosedOnReturn) {
  int closed = 0;
  for (const char* sql : {"exec sp_setapprole 'role', 'x'", "{call sys.sp_setapprole('role', 'x')}",
                          "execute as user = 'guest'", "select 1; EXEC AS LOGIN = 'sa'"}) {
    server.once(Step::Batch, Reply().done());
    server.once(Step::Rpc, Reply().done_proc());
    connect().execute(sql);
    EXPECT_TRUE(server.wait_for(&Counters::logouts, ++closed)) << sql;
  }
}

TEST_F(Reset, ARefusedResetCostsTheBorrowerNothingButALogin) {
  connect(kOnReuse).execute("create table orders (id int)");
  const Connection bystander = connect(kOnReuse);
  int rows = 0;
  for (const char* before : {"select 1", "set transaction isolation level serializable"}) {
    connect(kOnReuse).execute(before);
    server.once(Step::Batch, Reply::refused_reset());
    const Connection connection = connect(kOnReuse);
    Statement statement(connection);
    EXPECT_EQ(statement.try_execute("insert into orders values (1)"), SQL_SUCCESS);
    EXPECT_EQ(connection.integer("select count(*) from orders"), ++rows);
  }
  EXPECT_EQ(logins(), 4);
  EXPECT_EQ(pool_of(bystander)["hard_connects"], "4");
  EXPECT_EQ(pool_of(bystander)["clears"], "0");
}

TEST_F(Reset, TheManagersResetAttributeReturnsTheSession) {
  const std::string extra = "Max Pool Size=1;Connect Timeout=60";
  Connection parked = connect(extra);
  parked.execute("create table #scratch (id int); set transaction isolation level serializable");
  auto waiting = connect_later(extra);
  parked.set_attribute(SQL_ATTR_RESET_CONNECTION, SQL_RESET_CONNECTION_YES);
  {
    const Connection served = waiting.get();
    SQLUINTEGER dead = SQL_CD_TRUE;
    parked.check(SQLGetConnectAttr(parked, SQL_ATTR_CONNECTION_DEAD, &dead, 0, nullptr));
    EXPECT_EQ(dead, SQL_CD_FALSE);
    served.execute("create table #scratch (id int)");
  }
  parked.execute("create table #scratch (id int)");
  EXPECT_EQ(parked.integer(kIsolation), kReadCommitted);
  EXPECT_EQ(logins(), 1);
}

}  // namespace
}  // namespace tidepool::test
