#pragma once

#include <chrono>
#include <string_view>

namespace tidepool::installer {

/// Prints the lines of `tidepool check` as they come. A step's time runs from the step before.
class Report {
 public:
  void passed(std::string_view step, std::string_view text) { print_timed("ok", step, text); }
  void failed(std::string_view step, std::string_view text) { print_timed("FAIL", step, text); }
  void warn(std::string_view step, std::string_view text) { print("warn", step, "", text); }
  void skipped(std::string_view step, std::string_view text) { print("skip", step, "", text); }

  /// Leaves the time until now out of the next step's.
  void restart_clock() { since_ = std::chrono::steady_clock::now(); }

 private:
  void print_timed(std::string_view verdict, std::string_view step, std::string_view text);
  static void print(std::string_view verdict, std::string_view step, std::string_view time,
                    std::string_view text);

  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
};

}  // namespace tidepool::installer
