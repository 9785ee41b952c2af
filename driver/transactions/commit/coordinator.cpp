#include "driver/transactions/commit/coordinator.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <ctime>
#include <optional>
#include <vector>

#include "driver/transactions/commit/decision_log.hpp"

namespace tidepool::driver {
namespace {

using Ending = Participant::Ending;

Verdict commit_alone(Participant& participant) {
  try {
    const Ending ending = participant.commit_in_one_phase();
    if (ending == Ending::Committed) return {Outcome::Committed};
    if (ending == Ending::Mixed) {
      return {Outcome::Mixed, fmt::format("{} reports a heuristic outcome.", participant.name())};
    }
    return {Outcome::RolledBack, fmt::format("{} did not commit.", participant.name())};
  } catch (const NotSent& error) {
    Participant* const only = &participant;
    roll_back_all({&only, 1});
    return {Outcome::RolledBack,
            fmt::format("The commit was not sent to {}: {}", participant.name(), error.what())};
  } catch (const std::exception& error) {
    return {Outcome::Unknown,
            fmt::format("{} did not confirm the commit: {}", participant.name(), error.what())};
  }
}

class TwoPhaseCommit {
 public:
  TwoPhaseCommit(std::span<Participant* const> participants, DecisionLog log)
      : waiting_(participants.begin(), participants.end()), log_(std::move(log)) {}

  Verdict run(const std::string& log_folder, const std::optional<std::string>& objection) && {
    verdict_.detail = objection.value_or("");
    verdict_.outcome = !objection && prepare_all() ? decide() : Outcome::RolledBack;
    if (verdict_.outcome != Outcome::Unknown) tell_all(verdict_.outcome == Outcome::Committed);
    if (verdict_.needs_recovery) {
      log_.record_done(done_);
      verdict_.add(fmt::format("Run 'tidepool recover --log {}' to finish transaction {}.",
                               log_folder, log_.content().intent.transaction));
    } else {
      log_.remove();
    }
    return std::move(verdict_);
  }

 private:
  bool prepare_all() {
    for (auto next = waiting_.begin(); next != waiting_.end();) {
      Participant& participant = **next;
      try {
        if (participant.prepare() == Participant::Vote::Prepared) {
          ++next;
        } else {
          done_.push_back(participant.record().number);
          next = waiting_.erase(next);
        }
      } catch (const std::exception& error) {
        verdict_.add(fmt::format("{} did not prepare: {}", participant.name(), error.what()));
        return false;
      }
    }
    return true;
  }

  Outcome decide() {
    if (waiting_.empty()) return Outcome::Committed;
    try {
      log_.record_commit();
      return Outcome::Committed;
    } catch (const std::exception& error) {
      verdict_.add(fmt::format("The decision could not be logged: {}.", error.what()));
    }
    // The line may be on disk all the same, and recovery would then commit.
    try {
      log_.erase_decision();
      return Outcome::RolledBack;
    } catch (const std::exception&) {
      verdict_.needs_recovery = true;
      return Outcome::Unknown;
    }
  }

  void tell_all(bool commit) {
    for (Participant* participant : waiting_) {
      const std::optional<bool> agrees = tell(*participant, commit);
      if (agrees == true) {
        done_.push_back(participant->record().number);
        continue;
      }
      if (agrees == false) {
        verdict_.outcome = Outcome::Mixed;
        verdict_.add(fmt::format("The decision was to {}, but {} had been ended by someone else.",
                                 commit ? "commit" : "roll back", participant->name()));
      }
      if (!participant->record().address.empty()) verdict_.needs_recovery = true;
    }
  }

  /// Whether the participant has ended as decided; no value if it did not say. A second attempt
  /// gets past a connection that died while it was idle.
  std::optional<bool> tell(Participant& participant, bool commit) {
    std::string cause;
    bool may_have_arrived = false;
    for (int attempt = 0; attempt < 2; ++attempt) {
      try {
        const Ending ending = commit ? participant.commit() : participant.roll_back();
        if (ending == Ending::Gone) return !commit || may_have_arrived;
        return ending == (commit ? Ending::Committed : Ending::RolledBack);
      } catch (const NotSent& error) {
        cause = error.what();
      } catch (const std::exception& error) {
        cause = error.what();
        may_have_arrived = true;
      }
    }
    verdict_.add(fmt::format("{} has not confirmed the outcome: {}", participant.name(), cause));
    return std::nullopt;
  }

  /// Those that have not voted read-only.
  std::vector<Participant*> waiting_;
  std::vector<std::uint32_t> done_;
  DecisionLog log_;
  Verdict verdict_;
};

Intent intent_of(const std::string& transaction, std::span<Participant* const> participants) {
  Intent intent{transaction, getpid(), std::time(nullptr), {}};
  for (const Participant* participant : participants) {
    BranchRecord record = participant->record();
    if (!record.address.empty()) intent.branches.push_back(std::move(record));
  }
  return intent;
}

}  // namespace

Verdict commit_all(const std::string& transaction, std::span<Participant* const> participants,
                   const std::string& log_folder,
                   FunctionRef<std::optional<std::string>()> end_work) {
  const bool needs_log = participants.size() > 1 ||
                         (!participants.empty() && !participants[0]->can_commit_in_one_phase());
  std::optional<DecisionLog> log;
  std::optional<std::string> objection;
  try {
    if (needs_log) log = DecisionLog::create(log_folder, intent_of(transaction, participants));
  } catch (const std::exception& error) {
    objection = fmt::format("The decision log could not be written: {}.", error.what());
  }
  if (std::optional<std::string> reason = end_work()) objection = std::move(reason);

  if (log) return TwoPhaseCommit(participants, std::move(*log)).run(log_folder, objection);
  if (objection) {
    roll_back_all(participants);
    return {Outcome::RolledBack, *objection};
  }
  return participants.empty() ? Verdict{Outcome::Committed} : commit_alone(*participants[0]);
}

void roll_back_all(std::span<Participant* const> participants) noexcept {
  for (Participant* participant : participants) {
    try {
      participant->roll_back();
    } catch (const std::exception&) {
      // What was never prepared can never commit.
    }
  }
}

}  // namespace tidepool::driver
