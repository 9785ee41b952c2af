#pragma once

#include <tidepool.h>

#include <functional>
#include <string>
#include <string_view>

#include "installer/cli/driver_library.hpp"

namespace tidepool::installer {

using CheckListener = std::function<void(int step, int event, const std::string& text)>;

/// Calls `tidepool_check`, and returns the step that failed or 0.
int run_driver_check(const DriverLibrary& driver, const std::string& connection_string,
                     unsigned flags, const CheckListener& listener);

/// "keyword={value};"
std::string braced_pair(std::string_view keyword, std::string_view value);

}  // namespace tidepool::installer
