#pragma once

#include <chrono>

#include "driver/diagnostics/diagnostics.hpp"
#include "pool/pool.hpp"

namespace tidepool::driver {

/// What an application is told when a pool has no session for it.
OdbcError to_error(const pool::TimedOut& timeout, const pool::Limits& limits,
                   std::chrono::seconds waited);
OdbcError to_error(const pool::LoginFailed& failed);

}  // namespace tidepool::driver
