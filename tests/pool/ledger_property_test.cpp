#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "simulation.hpp"

namespace tidepool::test {
namespace {

using namespace pool;
using namespace std::chrono_literals;

Limits random_limits(std::mt19937& random) {
  const auto maybe = [&](Duration time) { return random() % 2 == 0 ? time : Duration::zero(); };
  Limits limits;
  limits.max_size = 1 + random() % 6;
  limits.min_size = random() % 2 == 0 ? 0 : random() % (limits.max_size + 1);
  limits.lifetime = maybe(20s);
  limits.idle_timeout = 8s;
  limits.idle_spread = maybe(8s);
  limits.clean_after = maybe(1s);
  limits.leak_timeout = maybe(6s);
  limits.reclaim = random() % 2 == 0;
  limits.block_after_failure = random() % 2 == 0;
  return limits;
}

/// Drives a ledger at random, and keeps its own books to compare with.
class RandomRun {
 public:
  explicit RandomRun(unsigned seed) : random_(seed), limits_(random_limits(random_)) {}

  bool over() const { return world_.ledger.forgotten(); }

  void step() {
    const auto roll = random_() % 100;
    if (roll < 25) {
      waiting_.push_back(&world_.arrive(random_() % 2 == 0 ? "a" : "b"));
    } else if (roll < 48) {
      give_back_one(held_);
    } else if (roll < 68) {
      end_login();
    } else if (roll < 73) {
      if (!world_.cleanings.empty()) world_.finish_cleaning(random_() % 4 != 0);
    } else if (roll < 79) {
      time_out();
    } else if (roll < 86) {
      use_scope();
    } else if (roll < 88) {
      made_before_clear_ = world_.sessions_made;
      world_.clear();
    } else {
      world_.pass(std::chrono::milliseconds(random_() % 4000));
    }
    collect();
  }

  void check_books() const {
    const PoolReport report = world_.report();
    ASSERT_LE(world_.open_sessions + world_.logins.size(), limits_.max_size);
    ASSERT_EQ(world_.ledger.size(), world_.open_sessions + world_.logins.size());
    ASSERT_EQ(report.in_use, held_.size() - revoked());
    ASSERT_EQ(report.set_aside, aside_.size());
    ASSERT_EQ(report.idle, world_.open_sessions - report.in_use - report.set_aside);
    ASSERT_EQ(report.opening, world_.logins.size());
    ASSERT_EQ(report.waiting, waiting_.size());
    const Counters& counters = report.counters;
    ASSERT_EQ(counters.hard_connects, world_.sessions_made);
    ASSERT_EQ(counters.hard_disconnects, world_.sessions_made - world_.open_sessions);
    ASSERT_EQ(counters.soft_connects, expected_.soft_connects);
    ASSERT_EQ(counters.soft_disconnects, expected_.soft_connects - report.in_use);
    ASSERT_EQ(counters.timeouts, expected_.timeouts);
    ASSERT_EQ(counters.failed_logins, expected_.failed_logins);
    ASSERT_EQ(counters.blocked, expected_.blocked);
    ASSERT_EQ(counters.reclaimed, expected_.reclaimed + revoked());
  }

  /// No caller waits beside an idle session, or beside a free slot with nothing on its way.
  void check_progress() const {
    if (waiting_.empty()) return;
    ASSERT_EQ(world_.report().idle, world_.cleanings.size());
    if (world_.ledger.size() < limits_.max_size) {
      ASSERT_GE(world_.logins.size() + world_.cleanings.size(), waiting_.size());
    }
  }

  /// Once everything is returned, every caller has an answer and the pool comes to rest.
  void drain() {
    for (int round = 0; round < 200 && !over(); ++round) {
      while (!held_.empty()) give_back_one(held_);
      while (!aside_.empty()) give_back_one(aside_);
      world_.pass(round < 100 ? 0s : 1s);
      while (!world_.cleanings.empty()) world_.finish_cleaning();
      world_.finish_logins();
      collect();
    }
    ASSERT_TRUE(waiting_.empty());
    ASSERT_LE(world_.ledger.size(), limits_.min_size);
  }

 private:
  std::size_t revoked() const {
    return std::ranges::count_if(held_, [](Slot* slot) { return session_of(*slot).revoked; });
  }

  Slot& take_any(std::vector<Slot*>& slots) {
    std::swap(slots[random_() % slots.size()], slots.back());
    Slot& slot = *slots.back();
    slots.pop_back();
    return slot;
  }

  void give_back_one(std::vector<Slot*>& slots) {
    if (slots.empty()) return;
    Slot& slot = take_any(slots);
    if (session_of(slot).revoked) ++expected_.reclaimed;
    world_.give_back(slot, static_cast<Condition>(random_() % 3));
  }

  void end_login() {
    if (world_.logins.empty()) return;
    const std::size_t index = random_() % world_.logins.size();
    if (random_() % 6 != 0) return world_.finish_login(index);
    ++expected_.failed_logins;
    Failure failure;
    failure.permanent = random_() % 8 == 0;
    world_.fail_login(index, failure);
  }

  void time_out() {
    if (waiting_.empty()) return;
    const auto caller = waiting_.begin() + static_cast<int>(random_() % waiting_.size());
    ++expected_.timeouts;
    world_.ledger.time_out(**caller, world_.now);
    waiting_.erase(caller);
  }

  void use_scope() {
    if (!aside_.empty() && random_() % 3 == 0) return give_back_one(aside_);
    if (!aside_.empty() && random_() % 2 == 0) {
      ++expected_.soft_connects;
      world_.ledger.resume(*held_.emplace_back(&take_any(aside_)), 1, world_.now);
    } else if (!held_.empty() && revoked() == 0) {
      Slot& slot = *aside_.emplace_back(&take_any(held_));
      Ledger::set_enlisted(slot, true);
      world_.ledger.set_aside(slot, world_.now);
    }
    world_.work();
  }

  void accept(Slot& slot) {
    ++expected_.soft_connects;
    EXPECT_EQ(std::ranges::count(held_, &slot) + std::ranges::count(aside_, &slot), 0);
    EXPECT_GT(session_of(slot).id, made_before_clear_);
    EXPECT_LT(world_.now, end_of(slot.opened, limits_.lifetime));
    held_.push_back(&slot);
  }

  void collect() {
    std::erase_if(waiting_, [&](Caller* caller) {
      EXPECT_LE(caller->wakes, 1);
      if (caller->slot != nullptr) accept(*caller->slot);
      if (caller->blocked_for > 0s) ++expected_.blocked;
      return caller->answered();
    });
  }

  std::mt19937 random_;
  Limits limits_;
  Simulation world_{limits_};
  std::vector<Caller*> waiting_;
  std::vector<Slot*> held_;
  std::vector<Slot*> aside_;
  std::uint64_t made_before_clear_ = 0;
  Counters expected_;
};

TEST(LedgerProperty, KeepsItsBooksUnderRandomEvents) {
  for (unsigned seed = 1; seed <= 400; ++seed) {
    SCOPED_TRACE(seed);
    RandomRun run(seed);
    for (int step = 0; step < 400 && !run.over(); ++step) {
      run.step();
      run.check_books();
      run.check_progress();
      ASSERT_FALSE(HasFailure()) << "at step " << step;
    }
    run.drain();
    run.check_books();
    ASSERT_FALSE(HasFailure());
  }
}

}  // namespace
}  // namespace tidepool::test
