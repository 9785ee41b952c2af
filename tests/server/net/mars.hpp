#pragma once

#include "server/net/channel.hpp"

namespace tidepool::test::server {

/// Speaks MC-SMP until the connection ends. `serve` runs on a thread of its own for each session,
/// and must not throw.
void multiplex(Stream& stream, const std::function<void(Channel&)>& serve);

}  // namespace tidepool::test::server
