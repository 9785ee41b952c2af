#pragma once

#include <cstdint>
#include <span>

#include "tds/transport/addresses.hpp"

namespace tidepool::tds {

/// Asks the SQL Server Browser at each of `addresses` for the TCP port of `server`'s instance.
/// Throws `Error`.
std::uint16_t find_instance_port(std::span<const Endpoint> addresses, const ServerAddress& server,
                                 std::uint16_t browser_port, Waiter& waiter, Deadline& deadline);

}  // namespace tidepool::tds
