// The test plays the outside transaction manager.

#include <thread>

#include "transactions.hpp"

using SwitchXid = tidepool::test::XidOf<long>;

struct xa_switch_t {
  using BranchCall = int (*)(SwitchXid*, int, long);

  char name[32];
  long flags, version;
  int (*open)(char*, int, long);
  int (*close)(char*, int, long);
  BranchCall start, end, rollback, prepare, commit;
  int (*recover)(SwitchXid*, long, int, long);
  BranchCall forget;
  int (*complete)(int*, int*, int, long);
};

namespace tidepool::test {
namespace {

class XaAttribute : public TransactionTest {
 protected:
  Connection connection = connect("Max Pool Size=1;");
};

TEST_F(XaAttribute, CommitsInTwoPhasesOrOneOrRollsBack) {
  for (const int value : {1, 2, 3}) {
    EXPECT_EQ(xa(connection, kStart, "g"), kXaOk);
    insert(connection, value);
    EXPECT_EQ(xa(connection, kEnd, "g", kSuccess), kXaOk);
    if (value == 1) xa(connection, kPrepare, "g");
    EXPECT_EQ(xa(connection, value == 3 ? kRollback : kCommit, "g", value == 2 ? kOnePhase : 0),
              kXaOk);
  }
  insert(connection, 4);
  EXPECT_EQ(connection.integer("select @@trancount"), 0);
  EXPECT_EQ(values(), "1 2 4");
}

TEST_F(XaAttribute, ADisconnectSetsTheSessionAsideForTheBranch) {
  xa(connection, kStart, "g");
  insert(connection, 1);
  connection.disconnect();
  EXPECT_EQ(process_counts().set_aside, 1U);
  insert(connect("Max Pool Size=1;"), 2);

  const Connection manager = connect("APP=manager;");
  EXPECT_EQ(xa(manager, kEnd, "g", kSuccess), kXaOk);
  EXPECT_EQ(process_counts().set_aside, 0U);
  EXPECT_EQ(xa(manager, kCommit, "g", kOnePhase), kXaOk);
  EXPECT_EQ(values(), "1 2");
}

TEST_F(XaAttribute, SuspendsAndResumes) {
  xa(connection, kStart, "g");
  insert(connection, 1);
  EXPECT_EQ(xa(connection, kEnd, "g", kSuspend), kXaOk);
  EXPECT_EQ(connection.integer("select @@trancount"), 0);
  EXPECT_EQ(xa(connection, kStart, "g", kResume), kXaOk);
  insert(connection, 2);
  xa(connection, kEnd, "g", kSuccess);
  xa(connection, kCommit, "g", kOnePhase);
  EXPECT_EQ(values(), "1 2");
}

TEST_F(XaAttribute, TheConnectionsCommitEndsNothingAndItsRollbackDoomsTheBranch) {
  connection.set_autocommit(false);
  xa(connection, kStart, "g");
  insert(connection, 1);
  connection.commit();
  connection.rollback();
  insert(connection, 2);
  connection.rollback();
  EXPECT_TRUE(contains(error_of([&] { insert(connection, 3); }), "25000"));
  EXPECT_EQ(xa(connection, kEnd, "g", kSuccess), kXaRolledBack);
  EXPECT_EQ(xa(connection, kPrepare, "g"), kXaRolledBack);
  insert(connection, 4);
  connection.commit();
  EXPECT_EQ(values(), "4");
}

TEST_F(XaAttribute, ARollbackByTheManagerKeepsTheConnectionFromAutocommit) {
  xa(connection, kStart, "g");
  insert(connection, 1);
  std::thread([&] { EXPECT_EQ(xa(connect(), kRollback, "g"), kXaOk); }).join();
  EXPECT_TRUE(contains(error_of([&] { insert(connection, 2); }), "25000"));
  EXPECT_EQ(xa(connection, kEnd, "g", kSuccess), kXaRolledBack);
  EXPECT_EQ(xa(connection, kStart, "g"), kXaOk);
  EXPECT_EQ(xa(connection, kRollback, "g"), kXaOk);
  EXPECT_EQ(values(), "");
}

TEST_F(XaAttribute, ABranchThatTimesOutAtTheServerIsUnknown) {
  set_xa_timeout(connection, 1);
  XaCall call{.operation = kGetTimeout, .data_size = 4};
  try_xa(connection, call);
  EXPECT_EQ(call.data[0].format, 1);
  xa(connection, kStart, "g");
  EXPECT_TRUE(eventually([&] { return !error_of([&] { insert(connection, 1); }).empty(); }));
  EXPECT_EQ(xa(connection, kEnd, "g", kSuccess), kXaUnknown);
  EXPECT_EQ(values(), "");
}

TEST_F(XaAttribute, RecoversInPiecesWithoutOverrunningTheBuffer) {
  for (const char* global : {"a", "b", "c"}) {
    xa(connection, kStart, global);
    xa(connection, kEnd, global, kSuccess);
    xa(connection, kPrepare, global);
  }
  server.restart();
  std::string found;
  for (const int flags : {int{kStartScan}, 0, 0, int{kEndScan}}) {
    XaCall call{.operation = kRecover, .flags = flags, .data_size = 279};
    EXPECT_TRUE(connection.succeeds(try_xa(connection, call)));
    EXPECT_EQ(call.returned_size, flags == kEndScan ? 0U : 140U);
    EXPECT_EQ(call.data[1].format, -1);
    found += call.data[0].global();
  }
  EXPECT_EQ(found, "abc");
}

TEST_F(XaAttribute, AnUnconfirmedCommitClaimsNothing) {
  xa(connection, kStart, "g");
  xa(connection, kEnd, "g", kSuccess);
  server.once(Step::Rpc, Reply().proceed().cut_after(0), "xa_commit");
  EXPECT_EQ(xa(connection, kCommit, "g", kOnePhase), kXaUnavailable);
  EXPECT_TRUE(contains(connection.messages(), "XA status -7"));
}

TEST_F(XaAttribute, RefusesCallsOutOfOrder) {
  EXPECT_EQ(xa(connection, kCommit, "g"), kXaUnknown);
  connection.execute("begin transaction");
  EXPECT_EQ(xa(connection, kStart, "g"), kXaOutside);
  connection.execute("rollback");
  xa(connection, kStart, "g");
  EXPECT_EQ(xa(connection, kStart, "h"), kXaProtocol);
  EXPECT_EQ(xa(connection, kPrepare, "g"), kXaProtocol);
  EXPECT_EQ(xa(connect(), kStart, "g"), kXaDuplicate);
  xa(connection, kRollback, "g");
  const TransactionScope scope;
  EXPECT_EQ(xa(connect(), kStart, "h"), kXaOutside);
}

TEST_F(XaAttribute, RefusesMalformedCalls) {
  XaCall call{.size = 20};
  EXPECT_TRUE(connection.fails(try_xa(connection, call), "HY024", "sizeParam"));
  call = {.operation = 12};
  EXPECT_TRUE(connection.fails(try_xa(connection, call), "HY024", "12 is no XA operation"));
  call = {.operation = kSetTimeout};
  EXPECT_TRUE(connection.fails(try_xa(connection, call), "HY090"));
  for (const int length : {-1, 0, 65}) {
    call = {.xid = XidOf<std::int32_t>("g")};
    call.xid.global_length = length;
    try_xa(connection, call);
    EXPECT_EQ(call.status, kXaInvalid);
  }
  EXPECT_EQ(xa_calls(server), "");
}

class XaSwitch : public TransactionTest {
 protected:
  static constexpr int kId = 3;

