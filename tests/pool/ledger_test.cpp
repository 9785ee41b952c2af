#include <gtest/gtest.h>

#include "simulation.hpp"

namespace tidepool::test {
namespace {

using namespace pool;
using namespace std::chrono_literals;

std::vector<Slot*> borrow_many(Simulation& world, int count) {
  std::vector<Slot*> slots(count);
  for (Slot*& slot : slots) slot = &world.borrow();
  return slots;
}

void open_idle(Simulation& world, int count, Condition condition = Condition::Clean) {
  for (Slot* slot : borrow_many(world, count)) world.give_back(*slot, condition);
}

void fail_one_caller(Simulation& world, const Failure& failure = {}) {
  const Caller& caller = world.arrive();
  world.fail_login(0, failure);
  ASSERT_NE(caller.failure, nullptr);
  EXPECT_EQ(caller.blocked_for, 0s);
}

TEST(LedgerLending, LendsTheMostRecentlyReturnedSession) {
  Simulation world({});
  const auto slots = borrow_many(world, 3);
  for (const int i : {2, 0, 1}) world.give_back(*slots[i]);
  for (const int i : {1, 0, 2}) EXPECT_EQ(&world.borrow(), slots[i]);
  EXPECT_EQ(world.sessions_made, 3U);
}

TEST(LedgerLending, PrefersASessionThatServedTheSameTarget) {
  Simulation world({});
  Slot& sales = world.borrow("sales");
  Slot& stock = world.borrow("stock");
  world.give_back(sales);
  world.give_back(stock);
  EXPECT_EQ(&world.borrow("sales"), &sales);
  EXPECT_EQ(&world.borrow("other"), &stock);
}

TEST(LedgerLending, CallersOfAFullPoolAreServedInOrderOfArrival) {
  Simulation world({.max_size = 1});
  Slot& slot = world.borrow();
  const Caller& first = world.arrive();
  Caller& impatient = world.arrive();
  const Caller& last = world.arrive();
  EXPECT_TRUE(world.logins.empty());
  world.pass(3s);
  world.ledger.time_out(impatient, world.now);

  world.give_back(slot);
  EXPECT_EQ(first.slot, &slot);
  EXPECT_FALSE(last.answered());
  world.give_back(slot, Condition::Unusable);
  world.finish_login();
  EXPECT_NE(last.slot, nullptr);
  EXPECT_EQ(world.report().counters.timeouts, 1U);
  EXPECT_EQ(world.report().counters.wait_total, 9s);
  EXPECT_EQ(world.report().blocked_for, 0s);
}

TEST(LedgerLogins, RunSideBySideAndASlowOneHoldsUpNobodyElse) {
  Simulation world({});
  const Caller& slow = world.arrive();
  const Caller& quick = world.arrive();
  ASSERT_EQ(world.logins.size(), 2U);
  world.finish_login(1);
  EXPECT_NE(quick.slot, nullptr);
  EXPECT_FALSE(slow.answered());
}

TEST(LedgerLogins, ACallerTakesASessionThatIsReturnedFirst) {
  Simulation world({});
  Slot& slot = world.borrow();
  const Caller& caller = world.arrive();
  world.give_back(slot);
  EXPECT_EQ(caller.slot, &slot);
  world.finish_login();
  EXPECT_EQ(world.report().idle, 1U);
}

TEST(LedgerLogins, NobodyCountsForLongOnAnotherCallersLogin) {
  Simulation world({});
  Slot& slot = world.borrow();
  world.arrive();
  world.give_back(slot);
  world.arrive();
  EXPECT_EQ(world.logins.size(), 1U);
  world.pass(Ledger::kPatience);
  EXPECT_EQ(world.logins.size(), 2U);
}

TEST(LedgerMinimum, FillsAfterTheFirstLoginAFewAtATime) {
  Simulation world({.min_size = 24});
  world.arrive();
  EXPECT_EQ(world.logins.size(), 1U);
  world.finish_login();
  EXPECT_EQ(world.logins.size(), 4U);
  world.finish_logins();
  EXPECT_EQ(world.open_sessions, 24);
}

TEST(LedgerMinimum, ReplacesSessionsThatDieWhileIdle) {
  Simulation world({.min_size = 1});
  Slot& slot = world.borrow();
  world.give_back(slot);
  world.pass(1min);
  session_of(slot).alive = false;
  world.pass(Ledger::kCheckInterval);
  EXPECT_EQ(world.open_sessions, 0);
  EXPECT_EQ(world.logins.size(), 1U);
}

TEST(LedgerMinimum, AFailedRefillPausesRefillsButBlocksNoCaller) {
  Simulation world({.min_size = 2});
  world.borrow();
  for (const Duration pause : {1s, 2s, 4s}) {
    world.fail_login();
    world.pass(pause - 1ms);
    EXPECT_TRUE(world.logins.empty());
    world.pass(1ms);
  }
  world.fail_login();
  EXPECT_FALSE(world.arrive().answered());
  EXPECT_EQ(world.logins.size(), 1U);
}

TEST(LedgerMinimum, RefusedCredentialsAreNotRetriedInTheBackground) {
  Simulation world({.min_size = 2});
  world.borrow();
  Failure refused;
  refused.permanent = true;
  world.fail_login(0, refused);
  world.pass(1h);
  EXPECT_TRUE(world.logins.empty());
}

TEST(LedgerMinimum, OnlyAnEmptyPoolWithoutOneIsForgotten) {
  for (const std::size_t minimum : {0, 1}) {
    Simulation world({.min_size = minimum});
    world.give_back(world.borrow(), Condition::Unusable);
    world.pass(Ledger::kLinger);
    EXPECT_EQ(world.ledger.forgotten(), minimum == 0);
  }
}

TEST(LedgerLifetime, RetiresOnReturnButNeverInUse) {
  Simulation world({.lifetime = 10s});
  Slot& slot = world.borrow();
  world.pass(1h);
  EXPECT_EQ(world.open_sessions, 1);
  world.give_back(slot);
  EXPECT_EQ(world.open_sessions, 0);
}

TEST(LedgerLifetime, DoesNotLendAnExpiredSessionEvenIfUpkeepIsLate) {
  Simulation world({.lifetime = 10s});
  open_idle(world, 1);
  world.now += 10s;
  EXPECT_EQ(session_of(world.borrow()).id, 2U);
  EXPECT_EQ(world.open_sessions, 1);
}

TEST(LedgerLifetime, SessionsOpenedTogetherRetireOneByOne) {
  Simulation world({.min_size = 24, .lifetime = 10min});
  world.give_back(world.borrow());
  world.finish_logins();
  world.pass(9min);
  EXPECT_EQ(world.sessions_made, 24U);
  for (int second = 0; second < 60; ++second) {
    world.pass(1s);
    EXPECT_GE(world.open_sessions, 23);
    world.finish_logins();
  }
  EXPECT_EQ(world.sessions_made, 48U);
}

TEST(LedgerLifetime, ExpiringCredentialsRetireASessionAndEndRefills) {
  Simulation world({.min_size = 1});
  const TimePoint expiry = world.now + 1h;
  const Caller& caller = world.arrive();
  world.finish_login(0, expiry);
  world.give_back(*caller.slot);
  world.pass(1h);
  EXPECT_EQ(world.open_sessions, 0);
  world.finish_login(0, expiry);
  world.pass(1min);
  EXPECT_TRUE(world.ledger.forgotten());
}

TEST(LedgerPruning, ClosesIdleSessionsDownToTheMinimumAtSpreadTimes) {
  Simulation world({.min_size = 2, .idle_timeout = 4min, .idle_spread = 4min});
  open_idle(world, 10);
  world.pass(4min - 1ms);
  EXPECT_EQ(world.open_sessions, 10);
  world.pass(2min);
  EXPECT_GT(world.open_sessions, 2);
  EXPECT_LT(world.open_sessions, 10);
  world.pass(1h);
  EXPECT_EQ(world.open_sessions, 2);
}

TEST(LedgerPruning, LightUseLetsTheOtherSessionsAge) {
  Simulation world({.idle_timeout = 10s});
  open_idle(world, 5);
  for (int i = 0; i < 10; ++i) {
    world.give_back(world.borrow());
    world.pass(1s);
  }
  EXPECT_EQ(world.open_sessions, 1);
}

TEST(LedgerPruning, AnIdlePoolIsTendedOnlyWhenSomethingIsDue) {
  Simulation world({.idle_timeout = 5min});
  open_idle(world, 3);
  world.pass(24h);
  EXPECT_EQ(world.times_tended, 2);
  EXPECT_EQ(world.alarm, kNever);
}

TEST(LedgerBlocking, DoublesUpToAMinuteAndEndsWithASuccess) {
  Simulation world({});
  for (const Duration period : {5s, 10s, 20s, 40s, 60s, 60s}) {
    fail_one_caller(world);
    EXPECT_EQ(world.arrive().blocked_for, period);
    world.pass(period - 1ms);
    EXPECT_EQ(world.arrive().blocked_for, 1ms);
    world.pass(1ms);
  }
  world.borrow();
  fail_one_caller(world);
  EXPECT_EQ(world.report().blocked_for, 5s);
}

TEST(LedgerBlocking, LoginsThatFailTogetherCountOnce) {
  Simulation world({});
  for (int i = 0; i < 5; ++i) world.arrive();
  for (int i = 0; i < 5; ++i) world.fail_login();
  EXPECT_EQ(world.report().blocked_for, 5s);
}

TEST(LedgerBlocking, IdleSessionsAreStillLent) {
  Simulation world({});
  Slot& slot = world.borrow();
  fail_one_caller(world);
  world.give_back(slot);
  EXPECT_EQ(world.arrive().slot, &slot);
}

TEST(LedgerBlocking, IsAvoidedOrEndedOnRequest) {
  Simulation never({.block_after_failure = false});
  fail_one_caller(never);
  EXPECT_FALSE(never.arrive().answered());

  Simulation cleared({});
  fail_one_caller(cleared);
  cleared.clear();
  EXPECT_FALSE(cleared.arrive().answered());

  Simulation one_target({});
  Failure failure;
  failure.only_this_target = true;
  fail_one_caller(one_target, failure);
  EXPECT_FALSE(one_target.arrive().answered());
}

TEST(LedgerCleaning, CleansDirtyIdleSessionsOnceAndKeepsTheirAge) {
  Simulation world({.idle_timeout = 10s, .clean_after = 1s});
  open_idle(world, 6, Condition::Dirty);
  world.pass(999ms);
  EXPECT_TRUE(world.cleanings.empty());
  world.pass(1ms);
  EXPECT_EQ(world.cleanings.size(), Ledger::kMostCleanings);
  int cleaned = 0;
  for (; !world.cleanings.empty(); ++cleaned) {
    world.finish_cleaning();
    world.pass(0s);
  }
  EXPECT_EQ(cleaned, 6);
  world.pass(9s);
  EXPECT_EQ(world.open_sessions, 0);
}

TEST(LedgerCleaning, ACallerWaitsForItOnlyBriefly) {
  Simulation world({.clean_after = 1s});
  open_idle(world, 1, Condition::Dirty);
  world.pass(1s);
  const Caller& caller = world.arrive();
  EXPECT_TRUE(world.logins.empty());
  world.pass(Ledger::kPatience);
  EXPECT_EQ(world.logins.size(), 1U);
  world.finish_cleaning();
  EXPECT_NE(caller.slot, nullptr);
}

TEST(LedgerClearing, ClosesIdleSessionsNowAndOthersOnReturn) {
  Simulation world({});
  Slot& held = world.borrow();
  open_idle(world, 2);
  world.clear();
  EXPECT_EQ(world.open_sessions, 1);
  world.give_back(held);
  EXPECT_EQ(world.open_sessions, 0);
}

TEST(LedgerClearing, OneOutageClearsOnce) {
  Simulation world({});
  const auto victims = borrow_many(world, 2);
  world.ledger.doom(*victims[0], world.now);
  open_idle(world, 1);
  world.ledger.doom(*victims[1], world.now);
  EXPECT_EQ(world.report().idle, 1U);
  EXPECT_EQ(world.report().counters.clears, 1U);
}

TEST(LedgerLeaks, AreCountedFromTheLastCallAndReportedOnce) {
  Simulation world({.leak_timeout = 10s});
  Slot& slot = world.borrow();
  ASSERT_TRUE(slot.activity.enter());
  world.pass(1min);
  slot.activity.leave(world.now);
  world.pass(9s);
  EXPECT_EQ(world.report().leaked, 0U);
  world.pass(1min);
  EXPECT_EQ(world.report().leaked, 1U);
  ASSERT_EQ(world.leaks.size(), 1U);
  EXPECT_EQ(world.leaks[0].time_in_state, 70s);
  EXPECT_EQ(world.leaks[0].holder, 1U);
}

TEST(LedgerLeaks, AreReclaimedOnlyForACallerOfAFullPool) {
  Simulation world({.max_size = 2, .leak_timeout = 10s, .reclaim = true});
  const auto leaked = borrow_many(world, 2);
  world.pass(1min);
  EXPECT_EQ(world.open_sessions, 2);
  EXPECT_EQ(session_of(world.borrow()).id, 3U);
  EXPECT_EQ(world.report().counters.reclaimed, 1U);
  EXPECT_FALSE(leaked[0]->activity.enter());
  EXPECT_TRUE(leaked[1]->activity.enter());
  world.give_back(*leaked[0]);
  EXPECT_EQ(world.report().idle, 0U);
  EXPECT_EQ(world.open_sessions, 2);
}

TEST(LedgerScopes, TheirSessionsKeepTheirSlotsWhateverHappens) {
  Simulation world(
      {.max_size = 2, .lifetime = 5s, .idle_timeout = 1s, .leak_timeout = 1s, .reclaim = true});
  const auto slots = borrow_many(world, 2);
  for (Slot* slot : slots) Ledger::set_enlisted(*slot, true);
  world.ledger.set_aside(*slots[0], world.now);
  const Caller& outsider = world.arrive();
  world.clear();
  world.pass(1h);
  EXPECT_EQ(world.report().set_aside, 1U);
  EXPECT_EQ(world.open_sessions, 2);
  EXPECT_FALSE(outsider.answered());

  world.give_back(*slots[0]);
  world.finish_login();
  EXPECT_EQ(session_of(*outsider.slot).id, 3U);
}

}  // namespace
}  // namespace tidepool::test
