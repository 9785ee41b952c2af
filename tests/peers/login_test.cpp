// Microsoft's driver judges the test server's side of each way to find a server and log in.

#include "peers/jdbc.hpp"
#include "server/browser.hpp"
#include "support/kdc.hpp"
#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using namespace server;

std::string microsoft(const TestServer& server, const std::string& extra = {}) {
  return connection_string(server, extra, Driver::Microsoft);
}

std::string without_credentials(const std::string& address) {
  return driver_keyword(Driver::Microsoft) + "TrustServerCertificate=yes;Server=" + address;
}

std::string checking_certificate(const TestServer& server, const std::string& extra = {}) {
  return microsoft(server, "TrustServerCertificate=no;HostnameInCertificate=localhost;" + extra);
}

TEST(PeerLogin, EncryptionIsNegotiatedAsSpecified) {
  const struct {
    Tls tls;
    const char* encrypt;
    Encryption expected;
    const char* version;
  } cases[] = {{Tls::Offered, "yes", Encryption::Whole, "TLSv1.2"},
               {Tls::Offered, "no", Encryption::LoginOnly, "TLSv1.2"},
               {Tls::Required, "no", Encryption::Whole, "TLSv1.2"},
               {Tls::Unsupported, "no", Encryption::None, ""},
               {Tls::StrictOnly, "strict", Encryption::Strict, "TLSv1.3"}};
  for (const auto& [tls, encrypt, expected, version] : cases) {
    TestServer server({.tls = tls});
    const std::string pin =
        tls == Tls::StrictOnly ? ";ServerCertificate=" + server.certificate_file() : "";
    const Connection connection(microsoft(server, std::string("Encrypt=") + encrypt + pin));
    EXPECT_EQ(connection.integer("select 1"), 1);
    EXPECT_EQ(server.logins().at(0).encryption, expected);
    EXPECT_EQ(server.logins().at(0).tls_version, version);
  }
}

TEST(PeerLogin, OnlyTheValidCertificateIsTrusted) {
  const std::pair<Certificate, const char*> cases[] = {{Certificate::Valid, nullptr},
                                                       {Certificate::WrongName, "does not match"},
                                                       {Certificate::Expired, "expired"},
                                                       {Certificate::SelfSigned, "self-signed"}};
  for (const auto& [certificate, complaint] : cases) {
    const TestServer server({.certificate = certificate});
    // The driver reads the trusted authorities once in a process.
    const ProcessResult result =
        run_process({"isql", "-v", "-b", "-k", checking_certificate(server)},
                    {.environment = {"SSL_CERT_FILE=" + server.ca_file()}});
    EXPECT_EQ(result.exit_code == 0, complaint == nullptr) << result.out;
    EXPECT_TRUE(contains(result.out, complaint != nullptr ? complaint : ""));
  }
}

TEST(PeerLogin, AWrongPasswordAndAMissingDatabaseAreRefused) {
  const TestServer server;
  Connection connection;
  EXPECT_TRUE(connection.fails(connection.try_connect(microsoft(server, "PWD=wrong")), "28000",
                               "Login failed"));
  EXPECT_EQ(connection.try_connect(microsoft(server, "Database=absent;ConnectRetryCount=0")),
            SQL_ERROR);
  EXPECT_TRUE(contains(connection.messages(), "Cannot open database \"absent\""));
  EXPECT_EQ(server.counters().failed_logins, 2);
}

TEST(PeerLogin, AnAccessTokenNamesTheUser) {
  constexpr SQLINTEGER kAccessToken = 1256;
  TestServer server;
  server.add_access_token("token", "robot");
  std::string attribute = from_hex("0a000000") + server::to_utf16("token");
  Connection connection;
  connection.check(SQLSetConnectAttr(connection, kAccessToken, attribute.data(), SQL_IS_POINTER));
  const std::string keywords = without_credentials(server.address());
  connection.check(SQLDriverConnect(connection, nullptr, sql_text(keywords), SQL_NTS, nullptr, 0,
                                    nullptr, SQL_DRIVER_NOPROMPT));
  EXPECT_EQ(connection.scalar("select suser_name()"), "robot");
}

TEST(PeerLogin, KerberosNamesThePrincipal) {
  Kdc kdc;
  TestServer server({.keytab = kdc.keytab()});
  kdc.add_service("MSSQLSvc/localhost:1433");
  kdc.sign_in("alice");
  const Connection connection(without_credentials(server.address()) +
                              ";Trusted_Connection=yes;ServerSPN=MSSQLSvc/localhost:1433@" +
                              Kdc::kRealm);
  EXPECT_EQ(connection.scalar("select suser_name()"), "alice@TIDEPOOL.TEST");
}

TEST(PeerLogin, AnExpiredPasswordIsChangedAtLogin) {
  constexpr SQLINTEGER kOldPassword = 1226;
  TestServer server;
  server.add_login("ann", "old", true);
  Connection connection;
  EXPECT_EQ(connection.try_connect(microsoft(server, "UID=ann;PWD=old")), SQL_ERROR);
  EXPECT_EQ(connection.diagnostics().at(0).native, 18488);

  Connection changer;
  changer.check(SQLSetConnectAttrW(changer, kOldPassword, sql_text(u"old"), SQL_NTS));
  changer.connect(microsoft(server, "UID=ann;PWD=new"));
  EXPECT_EQ(server.logins().back().new_password, "new");
  EXPECT_EQ(Connection(microsoft(server, "UID=ann;PWD=new")).scalar("select suser_name()"), "ann");
}

