#pragma once

#include <deque>
#include <list>
#include <vector>

#include "pool/ledger.hpp"

namespace tidepool::test {

struct FakeSession final : pool::Resource {
  FakeSession(std::uint64_t number, int& open_sessions) : id(number), open(open_sessions) {
    ++open;
  }
  ~FakeSession() override { revoke(); }
  bool is_alive() noexcept override { return alive; }
  bool clean(const std::stop_token& /*stop*/) noexcept override { return alive; }
  void revoke() noexcept override;
  void describe(pool::SessionReport& report) const override { report.id = id; }

  std::uint64_t id;
  int& open;
  bool alive = true;
  bool revoked = false;
};

struct Caller final : pool::Waiter {
  using Waiter::Waiter;
  void wake() override { ++wakes; }
  int wakes = 0;
};

FakeSession& session_of(const pool::Slot& slot);

/// A ledger in a world with no threads, where time passes and logins end only when a test says so.
class Simulation {
 public:
  explicit Simulation(const pool::Limits& limits) : ledger(limits) {}

  /// A caller arrives. It has a slot or a failure at once, or waits.
  Caller& arrive(std::string_view target = {});
  /// A caller arrives, and its login succeeds if it needs one.
  pool::Slot& borrow(std::string_view target = {});
  void give_back(pool::Slot& slot, pool::Condition condition = pool::Condition::Clean);
  void finish_login(std::size_t index = 0, pool::TimePoint expires = pool::kNever);
  void finish_logins();
  void fail_login(std::size_t index = 0, const pool::Failure& failure = {});
  void finish_cleaning(bool usable = true);
  void clear();
  /// Lets time pass, and tends the ledger only at the times that it has asked for.
  void pass(pool::Duration time);
  /// Does the jobs that take no time, and queues the others.
  void work();
  pool::PoolReport report() const { return ledger.report(now); }

  pool::TimePoint now = pool::TimePoint() + std::chrono::hours(1);
  pool::TimePoint alarm = pool::kNever;
  int open_sessions = 0;
  std::uint64_t sessions_made = 0;
  int times_tended = 0;
  std::deque<pool::Slot*> logins;
  std::deque<pool::Slot*> cleanings;
  std::vector<pool::SessionReport> leaks;
  std::list<Caller> callers;
  pool::Ledger ledger;

 private:
  void end_login(std::size_t index, pool::LoginResult result);
};

}  // namespace tidepool::test
