#include "tds/wait_limits.hpp"

#include <sys/eventfd.h>

#include <algorithm>
#include <chrono>

#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

constexpr std::int64_t kNsPerMs = 1'000'000;
/// Over a century, and small enough not to overflow as nanoseconds.
constexpr std::int64_t kLongestTimeoutMs = std::int64_t{1} << 42;

std::int64_t now_ns() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

}  // namespace

void Interrupter::request() {
  requested_.store(true, std::memory_order_release);
  const std::lock_guard lock(mutex_);
  for (const Watch* watch = watches_; watch != nullptr; watch = watch->next_) {
    eventfd_write(watch->event_fd_, 1);
  }
}

Interrupter::Watch::Watch(Interrupter& interrupter, int event_fd)
    : interrupter_(interrupter), event_fd_(event_fd) {
  const std::lock_guard lock(interrupter_.mutex_);
  next_ = std::exchange(interrupter_.watches_, this);
}

Interrupter::Watch::~Watch() {
  const std::lock_guard lock(interrupter_.mutex_);
  Watch** place = &interrupter_.watches_;
  while (*place != this) place = &(*place)->next_;
  *place = next_;
}

std::int64_t Deadline::remaining_ms() {
  if (limits_.timeout_ms <= 0) return -1;
  const std::int64_t now = now_ns();
  if (expires_ns_ == 0) {
    expires_ns_ = now + std::min(limits_.timeout_ms, kLongestTimeoutMs) * kNsPerMs;
  }
  return std::max<std::int64_t>(0, (expires_ns_ - now + kNsPerMs - 1) / kNsPerMs);
}

void Deadline::check() {
  if (limits_.interrupter != nullptr && limits_.interrupter->requested()) {
    throw Error(Fault::Interrupted, "Operation canceled");
  }
  if (remaining_ms() == 0) throw Error(Fault::Timeout, "Query timeout expired");
}

Deadline Deadline::at_most(std::int64_t timeout_ms) {
  const std::int64_t remaining = remaining_ms();
  if (remaining >= 0 && remaining <= timeout_ms) return *this;
  return Deadline({timeout_ms, limits_.interrupter});
}

}  // namespace tidepool::tds