TEST(PeerLogin, AReadOnlyLoginIsRouted) {
  TestServer gateway;
  const TestServer replica;
  gateway.once(Step::Login, Reply::routed("127.0.0.1", replica.port()));
  const Connection connection(microsoft(gateway, "ApplicationIntent=ReadOnly"));
  EXPECT_TRUE(gateway.logins().at(0).read_only());
  EXPECT_EQ(gateway.counters().logins, 0);
  EXPECT_EQ(replica.counters().logins, 1);
}

// Microsoft's ODBC driver knows failover partners on Windows alone.
TEST(PeerLogin, JdbcMovesToTheFailoverPartner) {
  if (!have_jdbc()) GTEST_SKIP() << kNoJdbc;
  TestServer primary;
  const std::string address = own_address();
  TestServer mirror({.address = address, .failover_partner = "127.0.0.1"});
  Browser browser(address, 1434);
  browser.add_instance("mirror", mirror.port());
  mirror.query("create table work (name varchar(20))");
  primary.stop();
  run_jdbc("insert", primary, "connectRetryCount=0;failoverPartner=" + address + "\\mirror");
  EXPECT_EQ(mirror.query("select name from work"), Rows{{"plain"}});
}

TEST(PeerLogin, JdbcPrefersThePartnerThatThePrincipalAnnounced) {
  if (!have_jdbc()) GTEST_SKIP() << kNoJdbc;
  const std::string address = own_address();
  TestServer primary({.failover_partner = address + "\\announced"});
  TestServer named({.address = address});
  TestServer announced({.address = address, .failover_partner = "127.0.0.1"});
  Browser browser(address, 1434);
  browser.add_instance("named", named.port());
  browser.add_instance("announced", announced.port());
  for (TestServer* server : {&primary, &announced}) {
    server->query("create table work (name varchar(20))");
  }
  primary.once(Step::Login, Reply().proceed());
  primary.once(Step::Login, Reply().crash());
  run_jdbc("twice", primary, "connectRetryCount=0;failoverPartner=" + address + "\\named");
  EXPECT_EQ(primary.query("select name from work"), Rows{{"plain"}});
  EXPECT_EQ(announced.query("select name from work"), Rows{{"plain"}});
  EXPECT_EQ(named.counters().connections, 0);
}

// Microsoft's ODBC driver retries only to recover an idle connection.
TEST(PeerLogin, JdbcRetriesATransientError) {
  if (!have_jdbc()) GTEST_SKIP() << kNoJdbc;
  TestServer server;
  server.query("create table work (name varchar(20))");
  server.once(Step::Login, Reply::refused_login(40613, "Database is not currently available."));
  run_jdbc("insert", server, "connectRetryCount=1;connectRetryInterval=1");
  EXPECT_EQ(server.logins().size(), 2U);
  EXPECT_EQ(server.query("select name from work"), Rows{{"plain"}});
}

TEST(PeerLogin, ATransientErrorCarriesItsNumber) {
  TestServer server;
  server.once(Step::Login, Reply::refused_login(40613, "Database is not currently available."));
  Connection connection;
  ASSERT_EQ(connection.try_connect(microsoft(server, "ConnectRetryCount=0")), SQL_ERROR);
  EXPECT_EQ(connection.diagnostics().at(0).native, 40613);
  EXPECT_TRUE(connection.succeeds(connection.try_connect(microsoft(server))));
}

TEST(PeerLogin, AnIdleSessionIsRecoveredUnlessItHasATemporaryTable) {
  TestServer server;
  const Connection with_settings(microsoft(server)), with_table(microsoft(server));
  with_settings.execute("use master set lock_timeout 1234");
  with_table.execute("create table #kept (a int)");
  server.restart();
  sleep(1);  // Microsoft's driver looks for a lost link only after it has been idle this long.

  EXPECT_EQ(with_settings.rows("select db_name(), @@lock_timeout"), (Rows{{"master", "1234"}}));
  EXPECT_TRUE(server.logins().back().recovers_session());
  Statement statement(with_table);
  EXPECT_TRUE(statement.fails(statement.try_execute("select 1"), "08S01"));
  EXPECT_EQ(server.counters().logins, 3);
}

TEST(PeerLogin, TheBrowserTellsAnInstancesPort) {
  const std::string address = own_address();
  const TestServer server({.address = address});
  Browser browser(address, 1434);
  browser.add_instance("Harbour", server.port());
  EXPECT_EQ(Connection(microsoft(server, "Server=" + address + "\\harbour")).integer("select 1"),
            1);
  EXPECT_FALSE(browser.requests().empty());
}

TEST(PeerLogin, TheServerListensOnIpv6) {
  std::optional<TestServer> server;
  try {
    server.emplace(Options{.address = "::1"});
  } catch (const std::system_error& error) {
    GTEST_SKIP() << "This machine has no IPv6 loopback: " << error.what();
  }
  EXPECT_EQ(Connection(microsoft(*server)).integer("select 1"), 1);
}

TEST(PeerLogin, TheServerListensOnLoopbackOnly) {
  EXPECT_THROW(TestServer({.address = "localhost"}), std::invalid_argument);
}

}  // namespace
}  // namespace tidepool::test
