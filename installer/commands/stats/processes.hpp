#pragma once

#include <nlohmann/json.hpp>
#include <string>
#include <vector>

namespace tidepool::installer {

using Json = nlohmann::ordered_json;

struct Survey {
  /// What each process has published, by process id.
  Json processes = Json::array();
  /// One line for each process that is running but could not be read.
  std::vector<std::string> problems;
};

/// Asks the user's running processes for their figures: all of them, or those of `pids`.
Survey survey_processes(const std::vector<std::string>& pids);

}  // namespace tidepool::installer
