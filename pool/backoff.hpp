#pragma once

#include <algorithm>

#include "pool/clock.hpp"

namespace tidepool::pool {

/// A pause after failures that doubles each time, up to a minute.
class Backoff {
 public:
  static constexpr Duration kLongest = std::chrono::seconds(60);

  explicit Backoff(Duration first) : first_(first) {}

  /// Attempts that were under way together count as one failure.
  void fail(TimePoint attempt_started, TimePoint now) {
    if (attempt_started < until_) return;
    length_ = length_ == Duration::zero() ? first_ : std::min(2 * length_, kLongest);
    until_ = now + length_;
  }

  void end() { *this = Backoff(first_); }
  bool active(TimePoint now) const { return now < until_; }
  TimePoint until() const { return until_; }

 private:
  Duration first_;
  Duration length_{};
  TimePoint until_ = TimePoint::min();
};

}  // namespace tidepool::pool
