#pragma once

#include "server/test_server.hpp"

namespace tidepool::bench {

/// Makes the server answer the queries of data_set.hpp with bytes that it prepares once.
void replay_data_set(test::server::TestServer& server);

}  // namespace tidepool::bench
