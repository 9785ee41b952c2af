#pragma once

#include <string>

#include "server/test_server.hpp"

namespace tidepool::test {

inline constexpr const char* kNoJdbc = "mssql-jdbc is not here. `scripts/peers --jdbc` fetches it.";
bool have_jdbc();

/// Runs a scenario of JdbcPeer.java and returns its output. Throws if it fails.
std::string run_jdbc(const std::string& scenario, const server::TestServer& server,
                     const std::string& properties = {});

}  // namespace tidepool::test
