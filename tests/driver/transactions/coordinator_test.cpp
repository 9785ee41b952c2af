#include "driver/transactions/commit/coordinator.hpp"

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <deque>
#include <map>

#include "driver/transactions/commit/decision_log.hpp"
#include "driver/transactions/commit/recovery.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace tidepool::driver {
namespace {

using Ending = Participant::Ending;
using State = RecoveryReport::State;
using test::contains;

constexpr const char* kId = "t1";

/// What the participants are asked, in order, and how they answer. Steps are named as in "commit
/// 2".
struct Script {
  std::string calls;
  std::map<std::string, std::function<void()>> hooks;
  std::map<std::string, Ending> endings;
  std::set<std::uint32_t> read_only;
};

class FakeBranch final : public Participant {
 public:
  FakeBranch(Script& script, std::uint32_t number) : script_(script), number_(number) {}

  BranchRecord record() const override { return {BranchRecord::Kind::Server, number_, name()}; }
  std::string name() const override { return "Branch " + std::to_string(number_); }
  Vote prepare() override {
    step("prepare", {});
    return script_.read_only.contains(number_) ? Vote::ReadOnly : Vote::Prepared;
  }
  Ending commit() override { return step("commit", Ending::Committed); }
  Ending roll_back() override { return step("rollback", Ending::RolledBack); }
  void forget() override { step("forget", {}); }
  bool can_commit_in_one_phase() const override { return true; }
  Ending commit_in_one_phase() override { return step("one-phase", Ending::Committed); }

 private:
  Ending step(const std::string& verb, Ending usual) {
    const std::string name = verb + " " + std::to_string(number_);
    script_.calls += (script_.calls.empty() ? "" : ", ") + name;
    if (script_.hooks.contains(name)) script_.hooks[name]();
    return script_.endings.contains(name) ? script_.endings[name] : usual;
  }

  Script& script_;
  std::uint32_t number_;
};

void lose_link() {
  throw std::runtime_error("link lost");
}

class Coordinator : public testing::Test {
 protected:
  Verdict commit(std::uint32_t count, const std::optional<std::string>& objection = {}) {
    std::deque<FakeBranch> branches;
    std::vector<Participant*> all;
    for (std::uint32_t number = 1; number <= count; ++number) {
      all.push_back(&branches.emplace_back(script, number));
    }
    return commit_all(kId, all, folder, [&] { return objection; });
  }

  RecoveryReport recover(RecoveryOptions options = {}) {
    options.find = [&](const std::string&, const BranchRecord& record) {
      return std::make_unique<FakeBranch>(script, record.number);
    };
    return recover_transaction(folder, kId, options).value();
  }

  /// The log of two branches, with the decision to commit and then whatever `change` makes of it.
  void leave_log(const std::function<void(std::string&)>& change) {
    script.hooks = {{"commit 1", lose_link}, {"commit 2", lose_link}};
    commit(2);
    script = {};
    std::string text = test::read_file(path());
    change(text);
    test::write_file(path(), text);
  }

  std::string path() const { return decision_log_path(folder, kId); }
  bool has_log() const { return !logged_transactions(folder).empty(); }

