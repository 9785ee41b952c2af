#pragma once

#include <atomic>
#include <mutex>

#include "driver/monitoring/publisher.hpp"
#include "driver/pooling/registry.hpp"
#include "pool/intrusive_list.hpp"
#include "pool/upkeep.hpp"

namespace tidepool::driver {

class PooledSession;

/// All that pooling keeps for a process. It is never destroyed, as the application's threads may
/// be connecting while the process exits. The child of a `fork` leaves its copy untouched, locks
/// and all, and makes a new one.
class ProcessState {
 public:
  static ProcessState& current();
  /// Whether this is the copy of a parent process's.
  bool is_inherited() const { return inherited_; }
  /// The same, for a caller that asks at every call.
  const bool* inherited_flag() const { return &inherited_; }

  /// Every open session is listed, so that a child can close its copies of their descriptors.
  void list(PooledSession& session);
  void unlist(PooledSession& session);
  /// Holds a `fork` off while a listed session's descriptors change.
  std::unique_lock<std::mutex> hold_sessions() { return std::unique_lock(sessions_mutex_); }

  const pool::SteadyClock clock{};
  pool::Upkeep upkeep{clock};
  Registry registry{upkeep};
  Publisher publisher;

 private:
  static ProcessState& create();
  static void before_fork();
  static void after_fork_in_parent();
  static void after_fork_in_child();
  static void at_exit();

  std::mutex sessions_mutex_;
  pool::IntrusiveList<PooledSession> sessions_;
  bool inherited_ = false;
};

}  // namespace tidepool::driver
