#include "connectivity.hpp"
#include "server/browser.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

using server::Reply;
using server::Step;
using server::TestServer;

void answer_logins(TestServer& server,
                   const std::function<std::optional<Reply>(const server::Login&)>& with) {
  server.on_request([with](const server::Request& request) {
    return request.step == Step::Login ? with(*request.login) : std::nullopt;
  });
}

/// Two servers that say which they are.
class Availability : public ScriptedServerTest {
 protected:
  Availability() {
    server.answer("who", Reply().columns({{"", "varchar(9)"}}).row({"first"}).done(1));
    second.answer("who", Reply().columns({{"", "varchar(9)"}}).row({"second"}).done(1));
  }

  std::string who(const std::string& keywords = {}) const {
    return Connection(connection_string(keywords)).scalar("who");
  }
  std::string partner() const { return "Failover_Partner=" + second.address(); }

  TestServer second;
};

TEST(Addresses, OfAnInstanceAreAskedForAgainWhenItMovesToAnotherPort) {
  const std::string address = server::own_address();
  TestServer before({.address = address});
  const TestServer after({.address = address});
  server::Browser browser(address, 1434);
  browser.add_instance("Sales", before.port());
  const std::string keywords = connection_string(before, "Server=" + address + "\\sales");
  for (int i = 0; i < 2; ++i) EXPECT_EQ(Connection(keywords).integer("select 1"), 1);
  EXPECT_EQ(before.counters().logins, 1);

  before.stop();
  browser.add_instance("Sales", after.port());
  EXPECT_EQ(Connection(keywords).integer("select 1"), 1);
  EXPECT_EQ(after.counters().logins, 1);
}

TEST(Addresses, MayBeIpv6) {
  std::optional<TestServer> server;
  try {
    server.emplace(server::Options{.address = "::1"});
  } catch (const std::exception& error) {
    GTEST_SKIP() << "This machine has no IPv6 loopback: " << error.what();
  }
  const ScopedVariable trust("SSL_CERT_FILE", server->ca_file());
  for (const char* host : {"::1", "tcp:[::1]"}) {
    const std::string keywords =
        fmt::format("Server={},{};TrustServerCertificate=no", host, server->port());
    EXPECT_EQ(connect_unpooled(*server, keywords).integer("select 1"), 1);
  }
}

TEST_F(Availability, FollowsARedirectForReadOnlyIntent) {
  answer_logins(server, [&](const server::Login& login) -> std::optional<Reply> {
    if (!login.read_only()) return std::nullopt;
    return Reply::routed("localhost\\replica", second.port());
  });
  EXPECT_EQ(who(), "first");
  EXPECT_EQ(who("ApplicationIntent=ReadOnly"), "second");
  EXPECT_TRUE(second.logins().back().read_only());
  EXPECT_EQ(second.logins().back().server, fmt::format("localhost\\replica,{}", second.port()));
}

TEST_F(Availability, ChecksTheCertificateOfARedirectsTarget) {
  const TestServer impostor({.certificate = server::Certificate::SelfSigned});
  const ScopedVariable trust("SSL_CERT_FILE", server.ca_file());
  server.once(Step::Login, Reply::routed("127.0.0.1", impostor.port()));
  EXPECT_TRUE(
      connect_fails(connection_string("TrustServerCertificate=no"), "08001", "certificate"));
  EXPECT_EQ(server.logins().size(), 1U);
  EXPECT_TRUE(impostor.logins().empty());
}

TEST_F(Availability, EndsALoopOfRedirects) {
  answer_logins(server, [&](const auto&) { return Reply::routed("127.0.0.1", server.port()); });
  EXPECT_TRUE(connect_fails(connection_string(), "08001", "more than 10 times"));
  EXPECT_EQ(server.logins().size(), 11U);
}

TEST_F(Availability, MovesThePoolToThePartnerAndBack) {
  const std::string keywords = partner() + ";Min Pool Size=2";
  EXPECT_EQ(who(keywords), "first");
  server.stop();
  EXPECT_EQ(who(keywords), "second");
  server.start();
  second.stop();
  EXPECT_EQ(who(keywords), "first");
}

TEST_F(Availability, GoesToThePartnerWhenTheServerIsOnlyTheMirrorAndRemembersIt) {
  answer_logins(server, [](const auto&) { return Reply::refused_login(4060, "Cannot open it."); });
  EXPECT_EQ(who(partner() + ";Pooling=no"), "second");
  EXPECT_EQ(who(partner() + ";Pooling=no"), "second");
  EXPECT_EQ(server.logins().size(), 1U);
}

TEST_F(Availability, GoesToThePartnerWhenTheServerIsSilent) {
  server.on_request([](const auto&) { return Reply().stall(); });
  EXPECT_EQ(who(partner() + ";Connect Timeout=10"), "second");
}

TEST_F(Availability, DoesNotTakeAWrongPasswordToThePartner) {
  EXPECT_TRUE(connect_fails(connection_string(partner() + ";PWD=wrong"), "28000", "Login failed"));
  EXPECT_EQ(second.counters().connections, 0);
}

TEST_F(Availability, NamesBothServersWhenNeitherAnswers) {
  server.stop();
  second.stop();
  Connection connection;
  const SQLRETURN code =
      connection.try_connect(connection_string(partner() + ";Connect Timeout=1"));
  EXPECT_TRUE(connection.fails(code, "HYT00", std::to_string(server.port())));
  EXPECT_TRUE(connection.fails(code, "HYT00", std::to_string(second.port())));
}