  test::TemporaryFolder temporary;
  std::string folder = temporary.path("state/decisions");
  Script script;
};

TEST_F(Coordinator, OneBranchCommitsInOnePhaseWithNoLog) {
  EXPECT_EQ(commit(1).outcome, Outcome::Committed);
  EXPECT_EQ(script.calls, "one-phase 1");
  EXPECT_FALSE(test::file_exists(folder));
}

TEST_F(Coordinator, AnUnansweredOnePhaseCommitIsUnknownAndIsNotRepeated) {
  script.hooks["one-phase 1"] = lose_link;
  EXPECT_EQ(commit(1).outcome, Outcome::Unknown);
  EXPECT_EQ(script.calls, "one-phase 1");
}

TEST_F(Coordinator, AOnePhaseCommitThatWasNotSentIsRolledBack) {
  script.hooks["one-phase 1"] = [] { throw NotSent("no login"); };
  EXPECT_EQ(commit(1).outcome, Outcome::RolledBack);
  EXPECT_EQ(script.calls, "one-phase 1, rollback 1");
}

TEST_F(Coordinator, TheLogIsAheadOfEachPhaseAndIsGoneAfterTheLast) {
  const auto logged = [&] { return parse_log(test::read_file(path())); };
  script.hooks["prepare 1"] = [&] { EXPECT_EQ(logged().intent.branches.size(), 2U); };
  script.hooks["prepare 2"] = [&] { EXPECT_FALSE(logged().commit); };
  script.hooks["commit 1"] = [&] { EXPECT_TRUE(logged().commit); };
  const Verdict verdict = commit(2);
  EXPECT_EQ(verdict.outcome, Outcome::Committed);
  EXPECT_EQ(verdict.detail, "");
  EXPECT_EQ(script.calls, "prepare 1, prepare 2, commit 1, commit 2");
  EXPECT_FALSE(has_log());
}

TEST_F(Coordinator, OnlyItsOwnerCanReadALog) {
  leave_log([](std::string&) {});
  for (const std::string& each : {path(), folder}) {
    struct stat status{};
    ASSERT_EQ(stat(each.c_str(), &status), 0);
    EXPECT_EQ(status.st_mode & 077, 0U) << each;
  }
}

TEST_F(Coordinator, AVoteAgainstRollsBackAll) {
  script.hooks["prepare 2"] = lose_link;
  const Verdict verdict = commit(3);
  EXPECT_EQ(verdict.outcome, Outcome::RolledBack);
  EXPECT_TRUE(contains(verdict.detail, "Branch 2 did not prepare: link lost"));
  EXPECT_EQ(script.calls, "prepare 1, prepare 2, rollback 1, rollback 2, rollback 3");
  EXPECT_FALSE(has_log());
}

TEST_F(Coordinator, AnObjectionPreparesNothing) {
  EXPECT_EQ(commit(2, "Too late.").outcome, Outcome::RolledBack);
  EXPECT_EQ(commit(1, "Too late.").outcome, Outcome::RolledBack);
  EXPECT_EQ(script.calls, "rollback 1, rollback 2, rollback 1");
}

TEST_F(Coordinator, AReadOnlyBranchHasNoSecondPhase) {
  script.read_only = {1};
  EXPECT_EQ(commit(2).outcome, Outcome::Committed);
  EXPECT_EQ(script.calls, "prepare 1, prepare 2, commit 2");
}

TEST_F(Coordinator, WithNoPlaceForTheLogNothingIsPrepared) {
  folder = temporary.write("file", "") + "/decisions";
  const Verdict verdict = commit(2);
  EXPECT_EQ(verdict.outcome, Outcome::RolledBack);
  EXPECT_TRUE(contains(verdict.detail, "could not be written"));
  EXPECT_EQ(script.calls, "rollback 1, rollback 2");
}

TEST_F(Coordinator, ADecisionThatIsHalfWrittenIsErasedBeforeTheRollback) {
  rlimit unlimited{};
  getrlimit(RLIMIT_FSIZE, &unlimited);
  const auto previous = std::signal(SIGXFSZ, SIG_IGN);
  script.hooks["prepare 2"] = [&] {
    const rlimit nearly_full{test::read_file(path()).size() + 3, unlimited.rlim_max};
    setrlimit(RLIMIT_FSIZE, &nearly_full);
  };
  script.hooks["rollback 1"] = [&] {
    setrlimit(RLIMIT_FSIZE, &unlimited);
    EXPECT_FALSE(parse_log(test::read_file(path())).commit);
  };
  const Outcome outcome = commit(2).outcome;
  setrlimit(RLIMIT_FSIZE, &unlimited);
  std::signal(SIGXFSZ, previous);
  EXPECT_EQ(outcome, Outcome::RolledBack);
  EXPECT_EQ(script.calls, "prepare 1, prepare 2, rollback 1, rollback 2");
}

TEST_F(Coordinator, ABranchThatMissesTheCommitIsLeftToRecovery) {
  script.hooks["commit 1"] = lose_link;
  const Verdict verdict = commit(2);
  EXPECT_EQ(verdict.outcome, Outcome::Committed);
  EXPECT_TRUE(verdict.needs_recovery);
  EXPECT_TRUE(contains(verdict.detail, "tidepool recover --log " + folder));

  script.calls.clear();
  EXPECT_EQ(recover().state, State::InDoubt);
  script.hooks.clear();
  EXPECT_EQ(recover().state, State::Finished);
  EXPECT_EQ(script.calls, "commit 1, commit 1");
  EXPECT_FALSE(has_log());
}

TEST_F(Coordinator, ABranchThatIsGoneHasCommittedOnlyIfACommitMayHaveReachedIt) {
  script.endings["commit 1"] = Ending::Gone;
  int attempts = 0;
  script.hooks["commit 1"] = [&] {
    if (++attempts == 1) lose_link();
  };
  EXPECT_EQ(commit(2).outcome, Outcome::Committed);
  EXPECT_EQ(commit(2).outcome, Outcome::Mixed);
}

TEST_F(Coordinator, AHeuristicOutcomeIsReportedUntilItIsForgotten) {
  script.endings["commit 2"] = Ending::RolledBack;
  EXPECT_EQ(commit(2).outcome, Outcome::Mixed);
  EXPECT_EQ(recover().state, State::Heuristic);
  script.calls.clear();
  EXPECT_EQ(recover({.find = {}, .forget_heuristic = true}).state, State::Finished);
  EXPECT_EQ(script.calls, "commit 2, forget 2");
}

TEST_F(Coordinator, RecoveryLeavesALiveTransactionAlone) {
  script.hooks["prepare 2"] = [&] { EXPECT_EQ(recover().state, State::Live); };
  EXPECT_EQ(commit(2).outcome, Outcome::Committed);
  EXPECT_EQ(script.calls, "prepare 1, prepare 2, commit 1, commit 2");
}

TEST_F(Coordinator, AForkedChildDoesNotKeepItsParentsTransactionAlive) {
  std::array<int, 2> ready{};
  ASSERT_EQ(pipe(ready.data()), 0);
  pid_t child = 0;
  script.hooks["commit 1"] = lose_link;
  script.hooks["prepare 1"] = [&] {
    child = fork();
    if (child != 0) return;
    close(ready[1]);
    pause();
  };
  commit(2);
  close(ready[1]);
  char nothing = 0;
  EXPECT_EQ(read(ready[0], &nothing, 1), 0);
  EXPECT_EQ(recover().state, State::InDoubt);
  close(ready[0]);
  ASSERT_GT(child, 0);
  kill(child, SIGKILL);
  waitpid(child, nullptr, 0);
}

TEST_F(Coordinator, RecoveryPresumesAbort) {
  leave_log([](std::string& text) { text.erase(text.find("commit ")); });
  EXPECT_EQ(recover().commit, false);
  EXPECT_EQ(script.calls, "rollback 1, rollback 2");
}

TEST_F(Coordinator, RecoveryCompletesATornDecisionBeforeItActs) {
  std::string whole;
  leave_log([&](std::string& text) { text = (whole = text).substr(0, text.size() - 7); });
  script.hooks["commit 1"] = [&] { EXPECT_EQ(test::read_file(path()), whole); };
  EXPECT_EQ(recover().state, State::Finished);
  EXPECT_EQ(script.calls, "commit 1, commit 2");
}

TEST_F(Coordinator, ListingChangesNothing) {
  leave_log([](std::string& text) { text.pop_back(); });
  const std::string before = test::read_file(path());
  const RecoveryReport report = recover({.list_only = true, .find = {}});
  EXPECT_EQ(report.state, State::InDoubt);
  EXPECT_EQ(report.commit, true);
  EXPECT_EQ(report.branches.size(), 2U);
  EXPECT_EQ(script.calls, "");
  EXPECT_EQ(test::read_file(path()), before);
}

TEST_F(Coordinator, ADamagedDecisionWaitsForAnAdministrator) {
  leave_log([](std::string& text) { text[text.find("commit ")] = 'k'; });
  const RecoveryReport report = recover();
  EXPECT_EQ(report.state, State::Damaged);
  EXPECT_EQ(report.commit, std::nullopt);
  EXPECT_EQ(script.calls, "");
  EXPECT_EQ(recover({.find = {}, .commit_if_damaged = true}).state, State::Finished);
  EXPECT_EQ(script.calls, "commit 1, commit 2");
}

TEST_F(Coordinator, AnAdministratorCannotOverruleAReadableDecision) {
  leave_log([](std::string& text) { text += "rubbish\n"; });
  EXPECT_EQ(recover({.find = {}, .commit_if_damaged = false}).state, State::Damaged);
  EXPECT_EQ(script.calls, "");
}

TEST_F(Coordinator, ADamagedListOfBranchesIsNeverActedOn) {
  leave_log([](std::string& text) { text[text.find("Branch 2")] = 'b'; });
  EXPECT_EQ(recover({.find = {}, .commit_if_damaged = true}).state, State::Damaged);
  EXPECT_EQ(script.calls, "");
  EXPECT_TRUE(has_log());
}

}  // namespace
}  // namespace tidepool::driver