  XaSwitch() { EXPECT_EQ(rm.open(connection_string().data(), kId, 0), kXaOk); }
  void TearDown() override {
    EXPECT_EQ(rm.close(nullptr, kId, 0), kXaOk);
    TransactionTest::TearDown();
  }

  const xa_switch_t& rm = tidepool_xa_switch;
  SwitchXid xid{"g"};
};

TEST_F(XaSwitch, ConnectsOfTheThreadJoinTheBranchAndRecoveryFindsIt) {
  EXPECT_STREQ(rm.name, "Tidepool");
  ASSERT_EQ(rm.start(&xid, kId, 0), kXaOk);
  insert(connect("Max Pool Size=1;"), 1);
  insert(connect("Max Pool Size=1;"), 2);
  insert(connect("APP=other;"), 3);
  EXPECT_EQ(process_counts().set_aside, 2U);
  EXPECT_EQ(rm.end(&xid, kId, kSuccess), kXaOk);
  EXPECT_EQ(rm.prepare(&xid, kId, 0), kXaOk);

  server.restart();
  std::array<SwitchXid, 2> found;
  ASSERT_EQ(rm.recover(found.data(), 2, kId, kStartScan | kEndScan), 1);
  EXPECT_EQ(found[0].format, 7);
  EXPECT_EQ(rm.commit(found.data(), kId, 0), kXaOk);
  EXPECT_EQ(values(), "1 2 3");
}

TEST_F(XaSwitch, AnOpenConnectionFollowsItsThreadAndNeverAutocommitsInBetween) {
  rm.start(&xid, kId, 0);
  const Connection connection = connect();
  insert(connection, 1);
  rm.end(&xid, kId, kSuccess);
  EXPECT_TRUE(contains(error_of([&] { insert(connection, 2); }), "25000"));
  EXPECT_EQ(rm.rollback(&xid, kId, 0), kXaOk);

  SwitchXid next("h");
  rm.start(&next, kId, 0);
  insert(connection, 3);
  rm.end(&next, kId, kSuccess);
  EXPECT_EQ(rm.commit(&next, kId, kOnePhase), kXaOk);
  EXPECT_EQ(values(), "3");
}

TEST_F(XaSwitch, AnotherThreadJoins) {
  rm.start(&xid, kId, 0);
  insert(connect(), 1);
  rm.end(&xid, kId, kSuccess);
  std::thread([&] {
    EXPECT_EQ(rm.start(&xid, kId, kJoin), kXaOk);
    insert(connect(), 2);
    EXPECT_EQ(rm.end(&xid, kId, kSuccess), kXaOk);
  }).join();
  EXPECT_EQ(rm.commit(&xid, kId, kOnePhase), kXaOk);
  EXPECT_EQ(values(), "1 2");
}

TEST_F(XaSwitch, ABranchThatTheServerHasEndedCannotCommit) {
  rm.start(&xid, kId, 0);
  connect().execute("insert into t values (1); rollback");
  refusal("", "25000");
  EXPECT_EQ(rm.end(&xid, kId, kSuccess), kXaRolledBack);
  EXPECT_TRUE(contains(tidepool_xa_error(), "ROLLBACK in SQL text"));
  EXPECT_EQ(rm.rollback(&xid, kId, 0), kXaOk);
  EXPECT_EQ(values(), "");
}

TEST_F(XaSwitch, AConnectToAServerWithNoBranchIsRefusedUnlessItOptsOut) {
  const server::TestServer other;
  rm.start(&xid, kId, 0);
  EXPECT_TRUE(contains(error_of([&] { Connection(test::connection_string(other)).disconnect(); }),
                       "no branch on server"));
  EXPECT_EQ(Connection(test::connection_string(other, "Enlist=no;")).integer("select 1"), 1);
  rm.end(&xid, kId, kFail);
}

TEST_F(XaSwitch, RefusesBadCalls) {
  EXPECT_EQ(rm.open(std::string("Max Pool Size=0").data(), 9, 0), kXaInvalid);
  EXPECT_EQ(rm.open(connection_string("PWD=wrong;").data(), 9, 0), kXaManagerError);
  EXPECT_EQ(rm.start(&xid, 9, 0), kXaProtocol);
  EXPECT_EQ(rm.start(nullptr, kId, 0), kXaInvalid);
  EXPECT_EQ(rm.start(&xid, kId, 0x80000000L), kXaAsync);
  EXPECT_EQ(rm.recover(nullptr, 1, kId, kStartScan), kXaInvalid);
  EXPECT_EQ(rm.forget(&xid, kId, 0), kXaUnknown);
  EXPECT_EQ(rm.complete(nullptr, nullptr, kId, 0), kXaProtocol);
  rm.start(&xid, kId, 0);
  EXPECT_EQ(rm.start(&xid, kId, kJoin), kXaProtocol);
  EXPECT_EQ(rm.close(nullptr, kId, 0), kXaProtocol);
  rm.end(&xid, kId, kFail);
}

}  // namespace
}  // namespace tidepool::test
