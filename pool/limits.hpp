#pragma once

#include <cstddef>
#include <cstdint>

#include "pool/clock.hpp"

namespace tidepool::pool {

/// The settings of one pool. A duration of zero means never.
struct Limits {
  std::size_t min_size = 0;
  std::size_t max_size = 100;
  /// A session is retired within the last tenth of this time after its login.
  Duration lifetime{};
  /// A session above the minimum is closed after lying idle for `idle_timeout` and a share of
  /// `idle_spread` that differs from session to session.
  Duration idle_timeout{};
  Duration idle_spread{};
  /// How long a used session lies idle before it is cleaned in the background.
  Duration clean_after{};
  /// How long a session may be held with no call on it before it counts as leaked.
  Duration leak_timeout{};
  /// The time given to a login that no caller waits for.
  Duration login_timeout{};
  /// Whether callers of a full pool take the slots of leaked sessions.
  bool reclaim = false;
  /// Whether a failed login starts a blocking period.
  bool block_after_failure = true;
  /// Keeps pools from spreading their idle timeouts alike.
  std::uint32_t seed = 0;
};

}  // namespace tidepool::pool
