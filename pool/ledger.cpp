// A session's life. Every change of state is in this file.
//
//   from        to          when
//   (nothing)   Opening     a caller has nothing to wait for, or the pool is under its minimum
//   Opening     (nothing)   the login failed
//   Opening     free        the login succeeded
//   Idle        InUse       a caller arrives
//   Idle        Cleaning    it has lain dirty for a while
//   Idle        Checking    a pool with a minimum looks for losses
//   Idle        Closing     it is retired, or above the minimum and idle too long
//   Cleaning    free        or Closing if that failed; the same for Checking
//   InUse       free        it is given back; Closing if unusable
//   InUse       SetAside    its holder disconnects inside a transaction scope
//   SetAside    InUse       the scope connects again
//   SetAside    free        the scope has ended; Closing if unusable
//   InUse       Revoking    it is leaked, and a caller of a full pool needs its slot
//   Revoking    Reclaimed   its socket is closed, and its slot is free
//   Reclaimed   (nothing)   its holder gives it back after all
//   Closing     (nothing)   its socket is closed, and its slot is free
//
// "free" is decided by offer(): Closing if the session is retired (past its lifetime, or older than
// the last clearing), InUse if a caller waits, and otherwise Idle.

#include "pool/ledger.hpp"

#include <algorithm>
#include <utility>

