// How many sessions a pool holds, and who waits for them.

#include <algorithm>

#include "pooling.hpp"

namespace tidepool::test {
namespace {

using Sizes = PoolingTest;

TEST_F(Sizes, TheFirstConnectFillsThePoolInTheBackgroundAndLossesAreRefilled) {
  const Gate gate;
  server.once(Step::Login, Reply().proceed());
  server.once(Step::Login, Reply().wait(gate).proceed());
  const Connection connection = connect("Min Pool Size=4");
  ASSERT_TRUE(gate.wait_for_arrivals());
  gate.open();
  ASSERT_TRUE(eventually([&] { return pool_of(connection)["idle"] == "3"; }));

  connection.execute("{call tidepool_clear_pool}");
  EXPECT_TRUE(server.wait_for(&Counters::logins, 7));
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 4));
}

TEST_F(Sizes, AWrongPasswordIsTriedOnceWhateverTheMinimum) {
  refusal("Min Pool Size=5;PWD=wrong", "28000");
  EXPECT_EQ(process_counts().opening, 0U);
  EXPECT_EQ(server.logins().size(), 1U);
}

TEST_F(Sizes, CallersOfAFullPoolAreServedInOrderOfArrival) {
  const std::string extra = "Max Pool Size=1;Connect Timeout=0";
  Connection holder = connect(extra);
  std::vector<std::future<Connection>> callers(5);
  for (auto& caller : callers) caller = connect_later(extra);
  holder.disconnect();
  for (std::size_t i = 0; i < callers.size(); ++i) {
    const Connection served = callers[i].get();
    EXPECT_EQ(pool_of(served)["waiting"], std::to_string(callers.size() - i - 1));
  }
  EXPECT_EQ(logins(), 1);
}

TEST_F(Sizes, TheTimeoutOfAFullPoolSaysWhoHoldsItAndBlocksNobody) {
  const std::string extra = connection_string("Max Pool Size=2;Connect Timeout=600");
  const Connection holder(extra);
  Connection other(extra);
  Connection late;
  late.set_attribute(SQL_ATTR_LOGIN_TIMEOUT, 1);
  ASSERT_TRUE(late.fails(late.try_connect(extra), "HYT00", "]Timeout expired"));
  for (const char* part : {"max pool size was reached", "2 in use", "the oldest held for",
                           "pyodbc.pooling = False", "Pooling=Yes"}) {
    EXPECT_TRUE(contains(late.messages(), part));
  }
  EXPECT_EQ(pool_of(holder)["timeouts"], "1");
  EXPECT_EQ(pool_of(holder)["blocked_for_ms"], "0.0");
  other.disconnect();
  EXPECT_TRUE(late.succeeds(late.try_connect(extra)));
}

TEST_F(Sizes, TheTimeoutOfASilentServerDoesNotBlameThePool) {
  server.once(Step::Login, Reply().stall());
  EXPECT_FALSE(contains(refusal("Connect Timeout=1", "HYT00"), "max pool size"));
}

TEST_F(Sizes, ATimeoutNamesTheLastLoginError) {
  const std::string extra = "Max Pool Size=2;Pool Blocking Period=NeverBlock";
  const Connection holder = connect(extra);
  server.once(Step::Login, Reply::refused_login(18456, "The server is in single-user mode."));
  refusal(extra, "28000");
  const Gate gate;
  server.once(Step::Login, Reply().wait(gate).proceed());
  auto stuck = connect_later(extra);

  Connection late;
  late.set_attribute(SQL_ATTR_LOGIN_TIMEOUT, 1);
  EXPECT_TRUE(late.fails(late.try_connect(connection_string(extra)), "HYT00", "single-user mode"));
  EXPECT_TRUE(contains(late.messages(), "1 logging in"));
  gate.open();
  stuck.wait();
}

TEST_F(Sizes, TwentyCallersOfAColdPoolLogInSideBySide) {
  const Gate gate;
  std::vector<std::future<Connection>> callers(20);
  for (auto& caller : callers) {
    server.once(Step::Login, Reply().wait(gate).proceed());
    caller = connect_later("Connect Timeout=60");
  }
  EXPECT_TRUE(gate.wait_for_arrivals(20));
  gate.open();
  for (auto& caller : callers) EXPECT_GT(spid_of(caller.get()), 0);
}

TEST_F(Sizes, ASlowLoginHoldsUpNobodyAndItsCallerTakesAReturnedSession) {
  const Gate gate;
  server.once(Step::Login, Reply().wait(gate).proceed());
  auto slow = connect_later();
  ASSERT_TRUE(gate.wait_for_arrivals());
  const int quick = next_spid();
  EXPECT_EQ(spid_of(slow.get()), quick);
  gate.open();
}

TEST_F(Sizes, ALifetimeClosesIdleSessionsAndThoseInUseOnlyOnReturn) {
  const std::string extra = "Connection Lifetime=1";
  Connection held = connect(extra);
  const int spid = spid_of(held);
  connect(extra);
  ASSERT_TRUE(server.wait_for(&Counters::logouts, 1));
  ASSERT_TRUE(eventually([&] { return std::stod(sessions_of(held).at(0)["age_ms"]) > 1000; }));
  EXPECT_EQ(spid_of(held), spid);
  held.disconnect();
  EXPECT_TRUE(server.wait_for(&Counters::logouts, 2));
}

TEST_F(Sizes, TheMostRecentlyReturnedSessionIsLentFirst) {
  std::vector<Connection> connections = connect_many(3, "Pool Reset=Reuse");
  const int spid = spid_of(connections[1]);
  for (const int i : {0, 2, 1}) connections[i].disconnect();
  EXPECT_EQ(next_spid("Pool Reset=Reuse"), spid);
}

TEST_F(Sizes, IdleSessionsCloseDownToTheMinimumAndAnEmptyPoolIsForgotten) {
  const auto kept = pool_id(connect_many(3, "Pool Idle Timeout=1;Min Pool Size=1")[0]);
  const auto emptied = pool_id(connect_many(2, "Pool Idle Timeout=1")[0]);
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 1));

  const Connection observer = connect("Pooling=no");
  const auto exists = [&](std::uint64_t id) {
    return std::ranges::any_of(records(observer, "exec tidepool_pools"), [&](const Record& pool) {
      return pool.at("pool_id") == std::to_string(id);
    });
  };
  EXPECT_TRUE(eventually([&] { return !exists(emptied); }));
  EXPECT_TRUE(exists(kept));
  EXPECT_GT(pool_id(connect("Pool Idle Timeout=1")), emptied);
}

TEST_F(Sizes, ClearingClosesIdleSessionsNowAndOthersWhenTheyAreReturned) {
  connect("APP=other");
  Connection held = connect();
  connect_many(2);
  held.execute("{call tidepool_clear_pool}");
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 2));
  EXPECT_EQ(held.integer("select 7"), 7);
  held.disconnect();
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 1));

  // Nothing is left to keep a database from being dropped.
  connect().execute("exec tidepool_clear_all_pools");
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

}  // namespace
}  // namespace tidepool::test
