#pragma once

#include "server/test_server.hpp"

namespace tidepool::test::server {

/// Makes the server answer each {"sql": text, "reply": hex} line of a file.
void load_replies(TestServer& server, const std::string& path);

/// One line of JSON. It holds no password.
std::string to_json(const Request& request);

}  // namespace tidepool::test::server
