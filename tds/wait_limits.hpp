#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>

namespace tidepool::tds {

/// Lets one thread stop another's wait. It holds no descriptor, so every statement can have one.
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
    Interrupter& interrupter_;
  };

 private:
  std::atomic<bool> requested_{false};
  std::mutex mutex_;
  int event_fd_ = -1;
};

/// Bounds the waits of one call. The clock starts at the first wait, so a call that finds its data
/// already buffered never reads it.
struct WaitLimits {
  std::int64_t timeout_ms = 0;  ///< 0 is no limit.
  Interrupter* interrupter = nullptr;
};

}  // namespace tidepool::tds
