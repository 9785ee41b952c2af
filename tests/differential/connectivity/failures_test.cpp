// Programs branch on the SQLSTATE of a failure, so both drivers must give the same one.

#include <fmt/core.h>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Reply;
using server::Step;
using server::TestServer;

/// The first record's SQLSTATE, with its number if that is the server's.
std::string first_record(const Handle& handle, SQLRETURN code) {
  if (SQL_SUCCEEDED(code)) return "success";
  const DiagnosticRecord record = handle.diagnostics().at(0);
  return contains(record.message, "[SQL Server]")
             ? fmt::format("{} {}", record.state, record.native)
             : record.state;
}

std::string keywords_for(Driver driver, const TestServer& server, const std::string& keywords) {
  return connection_string(server, (driver == Driver::Tidepool ? "Pooling=no;" : "") + keywords,
                           driver);
}

void expect_connects_fail(TestServer& server, const std::string& keywords,
                          const std::string& expected,
                          const std::optional<std::pair<Step, Reply>>& fault = {}) {
  for (const Driver driver : {Driver::Microsoft, Driver::Tidepool}) {
    if (fault) server.once(fault->first, fault->second);
    Connection connection;
    // Microsoft's driver tries a server that it cannot reach until the time is up.
    connection.set_attribute(SQL_ATTR_LOGIN_TIMEOUT, expected == "HYT00" ? 1 : 30);
    const SQLRETURN code = connection.try_connect(keywords_for(driver, server, keywords));
    EXPECT_EQ(first_record(connection, code), expected) << keywords << "\n"
                                                        << connection.messages();
  }
}

TEST(FailedConnect, ToAServerThatIsNotThere) {
  TestServer server;
  server.stop();
  expect_connects_fail(server, "", "HYT00");
  // The resolver refuses an empty label by itself, and sends no query.
  expect_connects_fail(server, fmt::format("Server=no..host,{}", server.port()), "HYT00");
}

TEST(FailedConnect, ThatTheServerRefuses) {
  TestServer server;
  server.add_login("ann", "old", true);
  expect_connects_fail(server, "PWD=wrong", "28000 18456");
  expect_connects_fail(server, "Database=missing", "42000 4060");
  expect_connects_fail(server, "UID=ann;PWD=old", "28000 18488");
  expect_connects_fail(server, "ConnectRetryCount=0", "42000 40613",
                       {{Step::Login, Reply::refused_login(40613, "Not available.")}});
}

TEST(FailedConnect, OverEncryption) {
  TestServer self_signed({.certificate = server::Certificate::SelfSigned});
  expect_connects_fail(self_signed, "TrustServerCertificate=no", "08001");
  expect_connects_fail(self_signed, "Encrypt=strict", "08001");
  TestServer plain({.tls = server::Tls::Unsupported});
  expect_connects_fail(plain, "", "08001");
}

TEST(FailedConnect, ToAServerThatMisbehaves) {
  TestServer server;
  const std::string once = "ConnectRetryCount=0";
  expect_connects_fail(server, once, "08001", {{Step::Prelogin, Reply().close()}});
  expect_connects_fail(server, once, "08S01", {{Step::Login, Reply().close()}});
  expect_connects_fail(server, once, "HYT00", {{Step::Login, Reply().stall()}});
}

TEST(FailedStatement, LeavesTheConnectionWorkingUnlessTheLinkIsLost) {
  TestServer server;
  for (const Driver driver : {Driver::Microsoft, Driver::Tidepool}) {
    const Connection connection(keywords_for(driver, server, "ConnectRetryCount=0"));
    const auto run = [&](const char* sql) {
      Statement statement(connection);
      return first_record(statement, statement.try_execute(sql));
    };
    EXPECT_EQ(run("select from"), "42000 102");
    EXPECT_EQ(run("select * from missing"), "42S02 208");
    EXPECT_EQ(run("select 1"), "success");
    server.once(Step::Batch, Reply().close());
    EXPECT_EQ(run("select 1"), "08S01");
    EXPECT_EQ(run("select 1"), "08S01");
  }
}

}  // namespace
}  // namespace tidepool::test
