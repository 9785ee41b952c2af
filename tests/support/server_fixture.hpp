#pragma once

#include <gtest/gtest.h>

#include <memory>
#include <string>

#include "server/test_server.hpp"
#include "support/drivers.hpp"

namespace tidepool::test {

/// Logs in to the server's kDatabase as kUser and trusts its certificate. `extra` comes first, so
/// its keywords win (but with FreeTDS, the last of a keyword wins, so there it comes last).
std::string connection_string(const server::TestServer& server, std::string_view extra = {},
                              Driver driver = Driver::Tidepool);

/// A test server of the test's own. The test fails if a client breaks the protocol.
class ScriptedServerTest : public testing::Test {
 protected:
  explicit ScriptedServerTest(server::Options options = {}) : server(std::move(options)) {}
  void TearDown() override;

  std::string connection_string(std::string_view extra = {},
                                Driver driver = Driver::Tidepool) const {
    return test::connection_string(server, extra, driver);
  }

  server::TestServer server;
};

/// For tests that only run SQL: the server that TIDEPOOL_TEST_SERVER names (a connection string
/// without a driver), or else a test server.
class AnyServerTest : public testing::Test {
 protected:
  AnyServerTest();
  void TearDown() override;

  std::string connection_string(std::string_view extra = {},
                                Driver driver = Driver::Tidepool) const;
  bool on_real_server() const { return own_server_ == nullptr; }
  /// A name for a table that no other run uses, as a real server may be shared.
  static std::string unique_name(std::string_view stem);

 private:
  std::unique_ptr<server::TestServer> own_server_;
};

}  // namespace tidepool::test
