#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

namespace tidepool::bench {

using Clock = std::chrono::steady_clock;

/// Adds up rows so that their order does not matter, as a real server may choose any.
class Checksum {
 public:
  void add_cell(std::string_view bytes);
  void add_null() { mix(0x100); }
  void end_row();
  std::uint64_t value() const { return sum_; }

 private:
  static constexpr std::uint64_t kStart = 0xCBF29CE484222325;
  void mix(std::uint64_t value) { row_ = (row_ ^ value) * 0x100000001B3; }

  std::uint64_t row_ = kStart;
  std::uint64_t sum_ = 0;
};

/// How long each of one thread's connects took.
using Waits = std::vector<Clock::duration>;

class Workload {
 public:
  virtual ~Workload() = default;
  /// Does the work once, untimed, and sums up the data that it delivered. This also warms up.
  virtual std::uint64_t verify() = 0;
  /// Does some of the work, and says how many units.
  virtual std::uint64_t step(Waits& waits) = 0;
  /// Whether there can be only one step.
  virtual bool is_one_shot() const { return false; }
};

/// Verifies, prints "ready", waits for a line or the end of standard input, steps on `threads`
/// threads for `seconds`, and prints the figures as one line of JSON.
void measure(Workload& workload, double seconds, std::size_t threads);

/// Runs `body` on that many threads at once, and throws what any of them threw.
void run_threads(std::size_t count, const std::function<void(std::size_t)>& body);

/// Runs a program's body, and reports an exception as its failure.
int report_failure(const std::function<void()>& body);

}  // namespace tidepool::bench
