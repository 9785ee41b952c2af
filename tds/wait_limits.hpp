#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

namespace tidepool::tds {

/// Lets one thread stop others' waits. It holds no descriptor, so every statement can have one.
class Interrupter {
 public:
  /// Any thread may call this.
  void request();
  void clear() { requested_.store(false, std::memory_order_relaxed); }
  bool requested() const { return requested_.load(std::memory_order_acquire); }

  /// While this lives, `request` also signals the eventfd that the waiting thread polls.
  class Watch {
   public:
    Watch(Interrupter& interrupter, int event_fd);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

   private:
    friend class Interrupter;

    Interrupter& interrupter_;
    int event_fd_;
    Watch* next_ = nullptr;
  };

 private:
  std::atomic<bool> requested_{false};
  std::mutex mutex_;
  Watch* watches_ = nullptr;
};

/// Bounds the waits of one call. The clock starts at the first wait, so a call that finds its data
/// already buffered never reads it.
struct WaitLimits {
  std::int64_t timeout_ms = 0;  ///< 0 is no limit.
  Interrupter* interrupter = nullptr;
};

/// `WaitLimits` with their clock.
class Deadline {
 public:
  Deadline() = default;
  explicit Deadline(WaitLimits limits) : limits_(limits) {}

  Interrupter* interrupter() const { return limits_.interrupter; }
  std::int64_t timeout_ms() const { return limits_.timeout_ms; }
  /// Starts the clock if need be. Rounded up; negative if there is no limit.
  std::int64_t remaining_ms();
  /// Throws `Error` if the time is up or another thread has asked to stop.
  void check();
  /// A deadline that ends with this one, or after `timeout_ms` if that is sooner.
  Deadline at_most(std::int64_t timeout_ms);

 private:
  WaitLimits limits_;
  std::int64_t expires_ns_ = 0;
};

}  // namespace tidepool::tds
