#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "driver/transactions/commit/locked_file.hpp"
#include "driver/transactions/commit/log_format.hpp"

namespace tidepool::driver {

/// The log of one transaction: a file that is there from before its first prepare until all its
/// branches know the outcome. Whoever holds its lock is the one who may finish the transaction.
/// Calls throw `std::system_error`.
class DecisionLog {
 public:
  /// The intent is on disk when this returns.
  static DecisionLog create(const std::string& folder, const Intent& intent);
  /// Takes over a log that has been left behind.
  explicit DecisionLog(std::unique_ptr<LockedFile> file);

  const LogContent& content() const { return content_; }

  /// Each is on disk when it returns. Rolling back is the absence of a decision, so the second is
  /// needed only to take back a line that may have been written.
  void record_commit();
  void erase_decision();
  /// Spares a later recovery these branches. Losing it does no harm, so it is not synced.
  void record_done(const std::vector<std::uint32_t>& branches) noexcept;
  /// A log that cannot be removed is finished again by recovery, which does no harm.
  void remove() noexcept;

 private:
  void append(LogPosition from, std::string_view lines);

  std::unique_ptr<LockedFile> file_;
  LogContent content_;
};

/// The absolute path of the folder of decision logs: `chosen` if it is not empty, or else the one
/// that the environment names.
std::string decision_log_folder(std::string_view chosen);
std::string decision_log_path(const std::string& folder, std::string_view transaction);
/// The transactions that have a log in the folder, in order. None if there is no such folder.
std::vector<std::string> logged_transactions(const std::string& folder);

}  // namespace tidepool::driver
