#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

namespace tidepool::pool {

using Duration = std::chrono::steady_clock::duration;
using TimePoint = std::chrono::steady_clock::time_point;

inline constexpr TimePoint kNever = TimePoint::max();

/// The end of a span that starts at `start`, where a `limit` of zero means no limit.
constexpr TimePoint end_of(TimePoint start, Duration limit) {
  return limit == Duration::zero() ? kNever : start + limit;
}

/// The pool's only source of time.
class Clock {
 public:
  virtual ~Clock() = default;
  virtual TimePoint now() const = 0;
  /// Waits until `signal` is notified or the clock reaches `time`. May return early.
  virtual void wait_until(std::condition_variable& signal, std::unique_lock<std::mutex>& lock,
                          TimePoint time) const = 0;
};

class SteadyClock final : public Clock {
 public:
  TimePoint now() const override { return std::chrono::steady_clock::now(); }

  void wait_until(std::condition_variable& signal, std::unique_lock<std::mutex>& lock,
                  TimePoint time) const override {
    if (time == kNever) {
      signal.wait(lock);
    } else {
      signal.wait_until(lock, time);
    }
  }
};

}  // namespace tidepool::pool
