#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "pool/activity.hpp"
#include "pool/resource.hpp"

namespace tidepool::pool {

struct Waiter;

/// One place in a pool, and the session that fills it. A borrower may use `resource` and
/// `activity`; the rest belongs to the ledger.
struct Slot {
  std::unique_ptr<Resource> resource;
  Activity activity;

  State state = State::Opening;
  TimePoint state_since;
  TimePoint opened;
  TimePoint expires = kNever;
  TimePoint credentials_expire = kNever;
  /// When it was last returned. Background cleaning does not make a session younger.
  TimePoint idle_since;
  Duration idle_timeout{};
  /// The pool's generation when the login began. Clearing starts a new one.
  std::uint64_t generation = 0;
  std::uint64_t holder = 0;
  /// A hash of the target that it last served.
  std::size_t affinity = 0;
  /// It went from its login to a waiting caller, who is its first holder.
  bool straight_from_login = false;
  bool dirty = false;
  bool enlisted = false;
  bool leak_reported = false;
  CloseReason close_reason = CloseReason::Unusable;

  /// What the login is asked to do.
  std::string target;
  Duration login_timeout{};
  bool is_refill = false;
  /// The caller for whom the login was started, for as long as it waits.
  Waiter* waiter = nullptr;

  Slot* previous = nullptr;
  Slot* next = nullptr;
  Slot* next_job = nullptr;
};

/// What a caller asks of a pool.
struct Request {
  /// For the wait and the login together; zero is no limit.
  Duration timeout{};
  /// Any session will do, but one that last served this target is preferred.
  std::string_view target;
  /// Shown in reports.
  std::uint64_t holder = 0;
};

/// A caller in the queue. When woken it has left the queue, with either `slot` or `failure`.
struct Waiter {
  explicit Waiter(const Request& wanted) : request(wanted) {}
  virtual ~Waiter() = default;
  virtual void wake() = 0;
  bool answered() const { return slot != nullptr || failure != nullptr; }

  Request request;
  TimePoint since;
  /// The login that was started for it, if one is under way.
  Slot* login = nullptr;
  Slot* slot = nullptr;
  std::shared_ptr<const Failure> failure;
  /// Not zero if `failure` is an earlier login's: what is left of the blocking period.
  Duration blocked_for{};

  Waiter* previous = nullptr;
  Waiter* next = nullptr;
};

/// How a session comes back.
enum class Condition : std::uint8_t {
  Clean,
  /// Fit to lend, but it holds traces that background cleaning would remove.
  Dirty,
  Unusable,
};

}  // namespace tidepool::pool
