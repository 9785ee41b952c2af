#include <algorithm>

#include "pool/ledger.hpp"

namespace tidepool::pool {

Counters& Counters::operator+=(const Counters& other) {
  for (const auto count :
       {&Counters::hard_connects, &Counters::hard_disconnects, &Counters::soft_connects,
        &Counters::soft_disconnects, &Counters::failed_logins, &Counters::blocked,
        &Counters::timeouts, &Counters::reclaimed, &Counters::clears, &Counters::waits}) {
    this->*count += other.*count;
  }
  wait_total += other.wait_total;
  wait_max = std::max(wait_max, other.wait_max);
  return *this;
}

PoolReport Ledger::report(TimePoint now) const {
  PoolReport report;
  report.idle = count(State::Idle) + count(State::Cleaning) + count(State::Checking);
  report.in_use = count(State::InUse);
  report.set_aside = count(State::SetAside);
  report.opening = count(State::Opening);
  report.waiting = waiters_.size();
  in(State::InUse).for_each([&](const Slot& slot) {
    if (is_leaked(slot, now)) ++report.leaked;
    report.longest_held = std::max(report.longest_held, now - slot.state_since);
  });
  if (blocking_.active(now)) report.blocked_for = blocking_.until() - now;
  if (last_failure_) report.last_login_error = last_failure_->text;
  report.counters = counters_;
  return report;
}

std::vector<SessionReport> Ledger::sessions(TimePoint now) const {
  std::vector<SessionReport> reports;
  for (const State state : {State::InUse, State::SetAside, State::Idle, State::Cleaning,
                            State::Checking, State::Opening}) {
    in(state).for_each([&](const Slot& slot) { reports.push_back(describe(slot, now)); });
  }
  return reports;
}

SessionReport Ledger::describe(const Slot& slot, TimePoint now) const {
  SessionReport report;
  report.state = slot.state;
  report.leaked = is_leaked(slot, now);
  report.age = now - slot.opened;
  report.time_in_state = now - slot.state_since;
  if (slot.state == State::InUse || slot.state == State::SetAside) report.holder = slot.holder;
  if (slot.resource) slot.resource->describe(report);
  return report;
}

}  // namespace tidepool::pool
