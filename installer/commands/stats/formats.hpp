#pragma once

#include <string>

#include "installer/commands/stats/processes.hpp"

namespace tidepool::installer {

std::string as_table(const Json& processes);
/// On one line.
std::string as_json(const Json& processes);
/// Prometheus's text exposition format.
std::string as_prometheus(const Json& processes);

}  // namespace tidepool::installer
