#pragma once

#include <cstdint>
#include <string>

namespace tidepool::driver {

enum class Outcome : std::uint8_t {
  Committed,
  RolledBack,
  Unknown,
  /// Some of the work is, or may be, committed and some is not.
  Mixed,
  /// A nested scope has completed, and the outer one will decide.
  Pending,
};

/// How a transaction has ended.
struct Verdict {
  Outcome outcome = Outcome::Unknown;
  /// Whole sentences: why it did not go as asked, and what is left to do.
  std::string detail = {};
  /// A participant has yet to learn the outcome, and holds its locks until recovery tells it.
  bool needs_recovery = false;

  void add(const std::string& sentence) { detail += (detail.empty() ? "" : " ") + sentence; }
};

}  // namespace tidepool::driver