TEST_F(Availability, UsesThePartnerThatTheServerAnnounced) {
  TestServer principal({.failover_partner = second.address()});
  Connection(test::connection_string(principal)).execute("select 1");
  principal.stop();
  EXPECT_EQ(Connection(test::connection_string(principal)).scalar("who"), "second");
  EXPECT_EQ(connect_unpooled(principal).scalar("who"), "second");
}

TEST_F(Availability, RetriesATransientLoginErrorAsOftenAsItIsTold) {
  const Reply waking = Reply::refused_login(40613, "Not currently available.");
  server.once(Step::Login, waking);
  EXPECT_EQ(who("ConnectRetryInterval=1"), "first");
  EXPECT_EQ(server.logins().size(), 2U);

  for (const char* keywords :
       {"ConnectRetryCount=0", "ConnectRetryInterval=20;Connect Timeout=15"}) {
    server.once(Step::Login, waking);
    EXPECT_TRUE(connect_fails(connection_string(keywords), "42000", "Not currently available"));
  }
  EXPECT_EQ(server.logins().size(), 4U);
}

/// The parameter is the keywords.
class IdleRecovery : public Availability, public testing::WithParamInterface<const char*> {
 protected:
  testing::AssertionResult is_lost(const Connection& connection, std::string_view why) {
    kill_sessions(server);
    Statement statement(connection);
    auto result = statement.fails(statement.try_execute("select 1"), "08S01", why);
    EXPECT_TRUE(is_dead(connection));
    return result;
  }
};

INSTANTIATE_TEST_SUITE_P(With, IdleRecovery,
                         testing::Values("Pooling=yes", "Pooling=no", "MARS_Connection=yes"));

TEST_P(IdleRecovery, BringsBackAKilledConnectionWithItsState) {
  server.add_database("other");
  const Connection connection(connection_string(GetParam()));
  connection.execute("use other; set transaction isolation level serializable");
  Statement prepared(connection);
  prepared.prepare("select db_name()");
  for (int round = 0; round < 3; ++round) {
    prepared.execute();
    EXPECT_EQ(prepared.rows(), Rows{{"other"}});
    prepared.close_cursor();
    EXPECT_EQ(connection.integer("select transaction_isolation_level from sys.dm_exec_sessions "
                                 "where session_id = @@spid"),
              4);
    kill_sessions(server);
  }
  EXPECT_EQ(server.counters().logins, 3);
  EXPECT_TRUE(server.logins().back().recovers_session());
}

TEST_P(IdleRecovery, ReachesThePartner) {
  const Connection connection(connection_string(partner() + ";" + GetParam()));
  EXPECT_EQ(connection.scalar("who"), "first");
  server.stop();
  EXPECT_EQ(connection.scalar("who"), "second");
}

TEST_P(IdleRecovery, NeverHidesTheLossOfATransaction) {
  Connection connection(connection_string(GetParam()));
  connection.execute("create table t (a int)");
  connection.set_autocommit(false);
  connection.execute("insert into t values (1)");
  kill_sessions(server);
  EXPECT_EQ(SQLEndTran(SQL_HANDLE_DBC, connection, SQL_COMMIT), SQL_ERROR);
  EXPECT_TRUE(contains(connection.messages(), "transaction")) << connection.messages();
  EXPECT_TRUE(server.query("select a from t").empty());
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_P(IdleRecovery, NeverHidesTheLossOfATemporaryTable) {
  const Connection connection(connection_string(GetParam()));
  connection.execute("create table #t (a int)");
  EXPECT_TRUE(is_lost(connection, "temporary table"));
}

TEST_P(IdleRecovery, IsOffWithNoRetries) {
  EXPECT_TRUE(
      is_lost(Connection(connection_string(fmt::format("ConnectRetryCount=0;{}", GetParam()))),
              "ConnectRetryCount"));
}

TEST_P(IdleRecovery, SaysWhyTheNewLoginFailed) {
  const Connection connection(connection_string(GetParam()));
  server.add_login(server::kUser, "rotated");
  EXPECT_TRUE(is_lost(connection, "Login failed"));
}

TEST_F(Availability, KeepsTryingToRecoverWhileTheServerRestarts) {
  const Connection connection(connection_string("ConnectRetryCount=2;ConnectRetryInterval=1"));
  kill_sessions(server);
  server.once(Step::Prelogin, Reply().close());
  EXPECT_EQ(connection.scalar("who"), "first");
  EXPECT_EQ(server.counters().connections, 3);
}

TEST(IdleRecoveryWithoutTheServersHelp, WorksOnlyForASessionThatIsAsNew) {
  TestServer server({.session_recovery = false});
  const std::string keywords = connection_string(server, "Pool Reset=Reuse");
  Connection(keywords).execute("set transaction isolation level serializable");
  const Connection connection(keywords);
  kill_sessions(server);
  EXPECT_EQ(connection.integer("select 1"), 1);
  kill_sessions(server);
  Statement statement(connection);
  EXPECT_TRUE(statement.fails(statement.try_execute("select 1"), "08S01", "does not offer"));
}

}  // namespace
}  // namespace tidepool::test
