#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "pool/backoff.hpp"
#include "pool/intrusive_list.hpp"
#include "pool/limits.hpp"
#include "pool/report.hpp"
#include "pool/slot.hpp"

namespace tidepool::pool {

/// Every rule of a pool, as bookkeeping with no lock, thread, clock or I/O. Its user passes in
/// events and the time, and after each call collects what is to be done: take_jobs(), take_alarm().
class Ledger {
 public:
  static constexpr Duration kFirstBlockingPeriod = std::chrono::seconds(5);
  static constexpr Duration kFirstRefillPause = std::chrono::seconds(1);
  /// How long a cleaning, or a login that is nobody's, is trusted to end soon. After that a caller
  /// does not count on it, and gets a login of its own.
  static constexpr Duration kPatience = std::chrono::seconds(1);
  /// How often a pool with a minimum looks for idle sessions that the server has closed.
  static constexpr Duration kCheckInterval = std::chrono::seconds(5);
  /// How long an empty pool keeps its counters.
  static constexpr Duration kLinger = std::chrono::seconds(2);
  static constexpr std::size_t kMostCleanings = 4;

  explicit Ledger(const Limits& limits) : limits_(limits) {}
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  ~Ledger();

  // Callers.

  /// An idle session, or null.
  Slot* lend_idle(const Request& request, TimePoint now);
  /// Queues a caller for whom lend_idle() had nothing. It may be answered at once.
  void enqueue(Waiter& waiter, TimePoint now);
  /// Whether a login that is under way would serve this caller.
  bool awaits_login(const Waiter& waiter) const;
  void time_out(Waiter& waiter, TimePoint now);

  // Holders.

  /// Takes back a session that is in use, set aside or reclaimed.
  void give_back(Slot& slot, Condition condition, TimePoint now);
  /// Undoes a checkout whose session proved dead before the caller saw it.
  void reject(Slot& slot, TimePoint now);
  /// The session met a fatal error, so its fellows are suspect: clears the pool, unless it has been
  /// cleared since this session was opened.
  void doom(Slot& slot, TimePoint now);
  /// The holder has replaced the session by a new login, in the same slot.
  void renew(Slot& slot, TimePoint now);
  /// An enlisted session is never reclaimed. Giving it back ends the enlistment.
  static void set_enlisted(Slot& slot, bool enlisted) { slot.enlisted = enlisted; }
  void set_aside(Slot& slot, TimePoint now);
  void resume(Slot& slot, std::uint64_t holder, TimePoint now);

  // Jobs. A slot's state says which job it needs, and one of these reports its end.

  /// The slots that need a job, chained through `next_job`.
  Slot* take_jobs();
  void opened(Slot& slot, LoginResult result, TimePoint now);
  /// Ends Cleaning or Checking.
  void serviced(Slot& slot, bool usable, TimePoint now);
  void revoked(Slot& slot, TimePoint now);
  void closed(Slot& slot, TimePoint now);

  // Upkeep.

  /// The time at which tend() must run, if that has moved forward since the last call.
  std::optional<TimePoint> take_alarm();
  /// Applies the rules of time. Returns the leaks that it has not reported before.
  std::vector<SessionReport> tend(TimePoint now);
  void clear(TimePoint now);
  /// Lets the pool drain below its minimum, until a caller's login next succeeds.
  void drop_minimum(TimePoint now);
  /// A forgotten pool is empty and must get no more callers.
  bool forgotten() const { return forgotten_; }

  PoolReport report(TimePoint now) const;
  std::vector<SessionReport> sessions(TimePoint now) const;
  /// The slots that count towards the maximum.
  std::size_t size() const { return size_ - count(State::Reclaimed); }

 private:
  IntrusiveList<Slot>& in(State state) { return slots_[static_cast<std::size_t>(state)]; }
  const IntrusiveList<Slot>& in(State state) const {
    return slots_[static_cast<std::size_t>(state)];
  }
  std::size_t count(State state) const { return in(state).size(); }
  /// The slots that hold or will hold a session that counts towards the minimum.
  std::size_t staying() const { return size() - count(State::Closing) - count(State::Revoking); }
  std::size_t minimum() const { return keeps_minimum_ ? limits_.min_size : 0; }
  bool is_retired(const Slot& slot, TimePoint now) const;
  bool is_leaked(const Slot& slot, TimePoint now) const;
  SessionReport describe(const Slot& slot, TimePoint now) const;

  void move(Slot& slot, State state, TimePoint now);
  void start_job(Slot& slot, State state, TimePoint now);
  void close(Slot& slot, CloseReason reason, TimePoint now);
  void retire(Slot& slot, TimePoint now);
  void queue_job(Slot& slot);
  void erase(Slot& slot);
  void start_login(Waiter* waiter, TimePoint now);
  void start_life(Slot& slot, TimePoint now);
  void login_failed(Slot& slot, std::shared_ptr<const Failure> failure, TimePoint now);
  void lend(Slot& slot, const Request& request, TimePoint now);
  void offer(Slot& slot, TimePoint now);
  void shelve(Slot& slot);
  void serve(Waiter& waiter, Slot& slot, TimePoint now);
  void dequeue(Waiter& waiter, TimePoint now);

  void settle(TimePoint now);
  void provide_for_waiters(TimePoint now);
  std::size_t spare_sessions_coming(TimePoint now);
  void reclaim(std::size_t wanted, TimePoint now);
  void refill(TimePoint now);
  void prune(TimePoint now);
  void service_idle(TimePoint now);
  std::vector<SessionReport> find_leaks(TimePoint now);
  TimePoint forget_at() const;
  void wake_by(TimePoint time);

  const Limits limits_;
  /// Idle runs from the most to the least recently returned, the others from oldest to newest.
  std::array<IntrusiveList<Slot>, kStateCount> slots_;
  std::size_t size_ = 0;
  IntrusiveList<Waiter> waiters_;
  Slot* first_job_ = nullptr;
  Slot* last_job_ = nullptr;

  std::uint64_t generation_ = 0;
  Backoff blocking_{kFirstBlockingPeriod};
  Backoff refill_pause_{kFirstRefillPause};
  std::shared_ptr<const Failure> blocking_failure_;
  std::shared_ptr<const Failure> last_failure_;
  /// Set by the first good login, so that a wrong password is never retried in the background.
  bool keeps_minimum_ = false;
  /// What the last good login was for. Refills go there too.
  std::string refill_target_;

  TimePoint alarm_ = kNever;
  bool alarm_moved_ = false;
  TimePoint next_check_;
  TimePoint emptied_;
  bool forgotten_ = false;
  Counters counters_;
};

}  // namespace tidepool::pool
