#include "pool/pool.hpp"

#include <gtest/gtest.h>

#include <csignal>
#include <cstdlib>
#include <future>
#include <thread>

namespace {
thread_local std::size_t allocations = 0;
}

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept {
  std::free(memory);
}
void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

namespace tidepool::test {
namespace {

using namespace pool;
using namespace std::chrono_literals;

class FakeClock final : public Clock {
 public:
  TimePoint now() const override { return now_; }
  void wait_until(std::condition_variable& signal, std::unique_lock<std::mutex>& lock,
                  TimePoint /*time*/) const override {
    signal.wait_for(lock, 1ms);
  }
  void pass(Duration time) { now_ = now() + time; }

 private:
  std::atomic<TimePoint> now_{TimePoint() + 1h};
};

struct Server {
  std::atomic<int> open{0};
  std::atomic<int> logins_begun{0};
  /// Sessions from before the last restart are dead.
  std::atomic<int> restarts{0};
  std::atomic<bool> stalled{false};
  std::atomic<bool> refusing{false};
  std::atomic<bool> saw_unblocked_signal{false};
  std::atomic<bool> forgotten{false};
};

class Session final : public Resource {
 public:
  explicit Session(Server& server) : server_(server), born_(server.restarts) { ++server_.open; }
  ~Session() override { --server_.open; }
  bool is_alive() noexcept override { return born_ == server_.restarts; }
  bool clean(const std::stop_token& /*stop*/) noexcept override { return true; }
  void revoke() noexcept override {}
  void describe(SessionReport& /*report*/) const override {}

 private:
  Server& server_;
  int born_;
};

class ServerSource final : public Source {
 public:
  explicit ServerSource(Server& server) : server_(server) {}

  LoginResult open(const std::string& /*target*/, Duration /*timeout*/,
                   const std::stop_token& stop) override {
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
    if (sigismember(&blocked, SIGINT) == 0) server_.saw_unblocked_signal = true;
    ++server_.logins_begun;
    while (server_.stalled && !stop.stop_requested()) std::this_thread::sleep_for(1ms);
    if (server_.refusing) throw std::runtime_error("refused");
    return {std::make_unique<Session>(server_), nullptr};
  }
  void on_forgotten() override { server_.forgotten = true; }

 private:
  Server& server_;
};

template <typename Predicate>
bool eventually(Predicate holds) {
  const auto deadline = std::chrono::steady_clock::now() + 60s;
  while (!holds() && std::chrono::steady_clock::now() < deadline) std::this_thread::sleep_for(1ms);
  return holds();
}

class PoolTest : public testing::Test {
 protected:
  std::shared_ptr<Pool> make_pool(const Limits& limits, Server* where = nullptr) {
    return std::make_shared<Pool>(limits, std::make_unique<ServerSource>(where ? *where : server),
                                  upkeep);
  }

  static std::future<Slot*> check_out_later(Pool& pool, Duration timeout = {}) {
    const std::size_t waiting = pool.report().waiting;
    auto slot = std::async(std::launch::async,
                           [&pool, timeout] { return pool.check_out({timeout, {}, 0}); });
    EXPECT_TRUE(eventually([&] { return pool.report().waiting > waiting; }));
    return slot;
  }

  Server server;
  Server other_server;
  FakeClock clock;
  Upkeep upkeep{clock};
};

TEST_F(PoolTest, CheckoutAndReturnAllocateNothing) {
  const auto pool = make_pool({.idle_timeout = 1min, .clean_after = 1s, .leak_timeout = 2s});
  // The first return starts the upkeep thread.
  pool->give_back(*pool->check_out({}), Condition::Dirty);
  const std::size_t before = allocations;
  for (int i = 0; i < 1000; ++i) pool->give_back(*pool->check_out({}), Condition::Dirty);
  EXPECT_EQ(allocations, before);
}

TEST_F(PoolTest, LoginsRunSideBySideOnThreadsThatTakeNoSignals) {
  const auto pool = make_pool({});
  server.stalled = true;
  std::vector<std::future<Slot*>> callers(20);
  for (auto& caller : callers) caller = check_out_later(*pool);
  EXPECT_TRUE(eventually([&] { return server.logins_begun == 20; }));
  server.stalled = false;
  for (auto& caller : callers) EXPECT_NE(caller.get(), nullptr);
  EXPECT_FALSE(server.saw_unblocked_signal);
}

TEST_F(PoolTest, ATimeoutSaysWhetherThePoolWasFullOrTheLoginSlow) {
  for (const bool full : {true, false}) {
    const auto pool = make_pool({.max_size = full ? 1U : 2U});
    pool->check_out({});
    server.stalled = true;
    auto caller = check_out_later(*pool, 15s);
    clock.pass(16s);
    try {
      caller.get();
      ADD_FAILURE() << "no timeout";
    } catch (const TimedOut& timeout) {
      EXPECT_EQ(timeout.awaited_login, !full);
      EXPECT_EQ(timeout.report.in_use, 1U);
      EXPECT_EQ(timeout.report.longest_held, 16s);
    }
    server.stalled = false;
  }
}

TEST_F(PoolTest, AFailedLoginReachesItsCallerAndIsThenRepeated) {
  const auto pool = make_pool({});
  server.refusing = true;
  for (const Duration blocked_for : {0s, 5s}) {
    try {
      pool->check_out({});
      ADD_FAILURE() << "no failure";
    } catch (const LoginFailed& failed) {
      EXPECT_STREQ(failed.what(), "refused");
      EXPECT_EQ(failed.blocked_for, blocked_for);
    }
  }
  EXPECT_EQ(server.logins_begun, 1);
}

TEST_F(PoolTest, DeadSessionsAreSkippedAtCheckout) {
  const auto pool = make_pool({});
  for (Slot* slot : {pool->check_out({}), pool->check_out({})}) {
    pool->give_back(*slot, Condition::Clean);
  }
  ++server.restarts;
  EXPECT_TRUE(pool->check_out({})->resource->is_alive());
  EXPECT_EQ(server.open, 1);
  EXPECT_EQ(pool->report().counters.soft_connects, 3U);
}

TEST_F(PoolTest, AStalledServerDoesNotHoldUpTheUpkeepOfAnotherPool) {
  const auto stalled = make_pool({.min_size = 1}, &other_server);
  Slot* const lost = stalled->check_out({});
  other_server.stalled = true;
  stalled->give_back(*lost, Condition::Unusable);

  const auto pool = make_pool({.idle_timeout = 1min});
  pool->give_back(*pool->check_out({}), Condition::Clean);
  EXPECT_TRUE(eventually([&] {
    clock.pass(1min);
    return server.forgotten.load();
  }));
  EXPECT_EQ(server.open, 0);
  EXPECT_EQ(pool->check_out({}), nullptr);
}

TEST_F(PoolTest, CallersAreStillServedAfterUpkeepHasStopped) {
  upkeep.stop(1min);
  EXPECT_NE(make_pool({.min_size = 2})->check_out({}), nullptr);
  EXPECT_EQ(server.logins_begun, 1);
}

}  // namespace
}  // namespace tidepool::test
