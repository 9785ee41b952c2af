#include <fmt/core.h>

#include <random>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

class ConnectionString : public ScriptedServerTest {
 protected:
  ConnectionString() { server.add_database("other"); }

  std::string start(Driver driver) const {
    return fmt::format("{}{}Server={};UID={};PWD={};TrustServerCertificate=yes;",
                       driver_keyword(driver), driver == Driver::Tidepool ? "Pooling=no;" : "",
                       server.address(), server::kUser, server::kPassword);
  }

  /// The first state of a failure; or whether there was a warning, and what the server was told.
  std::string outcome_of(const std::string& text) {
    Connection connection;
    if (!SQL_SUCCEEDED(connection.try_connect(text))) return connection.state();
    const bool warned = contains(connection.messages(), "01S00");
    const server::Login login = server.logins().back();
    return fmt::format("{} <{}> <{}> <{}>", warned ? "warned" : "clean", login.application,
                       login.host, login.database);
  }

  std::string outcome(Driver driver, const std::string& tail) {
    return outcome_of(start(driver) + tail);
  }
};

TEST_F(ConnectionString, BothDriversReadItAlike) {
  const std::string tails[] = {
      "",
      ";",
      " ",
      "app=a;WsId=w;DATABASE=other",
      "  APP=a;;\tWSID=w",
      "APP=a;APP=b",
      "WSID=a b=c",
      "APP={a;b}}c{};WSID={ w }",
      "APP=a{b};WSID=w}",
      "APP='a';WSID=\"w\"",
      "APP=caf\xC3\xA9 \xF0\x9F\x98\x80",
      "APP=a;junk;WSID=w",
      "APP=a;junk",
      "APP=a;Database=",
      "APP=a;Encrypt=",
      "APP={a}b;WSID=w",
      "APP={a;b",
      "unknown={x;APP=y};WSID=w",
      "=x;APP=a",
      "QuotedId=Yes;AnsiNPW=yes;Regional=No;Description=d;Authentication=SqlPassword",
      "Encrypt=Optional;ApplicationIntent=ReadWrite;KeepAlive=5;PacketSize=100000",
      "Encrypt=yes;Encrypt=nonsense",
      "Encrypt=nonsense",
      "Encrypt=;",
      "ApplicationIntent=x",
      "ConnectRetryCount=256",
      "ConnectRetryInterval=0",
      "Authentication=x",
      "Authentication=SqlPassword;Trusted_Connection=yes",
      "APP=" + std::string(128, 'a'),
      "APP=" + std::string(129, 'a'),
  };
  for (const std::string& tail : tails) {
    EXPECT_EQ(outcome(Driver::Tidepool, tail), outcome(Driver::Microsoft, tail)) << tail;
  }
}

TEST_F(ConnectionString, BothDriversReadGeneratedOnesAlike) {
  const char* const pieces[] = {"a", "b", ";", "{", "}", "}}", "'", ";WSID=w", ";x=y"};
  std::mt19937 random(7);
  for (int round = 0; round < 30; ++round) {
    std::string tail = random() % 2 == 0 ? "APP=z" : "APP={z";
    for (auto count = random() % 6; count > 0; --count)
      tail += pieces[random() % std::size(pieces)];
    const std::string ours = outcome(Driver::Tidepool, tail);
    // An unclosed brace that swallows pairs is a deliberate difference.
    if (ours == "08001" && tail.starts_with("APP={") && tail.rfind('=') > 3) continue;
    EXPECT_EQ(ours, outcome(Driver::Microsoft, tail)) << tail;
  }
}

TEST_F(ConnectionString, BothDriversMergeItWithADsnAlike) {
  for (const auto& [lines, tail] :
       {std::pair{"Database=other\n", ""}, std::pair{"Database=other\n", "Database=master"},
        std::pair{"Database=other\nRegPrecedence=yes\n", "Database=master"},
        std::pair{"Database=other\n", "Database="}, std::pair{"Unknown=1\nEncrypt=\n", ""}}) {
    static int count = 0;
    std::string outcomes[2];
    for (const Driver driver : {Driver::Tidepool, Driver::Microsoft}) {
      const std::string name = fmt::format("merged{}", ++count);
      add_dsn(name,
              fmt::format("Server={}\nTrustServerCertificate=yes\n{}", server.address(), lines),
              driver);
      outcomes[driver == Driver::Microsoft ? 1 : 0] = outcome_of(
          fmt::format("DSN={};UID={};PWD={};{}", name, server::kUser, server::kPassword, tail));
    }
    EXPECT_EQ(outcomes[0], outcomes[1]) << lines << tail;
  }
}

TEST_F(ConnectionString, TidepoolDiffersOnPurpose) {
  const struct {
    const char* tail;
    const char* microsoft;
    const char* tidepool;
  } cases[] = {
      {"WSID=w;APP= a ", "clean < a > <w>", "clean <a> <w>"},
      {"APP=a;WSID=w;Initial Catalog = other", "warned <a> <w>", "clean <a> <w> <other>"},
      {"MARS_Connection=false", "08001", "clean"},
      {"APP={a;WSID=w", "warned <a;WSID=w>", "08001"},
      {"KeepAlive=5x", "clean", "08001"},
      {"IpAddressPreference=x", "clean", "08001"},
  };
  for (const auto& [tail, microsoft, tidepool] : cases) {
    EXPECT_TRUE(contains(outcome(Driver::Microsoft, tail), microsoft)) << tail;
    EXPECT_TRUE(contains(outcome(Driver::Tidepool, tail), tidepool)) << tail;
  }
}

}  // namespace
}  // namespace tidepool::test
