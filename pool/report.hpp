#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "pool/clock.hpp"

namespace tidepool::pool {

/// Where a session is in its life. ledger.cpp draws the transitions.
enum class State : std::uint8_t {
  Opening,
  Idle,
  Cleaning,
  Checking,
  InUse,
  SetAside,
  Revoking,
  Closing,
  /// Taken from a holder who leaked it. The only state that does not count towards the maximum.
  Reclaimed,
};
inline constexpr std::size_t kStateCount = static_cast<std::size_t>(State::Reclaimed) + 1;

/// Events since the pool was made.
struct Counters {
  std::uint64_t hard_connects = 0;
  std::uint64_t hard_disconnects = 0;
  std::uint64_t soft_connects = 0;
  std::uint64_t soft_disconnects = 0;
  std::uint64_t failed_logins = 0;
  /// Checkouts refused during a blocking period.
  std::uint64_t blocked = 0;
  std::uint64_t timeouts = 0;
  std::uint64_t reclaimed = 0;
  std::uint64_t clears = 0;
  /// Checkouts that found no idle session, and how long they waited.
  std::uint64_t waits = 0;
  Duration wait_total{};
  Duration wait_max{};

  Counters& operator+=(const Counters& other);
};

/// A pool at one moment.
struct PoolReport {
  /// Includes the sessions that are being cleaned or checked.
  std::size_t idle = 0;
  std::size_t in_use = 0;
  std::size_t set_aside = 0;
  std::size_t opening = 0;
  std::size_t waiting = 0;
  /// Those of `in_use` that have had no call for the leak timeout.
  std::size_t leaked = 0;
  Duration longest_held{};
  /// What is left of the blocking period.
  Duration blocked_for{};
  /// Empty once a login has succeeded.
  std::string last_login_error;
  Counters counters;
};

/// A session at one moment.
struct SessionReport {
  State state = State::Opening;
  bool leaked = false;
  Duration age{};
  Duration time_in_state{};
  /// Who checked it out, if it is in use or set aside.
  std::uint64_t holder = 0;
  /// These two come from Resource::describe.
  std::uint64_t id = 0;
  std::string last_use;
};

}  // namespace tidepool::pool
