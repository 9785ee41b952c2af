#include <thread>

#include "transactions.hpp"

namespace tidepool::test {
namespace {

constexpr const char* kIsolation =
    "select transaction_isolation_level from sys.dm_exec_sessions where session_id = @@spid";

class LocalScope : public TransactionTest {
 protected:
  using TransactionTest::TransactionTest;

  static std::string failure_of(TransactionScope& scope) {
    return error_of([&] { scope.complete(); });
  }
  Connection connect_manually() const {
    Connection connection = connect();
    connection.set_autocommit(false);
    return connection;
  }
};

// Joining

TEST_F(LocalScope, EnlistNoCommitsWhateverBecomesOfTheScope) {
  TransactionScope scope;
  insert(connect("Enlist=no;"), 1);
  insert(connect(), 2);
  scope.rollback();
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, IsAmbientOnItsOwnThreadOnly) {
  TransactionScope scope;
  std::thread([&] { insert(connect(), 1); }).join();
  scope.rollback();
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, ItsIdJoinsFromAnyThreadAndIsNoPartOfTheKey) {
  TransactionScope scope;
  const int spid = next_spid();
  std::thread([&] {
    for (const std::string& text : {connection_string("scope=" + std::string(scope.id()) + ";"),
                                    connection_string() + "Scope={" + scope.id() + "}"}) {
      const Connection connection(text);
      EXPECT_EQ(spid_of(connection), spid);
      insert(connection, 1);
    }
  }).join();
  scope.rollback();
  EXPECT_EQ(values(), "");
  EXPECT_EQ(logins(), 1);
}

TEST_F(LocalScope, AnIdThatIsNotOpenFailsTheConnect) {
  TransactionScope scope;
  scope.complete();
  for (const std::string id : {scope.id(), "nonsense"}) {
    EXPECT_TRUE(contains(refusal("Scope=" + id + ";", "25000"), "no open scope"));
  }
}

TEST_F(LocalScope, IdsAre128RandomBits) {
  const TransactionScope first;
  const TransactionScope second;
  const std::string id = first.id();
  EXPECT_EQ(id.size(), 32U);
  EXPECT_NE(id.substr(0, 12), std::string(second.id(), 12));
}

// Sessions set aside

TEST_F(LocalScope, SetsItsSessionAsideForItselfAlone) {
  TransactionScope scope;
  const int spid = next_spid();
  EXPECT_EQ(process_counts().set_aside, 1U);
  std::thread([&] { EXPECT_NE(next_spid(), spid); }).join();
  EXPECT_EQ(next_spid(), spid);
  scope.complete();
  EXPECT_EQ(process_counts().set_aside, 0U);
  EXPECT_EQ(process_counts().idle, 2U);
}

TEST_F(LocalScope, GivesItsSessionBackCleanWithTheTransactionAlive) {
  TransactionScope scope;
  connect().execute(
      "insert into t values (1); create table #scratch (n int); "
      "set transaction isolation level serializable; use master");
  const Connection again = connect();
  again.execute("create table #scratch (n int)");
  EXPECT_EQ(again.integer("select @@trancount"), 1);
  EXPECT_EQ(again.integer(kIsolation), 2);
  EXPECT_EQ(again.integer("select count(*) from t"), 1);
}

TEST_F(LocalScope, WorksWithoutPooling) {
  TransactionScope scope;
  insert(connect("Pooling=no;"), 1);
  insert(connect("Pooling=no;"), 2);
  scope.complete();
  EXPECT_EQ(values(), "1 2");
  EXPECT_EQ(logins(), 1);
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(LocalScope, ClearingWaitsForItsEnd) {
  TransactionScope scope;
  insert(connect(), 1);
  tidepool_clear_all_pools();
  insert(connect(), 2);
  scope.complete();
  EXPECT_EQ(values(), "1 2");
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(LocalScope, LifetimePruningAndReclaimingWaitForItsEnd) {
  const std::string limits =
      "Connection Lifetime=1;Pool Idle Timeout=1;Pool Leak Timeout=1;Pool Reclaim=yes;"
      "Max Pool Size=1;Connect Timeout=2;";
  TransactionScope scope;
  insert(connect(limits), 1);
  std::thread([&] { EXPECT_TRUE(contains(refusal(limits, "HYT00"), "Timeout expired")); }).join();
  insert(connect(limits), 2);
  scope.complete();
  EXPECT_EQ(values(), "1 2");
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(LocalScope, RefusesASecondSessionOrKeyAndNamesTheDistributedScope) {
  TransactionScope scope;
  {
    const Connection first = connect();
    insert(first, 1);
    EXPECT_TRUE(contains(refusal("", "25000"), "distributed scope"));
  }
  EXPECT_TRUE(contains(refusal("APP=other;", "25000"), "distributed scope"));
  scope.complete();
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, AFailedLoginLeavesItsOnePlaceFree) {
  TransactionScope scope;
  refusal("PWD=wrong;", "28000");
  insert(connect(), 1);
  scope.complete();
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, TakesAFreshSessionIfThePoolsResetIsRefused) {
  next_spid();
  TransactionScope scope;
  server.once(Step::Transaction, Reply::refused_reset());
  insert(connect(), 1);
  scope.rollback();
  EXPECT_EQ(values(), "");
}

TEST_F(LocalScope, AResetByTheDriverManagersPoolSetsTheSessionAside) {
  TransactionScope scope;
  Connection connection = connect();
  insert(connection, 1);
  connection.set_attribute(SQL_ATTR_RESET_CONNECTION, SQL_RESET_CONNECTION_YES);
  SQLUINTEGER dead = 0;
  SQLGetConnectAttr(connection, SQL_ATTR_CONNECTION_DEAD, &dead, 0, nullptr);
  EXPECT_EQ(dead, SQL_CD_TRUE);
  EXPECT_TRUE(contains(error_of([&] { insert(connection, 2); }), "25000"));
  insert(connect(), 3);
  scope.complete();
  EXPECT_EQ(values(), "1 3");
}

class LocalScopeWithoutReset : public LocalScope {
 protected:
  LocalScopeWithoutReset() : LocalScope({.reset_can_keep_transaction = false}) {}
};

TEST_F(LocalScopeWithoutReset, StillWorksAndRestoresTheDatabase) {
  for (const bool commit : {false, true}) {
    TransactionScope scope;
    connect().execute("insert into t values (1); use master");
    insert(connect(), 2);
    commit ? void(scope.complete()) : scope.rollback();
    EXPECT_EQ(values(), commit ? "1 2" : "");
  }
  EXPECT_EQ(logins(), 2);
}

// SQLEndTran

TEST_F(LocalScope, AConnectionsCommitLeavesTheWorkPending) {
  TransactionScope scope;
  Connection connection = connect_manually();
  insert(connection, 1);
  connection.commit();
  insert(connection, 2);
  connection.set_autocommit(true);
  scope.rollback();
  EXPECT_EQ(values(), "");
}

TEST_F(LocalScope, ARollbackWithNoWorkAndADisconnectWithWorkDoNothing) {
  TransactionScope scope;
  Connection connection = connect_manually();
  insert(connection, 1);
  connection.commit();
  connection.rollback();
  insert(connection, 2);
  EXPECT_EQ(SQLDisconnect(connection), SQL_SUCCESS);
  connect_manually().rollback();
  scope.complete();
  EXPECT_EQ(values(), "1 2");
}

TEST_F(LocalScope, ARollbackOfWorkDoomsIt) {
  TransactionScope scope;
  insert(connect(), 1);
  Connection connection = connect_manually();
  insert(connection, 2);
  connection.rollback();
  EXPECT_TRUE(contains(error_of([&] { insert(connection, 3); }), "25000"));
  EXPECT_TRUE(contains(failure_of(scope), "25S03 The scope has been rolled back. A connection"));
  EXPECT_EQ(values(), "");
}

// Ending

TEST_F(LocalScope, AConnectionThatOutlivesItNeverAutocommits) {
  for (const bool commit : {false, true}) {
    TransactionScope scope;
    Connection connection = connect();
    insert(connection, 1);
    Statement statement(connection);
    statement.execute("select n from t");
    commit ? void(scope.complete()) : scope.rollback();
    EXPECT_EQ(SQLFetch(statement), SQL_ERROR);
    SQLFreeStmt(statement, SQL_CLOSE);
    EXPECT_TRUE(statement.fails(try_insert(statement, 2), "25000", "the scope has ended"));
    EXPECT_EQ(values(), commit ? "1" : "");
  }
  EXPECT_EQ(logins(), 1);
}

TEST_F(LocalScope, RollsBackAtItsTimeoutWithNoCallFromTheApplication) {
  TransactionScope scope;
  insert(connect(), 1);
  {
    const TransactionScope inner(scope_options(0, TIDEPOOL_REQUIRED, 50));
    ASSERT_TRUE(eventually([] { return process_counts().set_aside == 0; }));
  }
  EXPECT_EQ(values(), "");
  EXPECT_TRUE(contains(refusal("", "25000"), "timed out after 0.05 s"));
  EXPECT_TRUE(contains(failure_of(scope), "25S03"));
  insert(connect(), 2);
  EXPECT_EQ(values(), "2");
}

TEST_F(LocalScope, AStatementAfterItsTimeoutFails) {
  TransactionScope scope(scope_options(0, TIDEPOOL_REQUIRED, 500));
  const std::string error = error_of([&] {
    const Connection connection = connect();
    eventually([&] {
      insert(connection, 1);
      return false;
    });
  });
  EXPECT_TRUE(contains(error, "timed out after 0.5 s"));
  EXPECT_TRUE(contains(failure_of(scope), "25S03"));
  EXPECT_EQ(values(), "");
}

TEST_F(LocalScope, ARollbackCutsACallThatDoesNotReturnAndSparesThePool) {
  TransactionScope scope;
  const Connection connection = connect();
  int idle = 0;
  std::thread([&] { idle = next_spid(); }).join();
  insert(connection, 1);
  const Gate gate;
  server.once(Step::Batch, Reply().wait(gate).proceed(), "insert");
  auto blocked = std::async([&] { return error_of([&] { insert(connection, 2); }); });
  ASSERT_TRUE(gate.wait_for_arrivals());
  scope.rollback();
  EXPECT_TRUE(contains(blocked.get(), "08S01"));
  EXPECT_EQ(next_spid(), idle);
}

TEST_F(LocalScope, ACommitWaitsForACallThatIsUnderWay) {
  TransactionScope scope;
  const Connection connection = connect();
  const Gate gate;
  server.once(Step::Batch, Reply().wait(gate).proceed(), "insert");
  Statement statement(connection);
  auto working = std::async([&] { return try_insert(statement, 1); });
  ASSERT_TRUE(gate.wait_for_arrivals());
  auto committing = std::async([&] { return failure_of(scope); });
  ASSERT_TRUE(eventually([] { return tidepool_current_scope(nullptr) != 0; }));
  gate.open();
  EXPECT_EQ(working.get(), SQL_SUCCESS);
  EXPECT_EQ(committing.get(), "");
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, AnEndThatRacesWithConnectsCommitsExactlyWhatWasAccepted) {
  std::int64_t expected = 0;
  for (int round = 0; round < 30; ++round) {
    TransactionScope scope(scope_options(TIDEPOOL_SCOPE_NOT_AMBIENT));
    std::atomic<int> accepted = 0;
    std::thread worker([&] {
      error_of([&] {
        for (;; ++accepted) {
          const Connection connection = connect("Scope=" + std::string(scope.id()) + ";");
          Statement statement(connection);
          if (try_insert(statement, 1) == SQL_ERROR) return;
        }
      });
    });
    while (accepted < round % 3) std::this_thread::yield();
    round % 2 == 0 ? void(scope.complete()) : scope.rollback();
    worker.join();
    if (round % 2 == 0) expected += accepted;
  }
  EXPECT_EQ(connect().integer("select count(*) from t"), expected);
  EXPECT_EQ(process_counts().set_aside + process_counts().in_use, 0U);
}

TEST_F(LocalScope, IsDroppedWithItsThreadUnlessItIsNotAmbient) {
  std::array<char, TIDEPOOL_SCOPE_ID_SIZE> id{};
  std::thread([&] {
    ASSERT_EQ(tidepool_begin_scope(nullptr, nullptr, nullptr), 0);
    insert(connect(), 1);
    const auto detached = scope_options(TIDEPOOL_SCOPE_NOT_AMBIENT, TIDEPOOL_REQUIRES_NEW);
    ASSERT_EQ(tidepool_begin_scope(&detached, id.data(), nullptr), 0);
  }).join();
  ASSERT_TRUE(eventually([] { return process_counts().set_aside == 0; }));
  insert(connect("Scope=" + std::string(id.data()) + ";"), 2);
  EXPECT_EQ(tidepool_commit_scope(id.data(), nullptr), 0);
  EXPECT_EQ(values(), "2");
}

TEST_F(LocalScope, AForkedChildCanNeitherUseNorEndIt) {
  TransactionScope scope;
  Connection connection = connect();
  insert(connection, 1);
  EXPECT_EQ(wait_for_child(fork_child([&] {
              const bool is_forgotten =
                  tidepool_commit_scope(scope.id(), nullptr) == TIDEPOOL_NO_SCOPE &&
                  error_of([&] { insert(connection, 2); }).starts_with("08S01") &&
                  SQLDisconnect(connection) == SQL_SUCCESS &&
                  connect().integer("select @@trancount") == 0;
              if (!is_forgotten) throw std::runtime_error("the child is in the scope");
            })),
            0);
  insert(connection, 3);
  scope.complete();
  EXPECT_EQ(values(), "1 3");
}

// What the server does to it

TEST_F(LocalScope, NeverCommitsOnceTheServerHasEndedItsTransaction) {
  for (const char* sql : {"rollback", "select cast('x' as int)", "set xact_abort on; select 1/0",
                          "rollback; begin transaction"}) {
    TransactionScope scope;
    const Connection connection = connect();
    insert(connection, 1);
    error_of([&] { connection.execute(sql); });
    EXPECT_TRUE(contains(error_of([&] { insert(connection, 2); }), "25000")) << sql;
    EXPECT_TRUE(contains(failure_of(scope), "25S03 The scope has been rolled back. The server"));
    EXPECT_EQ(values(), "") << sql;
  }
}

TEST_F(LocalScope, SeesARollbackAmongUnreadResults) {
  TransactionScope scope;
  const Connection connection = connect();
  Statement statement(connection);
  statement.execute("insert into t values (1); select 1; rollback");
  EXPECT_TRUE(contains(failure_of(scope), "25S03"));
}

TEST_F(LocalScope, ACommitInSqlTextIsReportedAsMixed) {
  TransactionScope scope;
  connect().execute("insert into t values (1); commit; insert into t values (2)");
  EXPECT_EQ(tidepool_rollback_scope(scope.id(), nullptr), TIDEPOOL_MIXED);
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, ATransactionLeftOpenInSqlTextRollsItBack) {
  TransactionScope scope;
  connect().execute("begin transaction; insert into t values (1)");
  EXPECT_TRUE(contains(failure_of(scope), "25S03"));
  EXPECT_EQ(values(), "");
}

TEST_F(LocalScope, ALostSessionIsNeverReplaced) {
  for (const bool connect_again : {false, true}) {
    TransactionScope scope;
    insert(connect(), 1);
    server.kill_all();
    ASSERT_TRUE(server.wait_for(&Counters::open_sessions, 0));
    if (connect_again) refusal("", "08S01");
    EXPECT_TRUE(contains(failure_of(scope), "25S03"));
  }
  EXPECT_EQ(values(), "");
}

TEST_F(LocalScope, AnUnconfirmedCommitIsUnknown) {
  for (const Reply& reply : {Reply().close(), Reply().proceed().cut_after(0)}) {
    TransactionScope scope;
    insert(connect(), 1);
    server.once(Step::Transaction, reply);
    tidepool_error error;
    EXPECT_EQ(tidepool_commit_scope(nullptr, &error), TIDEPOOL_UNKNOWN);
    EXPECT_STREQ(error.state, "08007");
  }
  EXPECT_EQ(values(), "1");
}

TEST_F(LocalScope, ItsIsolationLevelHoldsForEachConnectAndEndsWithIt) {
  const std::pair<unsigned, int> levels[] = {{SQL_TXN_READ_UNCOMMITTED, 1},
                                             {SQL_TXN_REPEATABLE_READ, 3},
                                             {SQL_TXN_SERIALIZABLE, 4},
                                             {TIDEPOOL_ISOLATION_SNAPSHOT, 5}};
  for (const auto& [level, reported] : levels) {
    tidepool_scope_options options{};
    options.isolation = level;
    TransactionScope scope(options);
    EXPECT_EQ(connect().integer(kIsolation), reported);
    EXPECT_EQ(connect().integer(kIsolation), reported);
    EXPECT_TRUE(contains(
        error_of([&] { connect().set_attribute(SQL_ATTR_TXN_ISOLATION, SQL_TXN_READ_COMMITTED); }),
        "HY011"));
    scope.complete();
    EXPECT_EQ(connect().integer(kIsolation), 2);
  }
}

}  // namespace
}  // namespace tidepool::test
