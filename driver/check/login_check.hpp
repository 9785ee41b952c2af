#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace tidepool::driver {

/// The numbers are those of tidepool.h.
enum class CheckStep : std::uint8_t { None, Settings, Name, Tcp, Tls, Login };
enum class CheckEvent : std::uint8_t { Passed, Failed, Warning, NoPassword, NotPooled };

using CheckObserver = std::function<void(CheckStep, CheckEvent, const std::string& text)>;

/// Reads the settings and, unless `settings_only`, logs in once outside every pool, telling
/// `observer` of each step. Returns the step that failed, or `None`.
CheckStep check_login(std::string_view connection_string, bool settings_only,
                      const CheckObserver& observer);

}  // namespace tidepool::driver
