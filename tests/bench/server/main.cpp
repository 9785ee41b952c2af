// The benchmark's server. It prints its connection string, and then answers each line of standard
// input with the number of round trips so far. It ends with that input, or with --stay at a signal.

#include <fmt/core.h>
#include <unistd.h>

#include <cstdio>

#include "bench/measure.hpp"
#include "bench/server/replay.hpp"

int main(int count, char** arguments) {
  using namespace tidepool;
  using namespace tidepool::test::server;
  return bench::report_failure([&] {
    TestServer server({.journal = false});
    bench::replay_data_set(server);
    fmt::print("Server={};Database={};UID={};PWD={}\n", server.address(), kDatabase, kUser,
               kPassword);
    std::fflush(stdout);
    if (count > 1 && std::string_view(arguments[1]) == "--stay") pause();
    for (int c = std::getchar(); c != EOF; c = std::getchar()) {
      if (c != '\n') continue;
      fmt::print("{}\n", server.counters().round_trips);
      std::fflush(stdout);
    }
  });
}
