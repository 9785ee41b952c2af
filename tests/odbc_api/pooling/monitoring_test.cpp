// The procedures, and the same through tidepool.h.

#include <cerrno>

#include "pooling.hpp"

namespace tidepool::test {
namespace {

using Monitoring = PoolingTest;

TEST_F(Monitoring, PoolsShowsTheCountersWithNoRoundTrip) {
  const std::string extra = "APP=Büro;Max Pool Size=7";
  connect_many(3, extra);
  const Connection connection = connect(extra);
  Record pool = pool_of(connection);
  const Record expected{{"server", server.address()},
                        {"database", server::kDatabase},
                        {"application", "Büro"},
                        {"idle", "2"},
                        {"in_use", "1"},
                        {"set_aside", "0"},
                        {"waiting", "0"},
                        {"hard_connects", "3"},
                        {"hard_disconnects", "0"},
                        {"soft_connects", "4"},
                        {"soft_disconnects", "3"},
                        {"timeouts", "0"},
                        {"leaked", "0"},
                        {"reclaimed", "0"},
                        {"waits", "3"},
                        {"max_size", "7"}};
  for (const auto& [column, value] : expected) EXPECT_EQ(pool[column], value) << column;
  EXPECT_GT(std::stod(pool["wait_total_ms"]), std::stod(pool["wait_max_ms"]));
  EXPECT_EQ(server.counters().round_trips, 0);
}

TEST_F(Monitoring, ProceduresAnswerToEverySpellingAndCanBePrepared) {
  const Connection connection = connect();
  for (const char* call : {"{call tidepool_totals}", "{ CALL Tidepool_Totals() }",
                           "exec tidepool_totals", " EXECUTE tidepool_totals;"}) {
    Statement statement(connection);
    statement.prepare(call);
    EXPECT_EQ(statement.column_names().at(0), "pools") << call;
    statement.execute();
    EXPECT_EQ(statement.rows().size(), 1U) << call;
  }
  EXPECT_EQ(server.counters().round_trips, 0);
}

TEST_F(Monitoring, TotalsCountConnectionsOutsidePoolsToo) {
  const Connection observer = connect();
  const auto total = [&](const char* column) {
    return std::stoi(records(observer, "exec tidepool_totals").at(0).at(column));
  };
  const int before = total("unpooled_connects");
  connect("Pooling=no");
  const Connection open = connect("Pooling=no");
  EXPECT_EQ(total("unpooled_connects"), before + 2);
  EXPECT_EQ(total("unpooled"), 1);
}

TEST_F(Monitoring, SessionsShowsStatesAndKeepsPasswordsOutOfStatements) {
  const Connection connection = connect();
  const int idle = next_spid();
  server.once(Step::Batch, Reply().done(), "alter login");
  connection.execute("alter login app with PASSWORD = 'Hush-1'");
  std::vector<Record> sessions = sessions_of(connection);
  ASSERT_EQ(sessions.size(), 2U);
  EXPECT_EQ(sessions[0]["state"], "in_use");
  EXPECT_EQ(sessions[0]["last_statement"], "alter login app with PASSWORD = ...");
  EXPECT_EQ(sessions[1]["spid"], std::to_string(idle));
  EXPECT_EQ(sessions[1]["holder"], "0");
  EXPECT_EQ(sessions[1]["last_statement"], "");
}

TEST_F(Monitoring, ClearPoolTakesAnIdAndRefusesABadOne) {
  const std::string other = std::to_string(pool_id(connect("APP=other")));
  const Connection connection = connect();
  Statement statement(connection);
  for (const std::string bad : {"0", "-1", "1.5", "'first'", "99999999999999999999999"}) {
    EXPECT_TRUE(statement.fails(statement.try_execute("exec tidepool_clear_pool " + bad), "42000",
                                "no pool"));
  }
  statement.execute("exec tidepool_clear_pool @pool_id = " + other);
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 1));
  EXPECT_EQ(pool_of(connection)["clears"], "0");
}

TEST_F(Monitoring, TheCFunctionsShowAndClearTheSamePools) {
  const Connection connection = connect("APP=from C");
  const int spid = spid_of(connection);
  connect("APP=from C");
  const std::uint64_t id = pool_id(connection);

  using Lines = std::map<std::uint64_t, std::string>;
  Lines lines;
  const auto note_pool = [](void* to, const tidepool_pool_info* pool) {
    EXPECT_EQ(pool->size, sizeof *pool);
    (*static_cast<Lines*>(to))[pool->pool_id] =
        pool->application + (" idle=" + std::to_string(pool->counts->idle));
  };
  const auto note_session = [](void* to, const tidepool_session_info* session) {
    if (session->holder == 0) return;
    (*static_cast<Lines*>(to))[session->pool_id] +=
        " " + std::to_string(session->spid) + " " + session->state + " " + session->last_statement;
  };
  EXPECT_EQ(TIDEPOOL_FUNCTION(tidepool_pools)(note_pool, &lines), 0);
  EXPECT_EQ(TIDEPOOL_FUNCTION(tidepool_sessions)(note_session, &lines), 0);
  EXPECT_EQ(lines[id], "from C idle=1 " + std::to_string(spid) + " in_use select @@spid");

  EXPECT_EQ(TIDEPOOL_FUNCTION(tidepool_clear_pool)(id), 0);
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 1));
  EXPECT_EQ(TIDEPOOL_FUNCTION(tidepool_clear_pool)(id + 1), -1);
  EXPECT_EQ(errno, ENOENT);
  EXPECT_EQ(TIDEPOOL_FUNCTION(tidepool_pools)(nullptr, nullptr), -1);
  EXPECT_EQ(errno, EINVAL);
}

}  // namespace
}  // namespace tidepool::test
