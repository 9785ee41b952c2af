#pragma once

#include <atomic>

namespace tidepool::driver {

/// The lock of a handle. It is taken for each cell that `SQLGetData` reads and is almost never
/// contended, so that case is one inline instruction each way; `std::mutex` took a tenth of the
/// time.
class HandleMutex {
 public:
  bool try_lock() {
    int expected = kFree;
    return state_.compare_exchange_strong(expected, kHeld, std::memory_order_acquire,
                                          std::memory_order_relaxed);
  }
  void lock() {
    if (!try_lock()) wait_and_lock();
  }
  void unlock() {
    if (state_.exchange(kFree, std::memory_order_release) == kAwaited) wake_one();
  }

 private:
  static constexpr int kFree = 0;
  static constexpr int kHeld = 1;
  static constexpr int kAwaited = 2;

  void wait_and_lock();
  void wake_one();

  std::atomic<int> state_{kFree};
};

}  // namespace tidepool::driver
