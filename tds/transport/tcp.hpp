#pragma once

#include <cstdint>
#include <span>

#include "tds/login/connect_options.hpp"
#include "tds/transport/addresses.hpp"

namespace tidepool::tds {

struct TcpConnection {
  FileDescriptor socket;  ///< Non-blocking.
  Endpoint peer;
};

/// Connects to the first of `addresses` that answers. With `MultiSubnetFailover` all are tried at
/// once; otherwise each has a short head start on the next. Throws `Error`.
TcpConnection connect_tcp(std::span<const Endpoint> addresses, std::uint16_t port,
                          const ConnectOptions& options, Waiter& waiter, Deadline& deadline);

}  // namespace tidepool::tds
