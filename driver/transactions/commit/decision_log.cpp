#include "driver/transactions/commit/decision_log.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

namespace tidepool::driver {
namespace {

constexpr std::string_view kExtension = ".decision";

std::string variable(const char* name) {
  const char* value = secure_getenv(name);
  return value == nullptr ? "" : value;
}

std::string default_folder() {
  if (std::string folder = variable("TIDEPOOL_DECISION_LOG"); !folder.empty()) return folder;
  if (const std::string state = variable("XDG_STATE_HOME"); state.starts_with('/')) {
    return state + "/tidepool/decisions";
  }
  if (const std::string home = variable("HOME"); home.starts_with('/')) {
    return home + "/.local/state/tidepool/decisions";
  }
  throw std::system_error(std::make_error_code(std::errc::no_such_file_or_directory),
                          "neither TIDEPOOL_DECISION_LOG nor HOME names a folder");
}

}  // namespace

DecisionLog DecisionLog::create(const std::string& folder, const Intent& intent) {
  make_private_folder(folder);
  DecisionLog log(LockedFile::create(decision_log_path(folder, intent.transaction)));
  try {
    const std::string lines = LogEncoder().intent(intent);
    log.file_->write(0, lines);
    log.file_->sync();
    sync_folder(folder);
    log.content_ = parse_log(lines);
  } catch (...) {
    log.remove();
    throw;
  }
  return log;
}

DecisionLog::DecisionLog(std::unique_ptr<LockedFile> file)
    : file_(std::move(file)), content_(parse_log(file_->read())) {}

void DecisionLog::append(LogPosition from, std::string_view lines) {
  file_->write(from.offset, lines);
  from.offset += lines.size();
  file_->truncate(from.offset);
  content_.end = std::move(from);
}

void DecisionLog::record_commit() {
  const bool is_whole = content_.commit && content_.damage.empty() &&
                        content_.end.offset > content_.after_intent.offset;
  if (!is_whole) {
    LogPosition position = content_.after_intent;
    const std::string line = position.encoder.commit();
    append(std::move(position), line);
    content_.done.clear();
  }
  file_->sync();
  content_.commit = true;
  content_.damage.clear();
}

void DecisionLog::erase_decision() {
  append(content_.after_intent, "");
  file_->sync();
  content_.commit = false;
  content_.done.clear();
  content_.damage.clear();
}

void DecisionLog::record_done(const std::vector<std::uint32_t>& branches) noexcept {
  if (!content_.has_intent) return;
  try {
    LogPosition position = content_.end;
    std::string lines;
    for (const std::uint32_t branch : branches) {
      if (content_.done.insert(branch).second) lines += position.encoder.done(branch);
    }
    if (!lines.empty()) append(std::move(position), lines);
  } catch (const std::exception&) {
    // Recovery asks these branches again.
  }
}

void DecisionLog::remove() noexcept {
  try {
    file_->remove();
  } catch (const std::exception&) {
    // Recovery will find nothing to do, and try again.
  }
}

std::string decision_log_folder(std::string_view chosen) {
  return std::filesystem::absolute(chosen.empty() ? default_folder() : std::string(chosen));
}

std::string decision_log_path(const std::string& folder, std::string_view transaction) {
  return (folder + '/').append(transaction).append(kExtension);
}

std::vector<std::string> logged_transactions(const std::string& folder) {
  std::vector<std::string> transactions;
  if (!std::filesystem::exists(folder)) return transactions;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() == kExtension) transactions.push_back(entry.path().stem());
  }
  std::ranges::sort(transactions);
  return transactions;
}

}  // namespace tidepool::driver
