// Failed logins, lost sessions and leaks.

#include <unistd.h>

#include "pooling.hpp"
#include "support/files.hpp"

namespace tidepool::test {
namespace {

using Failures = PoolingTest;

TEST_F(Failures, AFailedLoginIsRepeatedUntilThePoolIsCleared) {
  const std::string to_new_database = connection_string("Database=later");
  Connection first;
  ASSERT_EQ(first.try_connect(to_new_database), SQL_ERROR);
  server.add_database("later");

  Connection second;
  ASSERT_TRUE(second.fails(second.try_connect(to_new_database), first.state(), "repeat"));
  EXPECT_FALSE(contains(first.messages(), "repeat"));
  ASSERT_EQ(second.diagnostics().size(), first.diagnostics().size());
  for (std::size_t i = 0; i < first.diagnostics().size(); ++i) {
    EXPECT_EQ(second.diagnostics()[i].native, first.diagnostics()[i].native);
    EXPECT_TRUE(contains(second.diagnostics()[i].message, first.diagnostics()[i].message));
  }
  EXPECT_EQ(server.logins().size(), 1U);

  TIDEPOOL_FUNCTION(tidepool_clear_all_pools)();
  EXPECT_TRUE(second.succeeds(second.try_connect(to_new_database)));
}

TEST_F(Failures, NeverBlockTriesAgainAtOnce) {
  server.once(Step::Login, Reply::refused_login());
  refusal("Pool Blocking Period=NeverBlock", "28000");
  EXPECT_GT(next_spid("Pool Blocking Period=NeverBlock"), 0);
}

TEST_F(Failures, ARefusedConnectionIsNotReportedAsAFullPool) {
  server.stop();
  Connection connection;
  ASSERT_EQ(connection.try_connect(connection_string("ConnectRetryCount=0")), SQL_ERROR);
  EXPECT_TRUE(contains(connection.messages(), "refused"));
  EXPECT_FALSE(contains(connection.messages(), "max pool size"));
}

TEST_F(Failures, ARestartBetweenConnectsGoesUnnoticed) {
  // Without the driver's recovery of closed connections, only the check at checkout can save this.
  const std::string extra = "ConnectRetryCount=0;Pool Reset=Reuse";
  for (const Connection& connection : connect_many(3, extra)) connection.execute("select 1");
  server.restart();
  const int round_trips = server.counters().round_trips;
  const Connection connection = connect(extra);
  EXPECT_EQ(connection.integer("select 7"), 7);
  EXPECT_EQ(server.counters().round_trips, round_trips + 1);
  EXPECT_EQ(pool_of(connection)["hard_disconnects"], "3");
}

TEST_F(Failures, AKilledConnectionRecoversWithPoolingAsWithout) {
  for (const char* extra : {"Pooling=no", "Pooling=yes", "Pooling=yes"}) {
    const Connection connection = connect(extra);
    server.kill(spid_of(connection));
    ASSERT_TRUE(server.wait_for(&Counters::open_sessions, 0));
    EXPECT_EQ(connection.integer("select 7"), 7) << extra;
  }
}

TEST_F(Failures, AStatementThatMayHaveRunIsNeverSentAgain) {
  connect().execute("create table orders (id int)");
  server.once(Step::Batch, Reply().proceed().cut_after(0), "insert");
  const Connection connection = connect();
  Statement statement(connection);
  EXPECT_TRUE(statement.fails(statement.try_execute("insert into orders values (1)"), "08S01"));
  EXPECT_EQ(connect().integer("select count(*) from orders"), 1);
}

TEST_F(Failures, AFatalErrorClearsThePoolAtOnce) {
  for (const Reply& fatal : {Reply().close(), Reply().error(824, "Bad page.", 24).done()}) {
    const Connection connection = connect();
    connect_many(2);
    server.once(Step::Batch, fatal, "fatal");
    EXPECT_EQ(Statement(connection).try_execute("fatal"), SQL_ERROR);
    EXPECT_EQ(pool_of(connection)["idle"], "0");
  }
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(Failures, AnOrdinaryErrorClearsNothing) {
  connect_many(2);
  server.once(Step::Batch, Reply().error(50000, "Out of something.", 17).done(), "raiserror");
  EXPECT_EQ(Statement(connect()).try_execute("raiserror"), SQL_ERROR);
  connect_many(2);
  EXPECT_EQ(logins(), 2);
}

TEST_F(Failures, ALeakIsCountedListedAndLoggedButLeftAlone) {
  const TemporaryFolder folder;
  const std::string extra = "Pool Leak Timeout=1;Log File=" + folder.path("log");
  const Connection leaked = connect(extra);
  const std::string spid = std::to_string(spid_of(leaked));
  std::string value = "private value";
  Statement statement(leaked);
  statement.check(SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_CHAR, SQL_VARCHAR, 20, 0,
                                   value.data(), 0, nullptr));
  statement.execute("select 'forgotten', ?");

  const Connection observer = connect(extra);
  ASSERT_TRUE(eventually([&] { return pool_of(observer)["leaked"] == "1"; }));
  Record session = sessions_of(observer).at(0);
  EXPECT_EQ(session["spid"], spid);
  EXPECT_EQ(session["state"], "leaked");
  EXPECT_EQ(session["holder"], std::to_string(gettid()));
  EXPECT_GE(std::stod(session["state_ms"]), 1000);
  EXPECT_EQ(session["last_statement"], "select 'forgotten', @P1");
  EXPECT_TRUE(eventually([&] { return contains(folder.read("log"), "leaked spid=" + spid); }));
  EXPECT_FALSE(contains(folder.read("log"), "select"));

  EXPECT_EQ(statement.rows(), (Rows{{"forgotten", value}}));
  EXPECT_EQ(pool_of(leaked)["leaked"], "0");
}

TEST_F(Failures, AFullPoolReclaimsALeakButNeverACallThatIsUnderWay) {
  const std::string extra = "Max Pool Size=2;Pool Leak Timeout=1;Pool Reclaim=yes";
  const Gate gate;
  server.once(Step::Batch, Reply().wait(gate).proceed(), "select 7");
  auto busy = std::async(std::launch::async, [&] { return connect(extra).integer("select 7"); });
  ASSERT_TRUE(gate.wait_for_arrivals());

  Connection leaked = connect(extra);
  const int leaked_spid = spid_of(leaked);
  Statement statement(leaked);
  statement.execute("select 1 union all select 2");

  const Connection served = connect(extra);
  EXPECT_NE(spid_of(served), leaked_spid);
  EXPECT_EQ(pool_of(served)["reclaimed"], "1");
  EXPECT_TRUE(server.wait_for(&Counters::logouts, 1));
  gate.open();
  EXPECT_EQ(busy.get(), 7);

  EXPECT_TRUE(statement.fails(SQLFetch(statement), "08S01", "reclaimed"));
  statement.free();
  Statement next(leaked);
  EXPECT_TRUE(next.fails(next.try_execute("select 1"), "08S01", "reclaimed"));
  next.free();
  leaked.disconnect();
  EXPECT_EQ(pool_of(served)["clears"], "0");
}

TEST_F(Failures, AForkedChildOpensItsOwnSessionsAndTouchesNoneOfItsParents) {
  Connection held = connect();
  const int held_spid = spid_of(held);
  const int idle_spid = next_spid();
  const pid_t child = fork_child([&] {
    Statement statement(held);
    if (!statement.fails(statement.try_execute("select 1"), "08S01", "fork")) {
      throw std::runtime_error(statement.messages());
    }
    statement.free();
    held.disconnect();
    const int own = next_spid();
    if (own == idle_spid || own == held_spid || next_spid() != own) {
      throw std::runtime_error("the child has no pool of its own");
    }
  });
  EXPECT_EQ(wait_for_child(child), 0);
  EXPECT_EQ(spid_of(held), held_spid);
  EXPECT_EQ(next_spid(), idle_spid);
  EXPECT_EQ(logins(), 3);
}

}  // namespace
}  // namespace tidepool::test
