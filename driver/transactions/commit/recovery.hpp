#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "driver/transactions/commit/log_format.hpp"

namespace tidepool::driver {

/// What recovery has found of one transaction, and done about it.
struct RecoveryReport {
  enum class State : std::uint8_t {
    /// A running process, or another recovery, is at work on it.
    Live,
    Finished,
    InDoubt,
    Damaged,
    /// A branch has been ended against the decision.
    Heuristic,
  };
  struct Branch {
    BranchRecord record;
    bool finished = false;
    std::string problem = {};
  };

  std::string transaction;
  State state = State::InDoubt;
  /// No value if the log does not tell.
  std::optional<bool> commit = {};
  std::int64_t process = 0;
  std::int64_t unix_time = 0;
  std::string problem = {};
  std::vector<Branch> branches = {};
};

struct RecoveryOptions {
  bool list_only = false;
  /// Finds a branch again. It throws if it cannot, and the branch then stays in doubt.
  std::function<std::unique_ptr<Participant>(const std::string& transaction, const BranchRecord&)>
      find;
  /// An administrator's decision for a transaction whose own is damaged.
  std::optional<bool> commit_if_damaged = {};
  /// An administrator has put right the data of branches that ended against the decision.
  bool forget_heuristic = false;
};

/// Finishes a transaction whose log has been left behind. Only the branches that the log names are
/// touched. No value if the log is no longer there.
std::optional<RecoveryReport> recover_transaction(const std::string& folder,
                                                  const std::string& transaction,
                                                  const RecoveryOptions& options);

}  // namespace tidepool::driver
