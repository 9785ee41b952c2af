#pragma once

#include <fmt/core.h>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

/// Connects, or fails the test. It keeps the pool out, for tests that are about one login.
Connection connect_unpooled(const server::TestServer& server, std::string_view keywords = {});

/// Whether a connect with this string fails with `state` and a message that contains `text`.
testing::AssertionResult connect_fails(std::string_view connection_string, std::string_view state,
                                       std::string_view text);

bool is_dead(const Connection& connection);

/// Ends the server's sessions, and waits until their clients can see that.
void kill_sessions(server::TestServer& server);

}  // namespace tidepool::test
