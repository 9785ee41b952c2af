#pragma once

// The text of a decision log, version 1. docs/transactions.md describes it.

#include <cstdint>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "driver/transactions/commit/participant.hpp"

namespace tidepool::driver {

/// What is on disk before the first participant is asked to prepare.
struct Intent {
  std::string transaction;
  std::int64_t process = 0;
  std::int64_t unix_time = 0;
  std::vector<BranchRecord> branches;
};

/// Turns records into lines. Each line's checksum also covers the lines before it.
class LogEncoder {
 public:
  std::string intent(const Intent& intent);
  std::string commit() { return line("commit"); }
  std::string done(std::uint32_t branch);
  std::string line(std::string_view record);

 private:
  std::string records_;
};

/// A place between two lines, from which a log can be continued.
struct LogPosition {
  std::size_t offset = 0;
  LogEncoder encoder;
};

struct LogContent {
  Intent intent;
  /// False if the writer died before the intent was whole, and so before anything was prepared.
  bool has_intent = false;
  bool commit = false;
  /// The branches that are known to have learnt the outcome.
  std::set<std::uint32_t> done;
  /// Why the log cannot be trusted; empty if it can.
  std::string damage;

  LogPosition after_intent;
  /// After the last whole record.
  LogPosition end;
};

LogContent parse_log(std::string_view text);

}  // namespace tidepool::driver
