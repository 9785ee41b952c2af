#include "bench/measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <ctime>
#include <exception>
#include <thread>

namespace tidepool::bench {
namespace {

using Seconds = std::chrono::duration<double>;

double cpu_seconds() {
  timespec time{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

double percentile_99(const std::vector<Waits>& of_threads) {
  Waits all;
  for (const Waits& waits : of_threads) all.insert(all.end(), waits.begin(), waits.end());
  if (all.empty()) return 0;
  const auto place = all.begin() + static_cast<std::ptrdiff_t>(all.size() * 99 / 100);
  std::ranges::nth_element(all, place);
  return Seconds(*place).count();
}

void wait_for_start() {
  std::puts("ready");
  std::fflush(stdout);
  for (int c = 0; c != '\n' && c != EOF;) c = std::getchar();
}

}  // namespace

void Checksum::add_cell(std::string_view bytes) {
  for (const char byte : bytes) mix(static_cast<unsigned char>(byte));
  mix(0x101);
}

void Checksum::end_row() {
  sum_ += row_;
  row_ = kStart;
}

void run_threads(std::size_t count, const std::function<void(std::size_t)>& body) {
  if (count == 1) return body(0);
  std::vector<std::exception_ptr> failures(count);
  std::vector<std::jthread> threads;
  threads.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    threads.emplace_back([&, i] {
      try {
        body(i);
      } catch (const std::exception&) {
        failures[i] = std::current_exception();
      }
    });
  }
  threads.clear();
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

void measure(Workload& workload, double seconds, std::size_t threads) {
  const std::uint64_t checksum = workload.verify();
  std::vector<Waits> waits(threads);
  std::atomic<std::uint64_t> units = 0;
  wait_for_start();

  const double cpu_at_start = cpu_seconds();
  const Clock::time_point start = Clock::now();
  run_threads(threads, [&](std::size_t thread) {
    std::uint64_t done = 0;
    do {
      done += workload.step(waits[thread]);
    } while (!workload.is_one_shot() && Clock::now() - start < Seconds(seconds));
    units += done;
  });
  const double wall = Seconds(Clock::now() - start).count();
  const double cpu = cpu_seconds() - cpu_at_start;

  fmt::print(R"({{"units": {}, "wall": {}, "cpu": {}, "wait_p99": {}, "checksum": "{:016x}"}})"
             "\n",
             units.load(), wall, cpu, percentile_99(waits), checksum);
  std::fflush(stdout);
}

int report_failure(const std::function<void()>& body) {
  try {
    body();
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}

}  // namespace tidepool::bench
