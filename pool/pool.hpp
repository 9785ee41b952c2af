#pragma once

#include <memory>
#include <mutex>
#include <stdexcept>
#include <vector>

#include "pool/ledger.hpp"
#include "pool/upkeep.hpp"

namespace tidepool::pool {

/// No session came in time.
struct TimedOut : std::runtime_error {
  TimedOut(PoolReport state, bool login)
      : std::runtime_error("no session came in time"),
        report(std::move(state)),
        awaited_login(login) {}

  PoolReport report;
  /// True if the caller's login was still under way, false if the pool was full.
  bool awaited_login;
};

/// The caller needed a new session, and there is none.
struct LoginFailed : std::runtime_error {
  LoginFailed(std::shared_ptr<const Failure> cause, Duration rest)
      : std::runtime_error(cause->text), failure(std::move(cause)), blocked_for(rest) {}

  std::shared_ptr<const Failure> failure;
  /// Not zero if no login was tried and `failure` is a repeat: what is left of the blocking period.
  Duration blocked_for;
};

/// A pool that threads can share: a Ledger under a lock, and the jobs that it asks for, which run
/// outside the lock. Must be owned by a shared_ptr, which each borrower keeps until it gives back.
class Pool final : public Upkeep::Task, public std::enable_shared_from_this<Pool> {
 public:
  /// How long a caller outwaits its timeout for a login that is about to time out too, and that
  /// can say better what went wrong.
  static constexpr Duration kLoginGrace = std::chrono::milliseconds(250);

  Pool(const Limits& limits, std::unique_ptr<Source> source, Upkeep& upkeep);

  const Limits& limits() const { return limits_; }
  Source& source() const { return *source_; }

  /// A live session, or null if the pool has been forgotten and the caller must make a new one.
  /// Throws TimedOut or LoginFailed.
  Slot* check_out(const Request& request);

  /// Where limits() has a leak timeout, these two go around each use of a borrowed session.
  /// begin_call() is false if the session has been reclaimed.
  static bool begin_call(Slot& slot) { return slot.activity.enter(); }
  void end_call(Slot& slot) const { slot.activity.leave(clock_.now()); }

  // Ledger says what these do.
  void give_back(Slot& slot, Condition condition) noexcept;
  void doom(Slot& slot);
  void renew(Slot& slot);
  void set_enlisted(Slot& slot, bool enlisted);
  void set_aside(Slot& slot);
  void resume(Slot& slot, std::uint64_t holder);
  void clear();
  void drop_minimum();
  PoolReport report() const;
  std::vector<SessionReport> sessions() const;

  void tend() noexcept override;

 private:
  using Lock = std::unique_lock<std::mutex>;

  template <typename Change>
  void update(Change change);
  Slot* wait_for_slot(Lock& lock, const Request& request, TimePoint now, TimePoint deadline);
  /// Unlocks, and then does what the ledger has asked for.
  void unlock_and_work(Lock& lock) noexcept;
  void run_job(Slot& slot, Lock& lock);
  LoginResult log_in(const Slot& slot, const std::stop_token& stop) noexcept;

  const Limits limits_;
  const std::unique_ptr<Source> source_;
  Upkeep& upkeep_;
  const Clock& clock_;
  mutable std::mutex mutex_;
  Ledger ledger_;
};

}  // namespace tidepool::pool
