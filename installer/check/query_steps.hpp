#pragma once

#include <string>

#include "installer/check/report.hpp"

namespace tidepool::installer {

/// Goes through the driver manager, as an application does, and reports the steps "query" and
/// "pool". Returns whether both passed.
bool check_query_and_pool(const std::string& connection_string, bool pooled, Report& report);

}  // namespace tidepool::installer
