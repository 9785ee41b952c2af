#include "driver/transactions/commit/recovery.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "driver/transactions/commit/decision_log.hpp"

namespace tidepool::driver {
namespace {

using Ending = Participant::Ending;
using State = RecoveryReport::State;

void describe(const LogContent& content, RecoveryReport& report) {
  report.process = content.intent.process;
  report.unix_time = content.intent.unix_time;
  for (const BranchRecord& record : content.intent.branches) {
    report.branches.push_back({record, content.done.contains(record.number)});
  }
}

/// False if the log is damaged and stays so.
bool settle_decision(DecisionLog& log, const RecoveryOptions& options, RecoveryReport& report) {
  const LogContent& content = log.content();
  const bool is_misnamed =
      !content.intent.transaction.empty() && content.intent.transaction != report.transaction;
  const bool is_overruled = !content.damage.empty() && !is_misnamed && content.has_intent &&
                            options.commit_if_damaged && !options.list_only;
  if (is_overruled) {
    if (content.commit && !*options.commit_if_damaged) {
      report.problem = "The log's decision to commit is readable, and cannot be overruled.";
      return false;
    }
    *options.commit_if_damaged ? log.record_commit() : log.erase_decision();
  } else if (!content.damage.empty() || is_misnamed) {
    report.problem =
        fmt::format("The log is damaged: {}.",
                    content.damage.empty() ? "it is another transaction's" : content.damage);
    return false;
  }
  // The writer may have died before its sync, and no branch may act on what can still be lost.
  if (content.commit && !options.list_only) log.record_commit();
  report.commit = content.commit;
  return true;
}

void finish_branch(RecoveryReport::Branch& branch, const RecoveryOptions& options,
                   RecoveryReport& report) {
  const bool commit = *report.commit;
  try {
    const std::unique_ptr<Participant> participant =
        options.find(report.transaction, branch.record);
    const Ending ending = commit ? participant->commit() : participant->roll_back();
    if (ending != Ending::Gone && ending != (commit ? Ending::Committed : Ending::RolledBack)) {
      if (!options.forget_heuristic) {
        report.state = State::Heuristic;
        branch.problem = "Someone else has ended it, against the decision.";
        return;
      }
      participant->forget();
    }
    branch.finished = true;
  } catch (const std::exception& error) {
    branch.problem = error.what();
  }
}

void finish(DecisionLog& log, const RecoveryOptions& options, RecoveryReport& report) {
  std::vector<std::uint32_t> done;
  for (RecoveryReport::Branch& branch : report.branches) {
    branch.finished = log.content().done.contains(branch.record.number);
    if (!branch.finished) finish_branch(branch, options, report);
    if (branch.finished) done.push_back(branch.record.number);
  }
  if (done.size() < report.branches.size()) {
    log.record_done(done);
    return;
  }
  log.remove();
  report.state = State::Finished;
}

}  // namespace

std::optional<RecoveryReport> recover_transaction(const std::string& folder,
                                                  const std::string& transaction,
                                                  const RecoveryOptions& options) {
  RecoveryReport report{transaction};
  const std::string path = decision_log_path(folder, transaction);
  try {
    std::unique_ptr<LockedFile> file = LockedFile::open(path);
    if (!file) {
      if (access(path.c_str(), F_OK) != 0) return std::nullopt;
      report.state = State::Live;
      return report;
    }
    DecisionLog log(std::move(file));
    describe(log.content(), report);
    if (!settle_decision(log, options, report)) {
      report.state = State::Damaged;
    } else if (!options.list_only) {
      finish(log, options, report);
    }
  } catch (const std::exception& error) {
    report.problem = fmt::format("The log cannot be used: {}.", error.what());
  }
  return report;
}

}  // namespace tidepool::driver
