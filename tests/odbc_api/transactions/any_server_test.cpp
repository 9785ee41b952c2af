// Scopes on the server that TIDEPOOL_TEST_SERVER names, or else on the test server.

#include "transactions.hpp"

namespace tidepool::test {
namespace {

class ScopeOnAnyServer : public AnyServerTest {
 protected:
  ScopeOnAnyServer() { outside.execute("create table " + table + " (n int)"); }
  void TearDown() override {
    outside.execute("drop table " + table);
    AnyServerTest::TearDown();
  }

  Connection connect() const { return Connection(connection_string("Max Pool Size=1;")); }
  void insert() const { connect().execute("insert into " + table + " values (1)"); }
  std::int64_t count() const { return outside.integer("select count(*) from " + table); }

  const std::string table = unique_name("scope");
  const Connection outside{connection_string("Enlist=no;")};
};

TEST_F(ScopeOnAnyServer, CommitsAcrossConnects) {
  TransactionScope scope;
  insert();
  insert();
  EXPECT_EQ(connect().integer("select count(*) from " + table), 2);
  EXPECT_EQ(scope.complete(), "");
  EXPECT_EQ(count(), 2);
}

TEST_F(ScopeOnAnyServer, RollsBackAcrossConnects) {
  {
    const TransactionScope scope;
    insert();
    insert();
  }
  EXPECT_EQ(count(), 0);
}

TEST_F(ScopeOnAnyServer, LeavesItsSessionInAutocommitForTheNextBorrower) {
  TransactionScope scope;
  insert();
  scope.complete();
  insert();
  EXPECT_EQ(count(), 2);
}

TEST_F(ScopeOnAnyServer, TheRestOfABatchThatRollsBackIsNotAutocommitted) {
  TransactionScope scope;
  insert();
  connect().execute("rollback; insert into " + table + " values (2)");
  EXPECT_THROW(scope.complete(), ScopeError);
  EXPECT_EQ(count(), 0);
}

TEST_F(ScopeOnAnyServer, DoesNotReportACommitAfterSqlTextHasTamperedWithItsTransaction) {
  const std::pair<const char*, const char*> cases[] = {{"rollback", "25S03"},
                                                       {"rollback; begin transaction", "25S03"},
                                                       {"begin transaction", "25S03"},
                                                       {"commit", "25S01"}};
  for (const auto& [sql, state] : cases) {
    TransactionScope scope;
    insert();
    connect().execute(sql);
    error_of([&] { insert(); });
    EXPECT_TRUE(contains(error_of([&] { scope.complete(); }), state)) << sql;
    EXPECT_EQ(count(), sql == std::string("commit") ? 1 : 0) << sql;
  }
}

TEST_F(ScopeOnAnyServer, HasTheIsolationLevelThatItAsksFor) {
  tidepool_scope_options options{};
  options.isolation = SQL_TXN_READ_UNCOMMITTED;
  TransactionScope scope(options);
  insert();
  EXPECT_EQ(connect().integer("select transaction_isolation_level from sys.dm_exec_sessions "
                              "where session_id = @@spid"),
            1);
  scope.complete();
  EXPECT_EQ(count(), 1);
}

TEST_F(ScopeOnAnyServer, ManualCommitFollowsWhatSqlTextDoesToItsTransaction) {
  Connection connection = connect();
  connection.set_autocommit(false);
  const std::string add_row = "insert into " + table + " values (1)";
  connection.execute("rollback");
  connection.execute(add_row);
  connection.rollback();
  EXPECT_EQ(count(), 0);

  connection.execute("begin transaction; " + add_row);
  EXPECT_TRUE(connection.warns(SQLEndTran(SQL_HANDLE_DBC, connection, SQL_COMMIT), "01000"));
  connection.commit();
  EXPECT_EQ(count(), 1);
}

TEST_F(ScopeOnAnyServer, ManualCommitKeepsOnlyWhatItCommits) {
  Connection connection = connect();
  connection.set_autocommit(false);
  for (const bool commit : {true, false, true, true, false, true}) {
    connection.execute("insert into " + table + " values (1)");
    commit ? connection.commit() : connection.rollback();
  }
  connection.disconnect();
  EXPECT_EQ(count(), 4);
}

}  // namespace
}  // namespace tidepool::test
