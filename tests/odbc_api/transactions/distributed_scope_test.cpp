#include <filesystem>
#include <set>

#include "transactions.hpp"

namespace tidepool::test {
namespace {

/// An application's resource that writes down what it is asked.
struct Journal {
  tidepool_resource resource(const char* name = nullptr) {
    return {sizeof(tidepool_resource),
            name,
            this,
            [](void* self, const char* id) { return note(self, "prepare", id); },
            [](void* self, const char* id) { return note(self, "commit", id); },
            [](void* self, const char* id) { return note(self, "rollback", id); }};
  }

  static int note(void* self, const std::string& step, const char* id) {
    Journal& journal = *static_cast<Journal*>(self);
    journal.calls += (journal.calls.empty() ? "" : " ") + step;
    journal.transaction = id;
    return step == journal.failing ? 5 : 0;
  }

  std::string failing, calls, transaction;
};

class DistributedScope : public TransactionTest {
 protected:
  DistributedScope() { other.query("create table t (n int)"); }

  Connection connect_other() const { return Connection(test::connection_string(other)); }
  std::string failure() {
    return error_of([&] { scope.complete(); });
  }
  bool has_log() const { return !std::filesystem::is_empty(logs.path()); }

  server::TestServer other;
  Journal journal;
  TransactionScope scope{scope_options(TIDEPOOL_SCOPE_DISTRIBUTED)};
};

TEST_F(DistributedScope, OneBranchCommitsInOnePhaseInAPoolOfOne) {
  insert(connect("Max Pool Size=1;"), 1);
  insert(connect("Max Pool Size=1;"), 2);
  scope.complete();
  EXPECT_EQ(values(), "1 2");
  EXPECT_EQ(xa_calls(server), "start end commit");
  EXPECT_EQ(process_counts().hard_connects, 1U);
}

TEST_F(DistributedScope, TwoServersAndAResourceCommitInTwoPhases) {
  insert(connect(), 1);
  const Connection open = connect_other();
  insert(open, 2);
  scope.enlist(journal.resource());
  EXPECT_EQ(scope.complete(), "");
  EXPECT_EQ(values() + values(other), "12");
  EXPECT_EQ(xa_calls(server), "start end prepare commit");
  EXPECT_EQ(journal.calls, "prepare commit");
  EXPECT_NE(journal.transaction, scope.id());
  EXPECT_FALSE(has_log());
  EXPECT_TRUE(contains(error_of([&] { insert(open, 3); }), "25000"));
}

TEST_F(DistributedScope, ABusySessionIsJoinedByAnotherAndBothAreReused) {
  std::set<int> spids;
  for (int round = 0; round < 2; ++round) {
    for (const Connection& connection : connect_many(2)) spids.insert(spid_of(connection));
  }
  EXPECT_EQ(spids.size(), 2U);
  EXPECT_EQ(process_counts().set_aside, 2U);
  scope.complete();
  EXPECT_EQ(xa_calls(server), "start start end end prepare prepare commit commit");
  EXPECT_EQ(process_counts().idle, 2U);
}

TEST_F(DistributedScope, ItsSessionsHaveTheUsualIsolationLevel) {
  EXPECT_EQ(connect().integer("select transaction_isolation_level from sys.dm_exec_sessions "
                              "where session_id = @@spid"),
            2);
}

TEST_F(DistributedScope, ARollbackReachesAll) {
  insert(connect(), 1);
  insert(connect_other(), 2);
  scope.enlist(journal.resource());
  scope.rollback();
  EXPECT_EQ(values() + values(other), "");
  EXPECT_EQ(journal.calls, "rollback");
  EXPECT_EQ(xa_calls(other), "start end rollback");
}

TEST_F(DistributedScope, AResourcesVoteAgainstRollsBackThePreparedServers) {
  insert(connect(), 1);
  journal.failing = "prepare";
  scope.enlist(journal.resource("outbox"));
  EXPECT_TRUE(contains(failure(), "25S03 The scope has been rolled back. Resource 'outbox'"));
  EXPECT_EQ(xa_calls(server), "start end prepare rollback");
  EXPECT_EQ(values(), "");
  EXPECT_FALSE(has_log());
}

TEST_F(DistributedScope, ANamedResourceThatMissesTheCommitGetsItFromRecovery) {
  insert(connect(), 1);
  journal.failing = "commit";
  scope.enlist(journal.resource("outbox"));
  EXPECT_TRUE(contains(scope.complete(), "tidepool recover"));
  EXPECT_EQ(values(), "1");

  tidepool_recovery recovery{};
  recovery.size = sizeof recovery;
  EXPECT_EQ(tidepool_recover(&recovery, nullptr), 1);
  std::string told;
  recovery.context = &told;
  recovery.resource = [](void* context, const char* name, const char* transaction, int commit) {
    *static_cast<std::string*>(context) = std::string(name) + transaction + std::to_string(commit);
    return 0;
  };
  EXPECT_EQ(tidepool_recover(&recovery, nullptr), 0);
  EXPECT_EQ(told, "outbox" + journal.transaction + "1");
  EXPECT_FALSE(has_log());
}

TEST_F(DistributedScope, AnErrorThatEndsOneBranchRollsBackAll) {
  insert(connect(), 1);
  const Connection failing = connect_other();
  EXPECT_NE(error_of([&] { failing.execute("select cast('x' as int)"); }), "");
  EXPECT_TRUE(contains(error_of([&] { insert(failing, 2); }), "25000"));
  EXPECT_TRUE(contains(failure(), "25S03"));
  EXPECT_EQ(values() + values(other), "");
}

TEST_F(DistributedScope, ASessionThatHasDiedUnseenRollsBackAll) {
  insert(connect(), 1);
  other.kill(spid_of(connect_other()));
  EXPECT_TRUE(contains(failure(), "25S03"));
  EXPECT_EQ(values(), "");
}

TEST_F(DistributedScope, AnUnconfirmedOnePhaseCommitIsUnknown) {
  insert(connect(), 1);
  server.once(Step::Rpc, Reply().proceed().cut_after(0), "xa_commit");
  EXPECT_TRUE(contains(failure(), "08007 The scope's outcome is unknown"));
}

TEST_F(DistributedScope, ALostAnswerToTheSecondPhaseIsAskedForAgain) {
  insert(connect(), 1);
  insert(connect_other(), 2);
  server.once(Step::Rpc, Reply().proceed().cut_after(0), "xa_commit");
  EXPECT_EQ(scope.complete(), "");
  EXPECT_EQ(values() + values(other), "12");
  EXPECT_FALSE(has_log());
}

TEST_F(DistributedScope, UsesTheBuiltInProceduresWhereTheOthersAreNotInstalled) {
  server.once(Step::Rpc, Reply().error(2812, "Could not find it.").done_proc(), "xa_init_ex");
  insert(connect(), 1);
  scope.complete();
  EXPECT_EQ(values(), "1");
  EXPECT_TRUE(server.wait_for_request(
      [](const server::Request& request) { return request.sql == "master.sys.sp_xa_commit"; }));
}

TEST_F(DistributedScope, AServerWithoutXaFailsTheConnectAndNamesTheCure) {
  server.on_request([](const server::Request& request) -> std::optional<Reply> {
    if (request.sql.find("_xa_") == std::string::npos) return std::nullopt;
    return Reply().error(2812, "Could not find it.").done_proc();
  });
  EXPECT_TRUE(contains(refusal("", "25000"), "sp_sqljdbc_xa_install"));
}

/// The counterpart of a failed promotion in ADO.NET, which leaves a broken session in the pool.
TEST_F(DistributedScope, AfterASecondSessionFailsToJoinThePoolLendsOnlyWorkingOnes) {
  {
    const Connection first = connect();
    insert(first, 1);
    server.once(Step::Transaction, Reply().error(8509, "Import of the transaction failed.").done());
    EXPECT_TRUE(contains(error_of([&] { connect(); }), "Import of the transaction failed"));
    scope.rollback();
  }
  EXPECT_EQ(xa_calls(server), "start start end rollback end rollback");
  for (Connection& connection : connect_many(2)) {
    connection.set_autocommit(false);
    insert(connection, 2);
    connection.commit();
  }
  EXPECT_EQ(values(), "2 2");
}

}  // namespace
}  // namespace tidepool::test
