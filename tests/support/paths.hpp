#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace tidepool::test {

/// `relative` inside the checkout.
std::string source_path(std::string_view relative = {});

/// `relative` inside the build folder, such as "libtidepool.so" or "tidepool".
std::string build_path(std::string_view relative = {});

/// `relative` inside the folder of optional test data ("../shared" beside the checkout), if it is
/// there.
std::optional<std::string> shared_path(std::string_view relative = {});

/// Where Microsoft's driver should be: TIDEPOOL_TEST_MICROSOFT_DRIVER, or what scripts/peers made.
std::string microsoft_driver_path();

}  // namespace tidepool::test
