#pragma once

#include <atomic>
#include <cstdint>

#include "pool/clock.hpp"

namespace tidepool::pool {

/// Tracks a holder's calls on a session without the pool's lock, so that a session is taken from
/// its holder only between calls.
class Activity {
 public:
  /// False if the session has been taken away; it is then closed already. Either way, call leave().
  bool enter() {
    std::uint32_t word = word_.fetch_add(1) + 1;
    while ((word & kRevoking) != 0) {
      word_.wait(word);
      word = word_.load();
    }
    return (word & kRevoked) == 0;
  }

  void leave(TimePoint now) {
    touch(now);
    word_.fetch_sub(1);
  }

  void touch(TimePoint now) { last_call_.store(now, std::memory_order_relaxed); }

  /// When the last call ended; `now` during a call.
  TimePoint quiet_since(TimePoint now) const {
    return word_.load() != 0 ? now : last_call_.load(std::memory_order_relaxed);
  }

  /// Succeeds only between calls. Later calls wait for finish_revoking().
  bool start_revoking() {
    std::uint32_t quiet = 0;
    return word_.compare_exchange_strong(quiet, kRevoking);
  }

  void finish_revoking() {
    word_.fetch_xor(kRevoking | kRevoked);
    word_.notify_all();
  }

 private:
  static constexpr std::uint32_t kRevoking = 1U << 30U;
  static constexpr std::uint32_t kRevoked = 1U << 31U;

  /// The number of calls under way, and the two flags.
  std::atomic<std::uint32_t> word_{0};
  std::atomic<TimePoint> last_call_{};
};

}  // namespace tidepool::pool