namespace tidepool::pool {
namespace {

std::size_t affinity_of(std::string_view target) {
  return target.empty() ? 0 : std::hash<std::string_view>{}(target);
}

/// The n-th of a sequence of shares of `whole`. Stepping by the golden ratio keeps any run of
/// neighbours far apart, which random numbers would not.
Duration share(Duration whole, std::uint64_t n) {
  constexpr std::uint64_t kSteps = 1024;
  constexpr std::uint64_t kGoldenStep = 633;
  return whole / static_cast<int>(kSteps) * static_cast<int>(n * kGoldenStep % kSteps);
}

}  // namespace

Ledger::~Ledger() {
  for (auto& list : slots_) list.for_each([](Slot& slot) { delete &slot; });
}

// Callers

Slot* Ledger::lend_idle(const Request& request, TimePoint now) {
  const std::size_t affinity = affinity_of(request.target);
  Slot* chosen = nullptr;
  for (Slot* next = in(State::Idle).front(); next != nullptr;) {
    Slot& slot = *std::exchange(next, next->next);
    if (is_retired(slot, now)) {
      retire(slot, now);
    } else if (slot.affinity == affinity) {
      chosen = &slot;
      break;
    } else if (chosen == nullptr) {
      chosen = &slot;
    }
  }
  if (chosen != nullptr) lend(*chosen, request, now);
  return chosen;
}

void Ledger::enqueue(Waiter& waiter, TimePoint now) {
  waiter.since = now;
  waiters_.push_back(waiter);
  settle(now);
}

bool Ledger::awaits_login(const Waiter& waiter) const {
  if (waiter.login != nullptr) return true;
  const Waiter* ahead = waiters_.front();
  for (std::size_t logins = count(State::Opening); logins > 0 && ahead != nullptr; --logins) {
    if (ahead == &waiter) return true;
    ahead = ahead->next;
  }
  return false;
}

void Ledger::time_out(Waiter& waiter, TimePoint now) {
  ++counters_.timeouts;
  dequeue(waiter, now);
}

void Ledger::dequeue(Waiter& waiter, TimePoint now) {
  waiters_.erase(waiter);
  if (waiter.login != nullptr) std::exchange(waiter.login, nullptr)->waiter = nullptr;
  const Duration waited = std::max(now - waiter.since, Duration::zero());
  ++counters_.waits;
  counters_.wait_total += waited;
  counters_.wait_max = std::max(counters_.wait_max, waited);
}

void Ledger::lend(Slot& slot, const Request& request, TimePoint now) {
  slot.affinity = affinity_of(request.target);
  slot.straight_from_login = slot.state == State::Opening;
  resume(slot, request.holder, now);
}

// Holders

void Ledger::give_back(Slot& slot, Condition condition, TimePoint now) {
  if (slot.state == State::InUse) ++counters_.soft_disconnects;
  slot.enlisted = false;
  slot.dirty = condition == Condition::Dirty;
  slot.idle_since = now;
  if (slot.state == State::Reclaimed) {
    queue_job(slot);
  } else if (condition == Condition::Unusable) {
    close(slot, CloseReason::Unusable, now);
  } else {
    offer(slot, now);
  }
}

void Ledger::reject(Slot& slot, TimePoint now) {
  --counters_.soft_connects;
  close(slot, CloseReason::Dead, now);
}

void Ledger::doom(Slot& slot, TimePoint now) {
  if (slot.generation == generation_ && slot.state != State::Reclaimed) clear(now);
}

void Ledger::renew(Slot& slot, TimePoint now) {
  ++counters_.hard_disconnects;
  slot.generation = generation_;
  start_life(slot, now);
}

void Ledger::set_aside(Slot& slot, TimePoint now) {
  ++counters_.soft_disconnects;
  move(slot, State::SetAside, now);
}

void Ledger::resume(Slot& slot, std::uint64_t holder, TimePoint now) {
  ++counters_.soft_connects;
  move(slot, State::InUse, now);
  slot.holder = holder;
  slot.leak_reported = false;
  slot.activity.touch(now);
  wake_by(end_of(now, limits_.leak_timeout));
}

// Free sessions

bool Ledger::is_retired(const Slot& slot, TimePoint now) const {
  return slot.generation != generation_ || now >= slot.expires;
}

void Ledger::offer(Slot& slot, TimePoint now) {
  if (is_retired(slot, now)) {
    retire(slot, now);
  } else if (!waiters_.empty()) {
    serve(*waiters_.front(), slot, now);
  } else {
    shelve(slot);
  }
}

void Ledger::serve(Waiter& waiter, Slot& slot, TimePoint now) {
  dequeue(waiter, now);
  lend(slot, waiter.request, now);
  waiter.slot = &slot;
  waiter.wake();
}

void Ledger::shelve(Slot& slot) {
  const bool was_serviced = slot.state == State::Cleaning || slot.state == State::Checking;
  Slot* position = in(State::Idle).front();
  while (was_serviced && position != nullptr && position->idle_since > slot.idle_since) {
    position = position->next;
  }
  in(slot.state).erase(slot);
  in(State::Idle).insert(position, slot);
  slot.state = State::Idle;
  slot.state_since = slot.idle_since;

  wake_by(slot.expires);
  if (slot.dirty) wake_by(end_of(slot.idle_since, limits_.clean_after));
  if (staying() > minimum()) wake_by(end_of(slot.idle_since, slot.idle_timeout));
  if (minimum() > 0) wake_by(next_check_);
}

// Jobs

Slot* Ledger::take_jobs() {
  last_job_ = nullptr;
  return std::exchange(first_job_, nullptr);
}

void Ledger::start_login(Waiter* waiter, TimePoint now) {
  auto slot = std::make_unique<Slot>();
  slot->target = waiter ? waiter->request.target : refill_target_;
  slot->login_timeout = waiter ? waiter->request.timeout : limits_.login_timeout;
  slot->is_refill = waiter == nullptr;
  slot->waiter = waiter;
  if (waiter != nullptr) waiter->login = slot.get();
  slot->affinity = affinity_of(slot->target);
  slot->generation = generation_;
  slot->opened = slot->state_since = now;
  ++size_;
  in(State::Opening).push_back(*slot);
  queue_job(*slot.release());
}

void Ledger::start_life(Slot& slot, TimePoint now) {
  const std::uint64_t n = counters_.hard_connects++;
  slot.opened = slot.idle_since = now;
  slot.expires = std::min(slot.credentials_expire,
                          end_of(now, limits_.lifetime - share(limits_.lifetime / 10, n)));
  slot.idle_timeout = limits_.idle_timeout + share(limits_.idle_spread, n + limits_.seed);
}

void Ledger::opened(Slot& slot, LoginResult result, TimePoint now) {
  if (result.resource == nullptr) {
    login_failed(slot, std::move(result.failure), now);
  } else {
    slot.resource = std::move(result.resource);
    slot.credentials_expire = result.expires;
    start_life(slot, now);
    blocking_.end();
    refill_pause_.end();
    last_failure_ = blocking_failure_ = nullptr;
    refill_target_.swap(slot.target);
    // Refilling with credentials that are about to expire would never end.
    keeps_minimum_ = (keeps_minimum_ || !slot.is_refill) && now < result.expires;
    // Even a session that is retired already serves a caller once: constant clearing starves none.
    if (waiters_.empty()) {
      offer(slot, now);
    } else {
      serve(slot.waiter ? *slot.waiter : *waiters_.front(), slot, now);
    }
  }
  settle(now);
}

void Ledger::login_failed(Slot& slot, std::shared_ptr<const Failure> failure, TimePoint now) {
  ++counters_.failed_logins;
  if (Waiter* const waiter = slot.waiter) {
    dequeue(*waiter, now);
    waiter->failure = failure;
    waiter->wake();
  }
  // A refill that fails while the server restarts must not keep callers out once it is back.
  if (slot.is_refill) {
    refill_pause_.fail(slot.opened, now);
  } else if (limits_.block_after_failure && !failure->only_this_target &&
             slot.generation == generation_) {
    blocking_.fail(slot.opened, now);
    blocking_failure_ = failure;
  }
  if (failure->permanent) drop_minimum(now);
  last_failure_ = std::move(failure);
  erase(slot);
}

void Ledger::serviced(Slot& slot, bool usable, TimePoint now) {
  if (slot.state == State::Cleaning) {
    slot.dirty = false;
    // Others may be waiting for their turn to be cleaned.
    if (count(State::Cleaning) == kMostCleanings) wake_by(now);
  }
  if (usable) {
    offer(slot, now);
  } else {
    close(slot, CloseReason::Dead, now);
  }
  settle(now);
}

void Ledger::revoked(Slot& slot, TimePoint now) {
  ++counters_.hard_disconnects;
  move(slot, State::Reclaimed, now);
  slot.activity.finish_revoking();
  settle(now);
}

void Ledger::closed(Slot& slot, TimePoint now) {
  if (slot.state == State::Closing) ++counters_.hard_disconnects;
  erase(slot);
  settle(now);
}

void Ledger::move(Slot& slot, State state, TimePoint now) {
  in(slot.state).erase(slot);
  in(state).push_back(slot);
  slot.state = state;
  slot.state_since = now;
}

void Ledger::start_job(Slot& slot, State state, TimePoint now) {
  move(slot, state, now);
  queue_job(slot);
}

void Ledger::close(Slot& slot, CloseReason reason, TimePoint now) {
  slot.close_reason = reason;
  start_job(slot, State::Closing, now);
}

void Ledger::retire(Slot& slot, TimePoint now) {
  close(slot, slot.generation == generation_ ? CloseReason::Expired : CloseReason::Cleared, now);
}

void Ledger::queue_job(Slot& slot) {
  slot.next_job = nullptr;
  (last_job_ ? last_job_->next_job : first_job_) = &slot;
  last_job_ = &slot;
}

void Ledger::erase(Slot& slot) {
  in(slot.state).erase(slot);
  --size_;
  delete &slot;
}

// Supply and demand

void Ledger::settle(TimePoint now) {
  if (!waiters_.empty()) provide_for_waiters(now);
  refill(now);
  if (size() == 0) {
    emptied_ = now;
    wake_by(forget_at());
  }
}

void Ledger::provide_for_waiters(TimePoint now) {
  const bool may_reclaim = limits_.reclaim && limits_.leak_timeout != Duration::zero();
  if (size() >= limits_.max_size && !may_reclaim) return;

  std::size_t coming = spare_sessions_coming(now);
  std::size_t unprovided = 0;
  waiters_.for_each([&](Waiter& waiter) {
    if (waiter.login != nullptr) return;
    if (coming > 0) {
      --coming;
    } else if (size() >= limits_.max_size) {
      ++unprovided;
    } else if (blocking_.active(now)) {
      ++counters_.blocked;
      dequeue(waiter, now);
      waiter.failure = blocking_failure_;
      waiter.blocked_for = blocking_.until() - now;
      waiter.wake();
    } else {
      start_login(&waiter, now);
    }
  });
  const std::size_t freeing = count(State::Closing) + count(State::Revoking);
  if (may_reclaim && unprovided > freeing) reclaim(unprovided - freeing, now);
}

std::size_t Ledger::spare_sessions_coming(TimePoint now) {
  std::size_t sessions = count(State::Checking);
  for (const State state : {State::Opening, State::Cleaning}) {
    in(state).for_each([&](const Slot& slot) {
      const TimePoint patience_ends = slot.state_since + kPatience;
      if (slot.waiter != nullptr || now >= patience_ends) return;
      ++sessions;
      wake_by(patience_ends);
    });
  }
  return sessions;
}

void Ledger::reclaim(std::size_t wanted, TimePoint now) {
  in(State::InUse).for_each([&](Slot& slot) {
    if (wanted == 0 || slot.enlisted || !is_leaked(slot, now)) return;
    if (!slot.activity.start_revoking()) return;
    --wanted;
    ++counters_.reclaimed;
    ++counters_.soft_disconnects;
    start_job(slot, State::Revoking, now);
  });
}

void Ledger::refill(TimePoint now) {
  if (size() >= minimum()) return;
  const TimePoint allowed = std::max(refill_pause_.until(), blocking_.until());
  if (now < allowed) {
    wake_by(allowed);
    return;
  }
  // A few at a time, so that a large pool does not log in all at once.
  const std::size_t most_logins = 1 + limits_.min_size / 8;
  while (size() < minimum() && count(State::Opening) < most_logins) start_login(nullptr, now);
}

// Upkeep

void Ledger::wake_by(TimePoint time) {
  if (time >= alarm_) return;
  alarm_ = time;
  alarm_moved_ = true;
}

std::optional<TimePoint> Ledger::take_alarm() {
  return std::exchange(alarm_moved_, false) ? std::optional(alarm_) : std::nullopt;
}

std::vector<SessionReport> Ledger::tend(TimePoint now) {
  alarm_ = kNever;
  alarm_moved_ = false;
  if (size() == 0 && minimum() == 0) {
    forgotten_ = now >= forget_at();
    if (!forgotten_) wake_by(forget_at());
    return {};
  }
  prune(now);
  service_idle(now);
  std::vector<SessionReport> leaks = find_leaks(now);
  settle(now);
  return leaks;
}

void Ledger::prune(TimePoint now) {
  in(State::Idle).for_each([&](Slot& slot) {
    if (is_retired(slot, now)) retire(slot, now);
  });
  for (Slot* next = in(State::Idle).back(); next != nullptr && staying() > minimum();) {
    Slot& slot = *std::exchange(next, next->previous);
    const TimePoint due = end_of(slot.idle_since, slot.idle_timeout);
    if (now >= due) {
      close(slot, CloseReason::Idle, now);
    } else {
      wake_by(due);
    }
  }
}

void Ledger::service_idle(TimePoint now) {
  const bool check = minimum() > 0 && now >= next_check_;
  if (check) next_check_ = now + kCheckInterval;
  in(State::Idle).for_each([&](Slot& slot) {
    const TimePoint clean_at = slot.dirty ? end_of(slot.idle_since, limits_.clean_after) : kNever;
    if (now >= clean_at && count(State::Cleaning) < kMostCleanings) {
      start_job(slot, State::Cleaning, now);
    } else if (check) {
      start_job(slot, State::Checking, now);
    } else {
      wake_by(slot.expires);
      if (now < clean_at) wake_by(clean_at);
      if (minimum() > 0) wake_by(next_check_);
    }
  });
}

bool Ledger::is_leaked(const Slot& slot, TimePoint now) const {
  return slot.state == State::InUse &&
         now >= end_of(slot.activity.quiet_since(now), limits_.leak_timeout);
}

std::vector<SessionReport> Ledger::find_leaks(TimePoint now) {
  std::vector<SessionReport> leaks;
  if (limits_.leak_timeout == Duration::zero()) return leaks;
  in(State::InUse).for_each([&](Slot& slot) {
    const bool leaked = is_leaked(slot, now);
    if (leaked && !slot.leak_reported) leaks.push_back(describe(slot, now));
    slot.leak_reported = leaked;
    // The holder of a leaked session may come back and leak it again.
    wake_by((leaked ? now : slot.activity.quiet_since(now)) + limits_.leak_timeout);
  });
  return leaks;
}

TimePoint Ledger::forget_at() const {
  if (minimum() > 0) return kNever;
  // The pool must outlast its blocking period for the next failure to double it.
  return std::max(emptied_ + kLinger, blocking_.until() + Backoff::kLongest);
}

void Ledger::clear(TimePoint now) {
  ++generation_;
  ++counters_.clears;
  blocking_.end();
  refill_pause_.end();
  in(State::Idle).for_each([&](Slot& slot) { retire(slot, now); });
  settle(now);
}

void Ledger::drop_minimum(TimePoint now) {
  if (minimum() > 0) wake_by(now);
  keeps_minimum_ = false;
}

}  // namespace tidepool::pool
