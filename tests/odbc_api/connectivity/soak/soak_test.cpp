// Many threads share small pools while the server restarts and queries are cancelled or time out.
// Any call may fail, but none may give a wrong answer. TIDEPOOL_SOAK_SECONDS sets the length, and
// TIDEPOOL_SOAK_PAUSE_MS how long each thread rests on average between two rounds.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <mutex>
#include <random>
#include <set>
#include <thread>

#include "support/memory.hpp"
#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Reply;
using std::chrono::milliseconds;
using Clock = std::chrono::steady_clock;

constexpr int kThreads = 64;
constexpr int kPoolSize = 8;
constexpr std::array kPools{"Encrypt=yes", "Encrypt=no", "MARS_Connection=yes"};

int setting(const char* name, int usual) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoi(text) : usual;
}

struct Footprint {
  std::size_t heap_bytes = heap_in_use();
  std::ptrdiff_t descriptors =
      std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {});
};

/// The server answers "KIND TICKET" with rows that only that ticket has.
std::uint64_t row_count(std::uint64_t ticket) {
  return ticket % 16 == 0 ? 400 : 1 + ticket % 3;
}

Reply rows_for(std::uint64_t ticket) {
  return Reply()
      .columns({{"ticket", "bigint"}, {"row", "int"}, {"filler", "varchar(300)"}})
      .generate_rows(row_count(ticket),
                     [ticket](std::uint64_t row) {
                       return std::vector<server::Cell>{ticket, row, std::string(300, 'f')};
                     })
      .done(row_count(ticket));
}

class Soak : public ScriptedServerTest {
 protected:
  Soak() : ScriptedServerTest({.journal = false}) {
    server.on_statement([this](const std::string& sql, const auto&) { return answer(sql); });
  }

  /// Runs the threads, and restarts the server or kills a session now and then.
  void run_for(milliseconds length, unsigned seed) {
    std::vector<std::jthread> threads;
    threads.reserve(kThreads);
    for (int i = 0; i < kThreads; ++i) {
      threads.emplace_back([=, this](const std::stop_token& stop) { work(i, seed + i, stop); });
    }
    std::mt19937 random(seed);
    const auto end = Clock::now() + length;
    for (int tick = 1; Clock::now() < end; ++tick) {
      std::this_thread::sleep_for(milliseconds(50 + random() % 100));
      if (tick == 5 || random() % 40 == 0) {
        server.restart();
        count("restart");
      } else if (const std::vector<int> sessions = server.sessions();
                 !sessions.empty() && tick % 8 == 0) {
        server.kill(sessions[random() % sessions.size()]);
        count("kill");
      }
    }
    for (std::jthread& thread : threads) thread.request_stop();
  }

  /// Every slot is borrowed at once, which shows that none is lost, and the pools are then full.
  Footprint settle() {
    server.restart();
    std::vector<Connection> all;
    for (int i = 0; i < kPoolSize * static_cast<int>(kPools.size()); ++i) {
      EXPECT_EQ(all.emplace_back(keywords(i)).integer("select 1"), 1);
    }
    all.clear();
    EXPECT_TRUE(server.wait_for(&server::Counters::open_connections, kPoolSize * kPools.size()));
    return {};
  }

  std::map<std::string, int> outcomes;

 private:
  std::string keywords(int thread) const {
    return connection_string(
        fmt::format("{};Max Pool Size={};Pool Blocking Period=NeverBlock;"
                    "Connect Timeout=60",
                    kPools.at(thread % kPools.size()), kPoolSize));
  }

  void count(const std::string& outcome) {
    const std::lock_guard lock(mutex_);
    ++outcomes[outcome];
  }

  std::optional<Reply> answer(const std::string& sql) {
    if (!sql.starts_with("fast ") && !sql.starts_with("slow ") && !sql.starts_with("hung "))
      return {};
    const std::uint64_t ticket = std::stoull(sql.substr(5));
    const std::uint64_t before = last_ticket_.at(ticket / kTicketsPerThread).exchange(ticket);
    EXPECT_NE(before, ticket) << "A statement ran twice.";
    if (sql.starts_with("fast ")) return rows_for(ticket);
    return Reply()
        .delay(milliseconds(sql.starts_with("slow ") ? ticket % 10 : 5000))
        .append(rows_for(ticket));
  }

  void work(int thread, unsigned seed, const std::stop_token& stop) {
    static const int kPauseMs = setting("TIDEPOOL_SOAK_PAUSE_MS", 50);
    std::mt19937 random(seed);
    while (!stop.stop_requested()) {
      try {
        const Connection connection(keywords(thread));
        for (auto i = random() % 3; i < 3; ++i) {
          query(connection, thread * kTicketsPerThread + ++tickets_, random);
        }
      } catch (const OdbcError& error) {
        static const std::set<std::string> kExpected{"08S01", "08001", "HYT00", "HY008"};
        EXPECT_TRUE(kExpected.contains(error.state())) << error.what();
        count(error.state());
      }
      std::this_thread::sleep_for(milliseconds(random() % (2 * kPauseMs + 1)));
    }
  }

  void query(const Connection& connection, std::uint64_t ticket, std::mt19937& random) {
    const auto fate = random() % 200;
    Statement statement(connection);
    std::jthread canceller;
    if (fate == 0) statement.set_attribute(SQL_ATTR_QUERY_TIMEOUT, 1);
    if (fate > 0 && fate < 20) {
      canceller = std::jthread([&, pause = milliseconds(random() % 10)] {
        std::this_thread::sleep_for(pause);
        SQLCancelHandle(SQL_HANDLE_STMT, statement);
      });
    }
    const SQLRETURN code = statement.try_execute(fmt::format("{} {}",
                                                             fate == 0   ? "hung"
                                                             : fate < 20 ? "slow"
                                                                         : "fast",
                                                             ticket));
    // The cancel may come after the execute, and clear its diagnostics or close its cursor.
    if (canceller.joinable()) return count(code == SQL_ERROR ? "cancelled" : "cancelled late");
    statement.check(code);

    std::uint64_t rows = 0;
    for (; statement.fetch(); ++rows) {
      ASSERT_EQ(statement.text(1), std::to_string(ticket));
      ASSERT_EQ(statement.text(2), std::to_string(rows));
      if (fate >= 180) return count("abandoned");
    }
    ASSERT_EQ(rows, row_count(ticket));
    count("right");
  }

  static constexpr std::uint64_t kTicketsPerThread = std::uint64_t{1} << 40;

  std::mutex mutex_;
  std::atomic<std::uint64_t> tickets_{0};
  std::array<std::atomic<std::uint64_t>, kThreads> last_ticket_{};
};

TEST_F(Soak, GivesNoWrongAnswerAndLeaksNothing) {
  const milliseconds length(1000LL * setting("TIDEPOOL_SOAK_SECONDS", 2));
  run_for(length / 4, 1000);
  const Footprint warm = settle();
  run_for(length * 3 / 4, 2000);
  const Footprint end = settle();

  for (const auto& [outcome, times] : outcomes) fmt::print("{:>10} {}\n", times, outcome);
  fmt::print("heap {} -> {} bytes, descriptors {} -> {}\n", warm.heap_bytes, end.heap_bytes,
             warm.descriptors, end.descriptors);
  EXPECT_GT(outcomes["right"], 0);
  // A session opens its second descriptor at the first wait that can be cancelled.
  EXPECT_LE(end.descriptors, warm.descriptors + kPoolSize * static_cast<int>(kPools.size()));
  EXPECT_LE(end.heap_bytes, warm.heap_bytes + (2 << 20));
}

}  // namespace
}  // namespace tidepool::test
