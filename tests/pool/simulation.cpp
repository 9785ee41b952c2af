#include "simulation.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace tidepool::test {

using namespace pool;

void FakeSession::revoke() noexcept {
  if (!std::exchange(revoked, true)) --open;
}

FakeSession& session_of(const Slot& slot) {
  return static_cast<FakeSession&>(*slot.resource);
}

Caller& Simulation::arrive(std::string_view target) {
  Caller& caller = callers.emplace_back(Request{{}, target, callers.size() + 1});
  caller.slot = ledger.lend_idle(caller.request, now);
  if (caller.slot == nullptr) ledger.enqueue(caller, now);
  work();
  return caller;
}

Slot& Simulation::borrow(std::string_view target) {
  const Caller& caller = arrive(target);
  if (!caller.answered() && !logins.empty()) finish_login(logins.size() - 1);
  if (caller.slot == nullptr) throw std::logic_error("the caller got no session");
  return *caller.slot;
}

void Simulation::give_back(Slot& slot, Condition condition) {
  ledger.give_back(slot, condition, now);
  work();
}

void Simulation::end_login(std::size_t index, LoginResult result) {
  Slot& slot = *logins.at(index);
  logins.erase(logins.begin() + static_cast<std::ptrdiff_t>(index));
  ledger.opened(slot, std::move(result), now);
  work();
}

void Simulation::finish_login(std::size_t index, TimePoint expires) {
  end_login(index, {std::make_unique<FakeSession>(++sessions_made, open_sessions), {}, expires});
}

void Simulation::finish_logins() {
  while (!logins.empty()) finish_login();
}

void Simulation::fail_login(std::size_t index, const Failure& failure) {
  end_login(index, {nullptr, std::make_shared<Failure>(failure)});
}

void Simulation::finish_cleaning(bool usable) {
  Slot& slot = *cleanings.at(0);
  cleanings.pop_front();
  ledger.serviced(slot, usable, now);
  work();
}

void Simulation::clear() {
  ledger.clear(now);
  work();
}

void Simulation::pass(Duration time) {
  const TimePoint end = now + time;
  while (alarm <= end) {
    now = std::max(now, std::exchange(alarm, kNever));
    ++times_tended;
    for (SessionReport& leak : ledger.tend(now)) leaks.push_back(std::move(leak));
    work();
  }
  now = end;
}

void Simulation::work() {
  while (Slot* job = ledger.take_jobs()) {
    while (job != nullptr) {
      Slot& slot = *std::exchange(job, job->next_job);
      switch (slot.state) {
        case State::Opening: logins.push_back(&slot); break;
        case State::Cleaning: cleanings.push_back(&slot); break;
        case State::Checking: ledger.serviced(slot, slot.resource->is_alive(), now); break;
        case State::Revoking:
          slot.resource->revoke();
          ledger.revoked(slot, now);
          break;
        default: ledger.closed(slot, now);
      }
    }
  }
  alarm = std::min(alarm, ledger.take_alarm().value_or(kNever));
}

}  // namespace tidepool::test
