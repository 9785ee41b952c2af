// What makes the driver fast, as counts: they are the same on any machine, under any load.

#include <optional>

#include "bench/client/row_buffer.hpp"
#include "bench/client/workloads.hpp"
#include "bench/server/replay.hpp"
#include "heap/heap.hpp"
#include "support/memory.hpp"
#include "support/paths.hpp"
#include "support/process.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::bench {
namespace {

using MakeWorkload = WorkloadPointer (*)(const bench::Setup&);

class RoundTrips : public test::ScriptedServerTest {
 protected:
  RoundTrips() : ScriptedServerTest({.journal = false}) { replay_data_set(server); }

  /// A workload that has warmed up. Cleaning in the background would add round trips at times
  /// that depend on the machine's load.
  WorkloadPointer start(MakeWorkload make, std::size_t size) {
    WorkloadPointer workload = make({connection_string("Pool Reset=Reuse"), size});
    workload->verify();
    workload->step(waits);
    return workload;
  }

  int round_trips_of(Workload& workload, int steps) {
    const int before = server.counters().round_trips;
    for (int i = 0; i < steps; ++i) workload.step(waits);
    return server.counters().round_trips - before;
  }

  Waits waits;
};

TEST_F(RoundTrips, APooledConnectNeedsNone) {
  EXPECT_EQ(round_trips_of(*start(connect_cycle, 1), 20), 0);
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_F(RoundTrips, TheResetRidesOnTheQuery) {
  const WorkloadPointer workload = start(query_cycle, 1);
  const int resets = server.counters().resets;
  EXPECT_EQ(round_trips_of(*workload, 20), 20);
  EXPECT_EQ(server.counters().resets - resets, 20);
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_F(RoundTrips, AResultOrAnArrayOfAnySizeNeedsOne) {
  EXPECT_EQ(round_trips_of(*start(fetch_blocks, 5), 1), 1);
  EXPECT_EQ(round_trips_of(*start(fetch_cells, 2), 1), 1);
  EXPECT_EQ(round_trips_of(*start(fetch_large, 256), 1), 1);
  EXPECT_EQ(round_trips_of(*start(insert_array, 1), 1), 1);
}

class Allocations : public RoundTrips {
 protected:
  std::int64_t in_a_step(MakeWorkload make, std::size_t size) {
    const WorkloadPointer workload = start(make, size);
    return test::allocations_of([&] { workload->step(waits); });
  }

  /// A statement allocates for its columns and buffers; one for each row would be thousands.
  static constexpr std::int64_t kForAStatement = 40;
};

TEST_F(Allocations, NoneForARow) {
  EXPECT_LE(in_a_step(fetch_blocks, 10), kForAStatement);
}

TEST_F(Allocations, NoneForACell) {
  EXPECT_LE(in_a_step(fetch_cells, 5), kForAStatement);
  EXPECT_LE(in_a_step(fetch_wide, 10), kForAStatement);
}

TEST_F(Allocations, OnlyItsWarningForAPieceOfAValue) {
  constexpr std::int64_t kPieces = 2 * 2048 / 64;
  EXPECT_LE(in_a_step(fetch_large, 2048), kForAStatement + kPieces);
}

TEST_F(Allocations, NoneForARowOfParameters) {
  EXPECT_LE(in_a_step(insert_array, 1), kForAStatement);
}

TEST_F(Allocations, NoneForACheckout) {
  const std::string text = connection_string("Pool Reset=Reuse");
  const Environment environment;
  const Handle connection(SQL_HANDLE_DBC, environment);
  const auto cycle = [&] {
    connection.check(SQLDriverConnect(connection, nullptr,
                                      reinterpret_cast<SQLCHAR*>(const_cast<char*>(text.c_str())),
                                      SQL_NTS, nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT));
    connection.check(SQLDisconnect(connection));
  };
  cycle();
  cycle();
  EXPECT_EQ(test::allocations_of(cycle), 0);
}

TEST(Memory, AnIdleSessionHoldsUnder64KbWhateverItDid) {
  if (test::heap_in_use() == 0) GTEST_SKIP() << "A sanitizer has replaced the allocator";
  // In a process of its own, so that its memory is not counted. Without TLS, whose buffers are
  // OpenSSL's.
  test::ChildProcess server({test::build_path("bench/bench-server"), "--stay"});
  const std::string text = server.read_line().value() + ";Encrypt=no;Pool Reset=Reuse";

  const auto leave_idle = [&](std::size_t sessions_of_each) {
    std::vector<WorkloadPointer> workloads;
    for (std::size_t i = 0; i < sessions_of_each; ++i) {
      workloads.push_back(fetch_large({text, 256}));
      workloads.push_back(fetch_wide({text, 50}));
      workloads.push_back(long_sql({text, 200}));
      workloads.push_back(insert_array({text}));
    }
    for (const WorkloadPointer& workload : workloads) workload->verify();
  };
  leave_idle(1);
  const std::size_t with_four = test::heap_in_use();
  leave_idle(2);
  EXPECT_LT(test::heap_in_use(), with_four + 4 * (64 << 10));
}

}  // namespace
}  // namespace tidepool::bench
