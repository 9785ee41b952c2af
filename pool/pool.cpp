#include "pool/pool.hpp"

#include <algorithm>
#include <utility>

namespace tidepool::pool {
namespace {

struct SleepingWaiter final : Waiter {
  using Waiter::Waiter;
  void wake() override { signal.notify_one(); }
  std::condition_variable signal;
};

LoginResult failed_login(const char* text) {
  auto failure = std::make_shared<Failure>();
  failure->text = text;
  return {nullptr, std::move(failure)};
}

}  // namespace

Pool::Pool(const Limits& limits, std::unique_ptr<Source> source, Upkeep& upkeep)
    : limits_(limits),
      source_(std::move(source)),
      upkeep_(upkeep),
      clock_(upkeep.clock()),
      ledger_(limits) {}

template <typename Change>
void Pool::update(Change change) {
  const TimePoint now = clock_.now();
  Lock lock(mutex_);
  change(now);
  unlock_and_work(lock);
}

Slot* Pool::check_out(const Request& request) {
  TimePoint now = clock_.now();
  const TimePoint deadline = end_of(now, request.timeout);
  for (;; now = clock_.now()) {
    Lock lock(mutex_);
    if (ledger_.forgotten()) return nullptr;
    Slot* slot = ledger_.lend_idle(request, now);
    if (slot == nullptr) slot = wait_for_slot(lock, request, now, deadline);
    // A server that drops each session after its login must not be sent logins without end.
    const bool is_new = slot->straight_from_login;
    unlock_and_work(lock);
    if (is_new || slot->resource->is_alive()) return slot;
    update([&](TimePoint time) { ledger_.reject(*slot, time); });
  }
}

Slot* Pool::wait_for_slot(Lock& lock, const Request& request, TimePoint now, TimePoint deadline) {
  SleepingWaiter waiter(request);
  ledger_.enqueue(waiter, now);
  unlock_and_work(lock);
  lock.lock();

  const auto sleep_until = [&](TimePoint time) {
    while (!waiter.answered() && clock_.now() < time) clock_.wait_until(waiter.signal, lock, time);
  };
  sleep_until(deadline);
  if (!waiter.answered() && ledger_.awaits_login(waiter)) sleep_until(deadline + kLoginGrace);

  if (waiter.slot != nullptr) return waiter.slot;
  if (waiter.failure) throw LoginFailed(std::move(waiter.failure), waiter.blocked_for);
  const bool awaited_login = ledger_.awaits_login(waiter);
  now = clock_.now();
  ledger_.time_out(waiter, now);
  throw TimedOut(ledger_.report(now), awaited_login);
}

void Pool::give_back(Slot& slot, Condition condition) noexcept {
  // Counts as a call, so that the session is either reclaimed completely or not at all.
  const bool guarded = limits_.reclaim;
  if (guarded) begin_call(slot);
  update([&](TimePoint now) {
    if (guarded) slot.activity.leave(now);
    ledger_.give_back(slot, condition, now);
  });
}

void Pool::doom(Slot& slot) {
  update([&](TimePoint now) { ledger_.doom(slot, now); });
}

void Pool::renew(Slot& slot) {
  update([&](TimePoint now) { ledger_.renew(slot, now); });
}

void Pool::set_enlisted(Slot& slot, bool enlisted) {
  const std::lock_guard lock(mutex_);
  Ledger::set_enlisted(slot, enlisted);
}

void Pool::set_aside(Slot& slot) {
  update([&](TimePoint now) { ledger_.set_aside(slot, now); });
}

void Pool::resume(Slot& slot, std::uint64_t holder) {
  update([&](TimePoint now) { ledger_.resume(slot, holder, now); });
}

void Pool::clear() {
  update([&](TimePoint now) { ledger_.clear(now); });
}

void Pool::drop_minimum() {
  update([&](TimePoint now) { ledger_.drop_minimum(now); });
}

PoolReport Pool::report() const {
  const std::lock_guard lock(mutex_);
  return ledger_.report(clock_.now());
}

std::vector<SessionReport> Pool::sessions() const {
  const std::lock_guard lock(mutex_);
  return ledger_.sessions(clock_.now());
}

void Pool::tend() noexcept {
  try {
    std::vector<SessionReport> leaks;
    bool forgotten_now = false;
    update([&](TimePoint now) {
      if (ledger_.forgotten()) return;
      leaks = ledger_.tend(now);
      forgotten_now = ledger_.forgotten();
    });
    for (const SessionReport& leak : leaks) source_->on_leak(leak);
    if (forgotten_now) source_->on_forgotten();
  } catch (const std::exception&) {
    // Out of memory.
    upkeep_.schedule(shared_from_this(), clock_.now() + std::chrono::seconds(1));
  }
}

void Pool::unlock_and_work(Lock& lock) noexcept {
  for (;;) {
    Slot* job = ledger_.take_jobs();
    const std::optional<TimePoint> alarm = ledger_.take_alarm();
    lock.unlock();
    if (alarm) upkeep_.schedule(weak_from_this().lock(), *alarm);
    if (job == nullptr) return;
    while (job != nullptr) {
      try {
        run_job(*std::exchange(job, job->next_job), lock);
      } catch (const std::bad_alloc&) {
        // The ledger could not start a login, and tries again at its next event.
      }
      if (lock.owns_lock()) lock.unlock();
    }
    lock.lock();
  }
}

/// Takes the lock only to tell the ledger that the job has ended.
void Pool::run_job(Slot& slot, Lock& lock) {
  switch (slot.state) {
    case State::Opening: {
      const auto job = [self = weak_from_this().lock(), &slot](const std::stop_token& stop) {
        // A caller's login is as much the application's work as if it ran on the caller's thread.
        LoginResult result = self->log_in(slot, slot.is_refill ? stop : std::stop_token());
        self->update([&](TimePoint now) { self->ledger_.opened(slot, std::move(result), now); });
      };
      if (upkeep_.start_worker(job)) return;
      // With no thread to be had, as when the process is exiting, a caller still gets its login.
      LoginResult result = slot.is_refill ? failed_login("No thread could be started for the login")
                                          : log_in(slot, {});
      lock.lock();
      return ledger_.opened(slot, std::move(result), clock_.now());
    }
    case State::Cleaning: {
      const auto job = [self = weak_from_this().lock(), &slot](const std::stop_token& stop) {
        const bool usable = slot.resource->clean(stop);
        self->update([&](TimePoint now) { self->ledger_.serviced(slot, usable, now); });
      };
      if (upkeep_.start_worker(job)) return;
      lock.lock();
      return ledger_.serviced(slot, false, clock_.now());
    }
    case State::Checking: {
      const bool usable = slot.resource->is_alive();
      lock.lock();
      return ledger_.serviced(slot, usable, clock_.now());
    }
    case State::Revoking:
      slot.resource->revoke();
      source_->on_reclaim(*slot.resource);
      lock.lock();
      return ledger_.revoked(slot, clock_.now());
    default:
      if (slot.state == State::Closing) source_->on_close(*slot.resource, slot.close_reason);
      slot.resource.reset();
      lock.lock();
      return ledger_.closed(slot, clock_.now());
  }
}

LoginResult Pool::log_in(const Slot& slot, const std::stop_token& stop) noexcept {
  try {
    return source_->open(slot.target, slot.login_timeout, stop);
  } catch (const std::exception& error) {
    return failed_login(error.what());
  }
}

}  // namespace tidepool::pool
