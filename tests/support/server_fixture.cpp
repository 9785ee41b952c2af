#include "support/server_fixture.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <ctime>

namespace tidepool::test {
namespace {

std::string real_server() {
  const char* keywords = std::getenv("TIDEPOOL_TEST_SERVER");
  return keywords != nullptr ? keywords : "";
}

std::string terminated(std::string_view keywords) {
  return std::string(keywords) + (keywords.empty() || keywords.ends_with(';') ? "" : ";");
}

std::string compose(Driver driver, std::string_view extra, std::string_view keywords) {
  if (driver == Driver::FreeTds) {
    return driver_keyword(driver) + "TDS_Version=7.4;ClientCharset=UTF-8;" + terminated(keywords) +
           terminated(extra);
  }
  return driver_keyword(driver) + terminated(extra) + terminated(keywords);
}

void expect_no_violations(const server::TestServer& server) {
  for (const std::string& violation : server.violations()) {
    ADD_FAILURE() << "The test server closed a connection: " << violation;
  }
}

}  // namespace

std::string connection_string(const server::TestServer& server, std::string_view extra,
                              Driver driver) {
  const char* tls = driver == Driver::FreeTds ? "Encryption=require" : "TrustServerCertificate=yes";
  return compose(driver, extra,
                 fmt::format("Server={};Database={};UID={};PWD={};{}", server.address(),
                             server::kDatabase, server::kUser, server::kPassword, tls));
}

void ScriptedServerTest::TearDown() {
  expect_no_violations(server);
}

AnyServerTest::AnyServerTest() {
  if (real_server().empty()) own_server_ = std::make_unique<server::TestServer>();
}

void AnyServerTest::TearDown() {
  if (own_server_) expect_no_violations(*own_server_);
}

std::string AnyServerTest::connection_string(std::string_view extra, Driver driver) const {
  return own_server_ ? test::connection_string(*own_server_, extra, driver)
                     : compose(driver, extra, real_server());
}

std::string AnyServerTest::unique_name(std::string_view stem) {
  return fmt::format("{}_{}_{}", stem, getpid(), std::time(nullptr));
}

}  // namespace tidepool::test
