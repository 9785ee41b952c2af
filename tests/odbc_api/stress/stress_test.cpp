// Threads, restarts, fork and exit. CI runs these under ThreadSanitizer and AddressSanitizer too.

#include <atomic>
#include <csignal>
#include <thread>

#include "pooling.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

/// Threads that repeat a piece of work until the end of the scope.
class Crowd {
 public:
  Crowd(int size, const std::function<void()>& work) {
    for (int i = 0; i < size; ++i) {
      threads_.emplace_back([this, work](const std::stop_token& stop) {
        for (; !stop.stop_requested(); ++rounds_) work();
      });
    }
  }
  ~Crowd() {
    for (std::jthread& thread : threads_) thread.request_stop();
  }

  bool completes(int more) const {
    const int goal = rounds_ + more;
    return eventually([&] { return rounds_ >= goal; });
  }

 private:
  std::atomic<int> rounds_{0};
  std::vector<std::jthread> threads_;
};

class Stress : public PoolingTest {
 protected:
  Stress() : PoolingTest({.journal = false}) {}

  static std::string program(const std::string& name) {
    return build_path("tests/odbc_api/stress/" + name);
  }

  /// Fails if another thread has the session too, or if the last borrower's table is still there.
  void borrow_and_check(const std::string& text) {
    const Connection connection(environment, text);
    connection.execute("create table #mine (id int)");
    const int spid = spid_of(connection);
    connection.execute("insert into #mine values (" + std::to_string(spid) + ")");
    EXPECT_EQ(connection.rows("select id from #mine"), Rows{{std::to_string(spid)}});
    connection.execute("{call tidepool_sessions}");
  }

  const Environment environment;
};

TEST_F(Stress, SixtyFourThreadsShareEightSessionsThroughClears) {
  const std::string text = connection_string(
      "Max Pool Size=8;Min Pool Size=2;Connect Timeout=120;Pool Leak Timeout=60;Pool Reclaim=yes");
  {
    const Crowd crowd(64, [&] { EXPECT_NO_THROW(borrow_and_check(text)); });
    for (int clears = 0; clears < 4; ++clears) {
      ASSERT_TRUE(crowd.completes(64));
      TIDEPOOL_FUNCTION(tidepool_clear_all_pools)();
      const tidepool_counts counts = process_counts();
      EXPECT_LE(counts.hard_connects - counts.hard_disconnects + counts.opening, 8U);
    }
  }
  const tidepool_counts counts = process_counts();
  EXPECT_EQ(counts.soft_connects, counts.soft_disconnects);
  EXPECT_EQ(counts.in_use + counts.waiting + counts.timeouts + counts.failed_logins, 0U);
}

TEST_F(Stress, SixtyFourThreadsComeThroughServerRestarts) {
  const std::string text = connection_string(
      "Max Pool Size=8;Connect Timeout=120;Pool Blocking Period=NeverBlock;ConnectRetryCount=0");
  {
    std::atomic<int> successes{0};
    const Crowd crowd(64, [&] {
      try {
        borrow_and_check(text);
        ++successes;
      } catch (const OdbcError& error) {
        EXPECT_TRUE(error.state().starts_with("08") || error.state() == "HYT00") << error.what();
      }
    });
    for (int restarts = 0; restarts < 3; ++restarts) {
      successes = 0;
      ASSERT_TRUE(eventually([&] { return successes >= 32; }));
      if (restarts % 2 == 1) TIDEPOOL_FUNCTION(tidepool_clear_all_pools)();
      server.restart();
    }
    ASSERT_TRUE(crowd.completes(128));
  }
  // No slot is lost, and no dead session is left.
  std::vector<Connection> all;
  for (int i = 0; i < 8; ++i) EXPECT_EQ(all.emplace_back(environment, text).integer("select 7"), 7);
  EXPECT_EQ(process_counts().timeouts, 0U);
}

TEST_F(Stress, ForkIsSafeWhileThreadsAreBusy) {
  const ScopedVariable target("TIDEPOOL_EXAMPLE", connection_string());
  const ProcessResult result = run_process({program("fork_while_busy")});
  EXPECT_EQ(result.exit_code, 0);
  EXPECT_EQ(result.err, "");
  EXPECT_TRUE(server.wait_for(&Counters::open_connections, 0));
}

TEST_F(Stress, CyclesAndKeysLeaveNothingBehind) {
#if defined(__SANITIZE_THREAD__) || defined(__SANITIZE_ADDRESS__)
  GTEST_SKIP() << "A sanitizer's heap cannot be measured this way.";
#endif
  const ScopedVariable target("TIDEPOOL_EXAMPLE", connection_string());
  const ProcessResult result = run_process({program("pool_scale"), "20000", "0", "100"});
  ASSERT_EQ(result.exit_code, 0) << result.err;
  const auto figure = [&](const std::string& name) {
    return std::stol(result.out.substr(result.out.find(name + "=") + name.size() + 1));
  };
  for (const char* none : {"cycles_allocations", "cycles_descriptor_growth", "keys_pools_left",
                           "keys_descriptor_growth"}) {
    EXPECT_EQ(figure(none), 0) << none;
  }
  // A pool takes over 3 KB, so 100 that stayed would show.
  for (const char* small : {"cycles_heap_growth", "keys_heap_growth"}) {
    EXPECT_LT(figure(small), 150'000) << small;
  }
}

TEST_F(Stress, ExitIsCleanWithHandlesOpenAndLoginsUnderWay) {
  std::atomic<int> refills{0};
  server.on_request([&](const server::Request& request) -> std::optional<Reply> {
    const bool stalls = request.step == Step::Login &&
                        request.login->application == "stalled refill" && refills++ > 0;
    return stalls ? std::optional(Reply().stall()) : std::nullopt;
  });
  const ScopedVariable target("TIDEPOOL_EXAMPLE", connection_string("Connect Timeout=600"));
  for (int round = 0; round < 3; ++round) {
    refills = 0;
    const int before = logins();
    ChildProcess busy({program("exit_while_busy")});
    ASSERT_TRUE(server.wait_until([&](const Counters& now) { return now.logins > before + 8; }));
    busy.signal(SIGUSR1);
    const ProcessResult result = busy.wait();
    EXPECT_EQ(result.exit_code, 0);
    EXPECT_EQ(result.err, "");
    EXPECT_TRUE(server.wait_for(&Counters::open_connections, 0));
  }
  server.on_request({});
}

}  // namespace
}  // namespace tidepool::test
