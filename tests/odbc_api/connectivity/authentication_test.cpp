#include <openssl/evp.h>
#include <tidepool.h>

#include <ctime>

#include "connectivity.hpp"
#include "support/kdc.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

constexpr SQLINTEGER kOldPassword = 1226;
constexpr SQLINTEGER kAccessToken = 1256;

/// A connection string with no user and no password.
std::string anonymous(const server::TestServer& server, std::string_view keywords = {}) {
  return fmt::format("{}{}Server=localhost,{};TrustServerCertificate=yes",
                     driver_keyword(Driver::Tidepool), keywords, server.port());
}

class Kerberos : public testing::Test {
 protected:
  Kerberos() {
    kdc.add_service(fmt::format("MSSQLSvc/localhost:{}", server.port()));
    kdc.sign_in("alice");
  }

  std::string trusted(const std::string& keywords = {}) const {
    return anonymous(server, keywords + "Trusted_Connection=yes;");
  }

  Kdc kdc;
  server::TestServer server{{.keytab = kdc.keytab()}};
};

TEST_F(Kerberos, LogsInInEveryModeOfEncryption) {
  const std::string pin = "ServerCertificate=" + server.certificate_file() + ";";
  for (const char* mode : {"Encrypt=yes;", "Encrypt=no;", "Encrypt=strict;"}) {
    EXPECT_EQ(Connection(trusted(pin + mode)).scalar("select suser_sname()"),
              "alice@TIDEPOOL.TEST");
    EXPECT_EQ(server.logins().back().user + server.logins().back().password, "");
  }
  kdc.add_service("MSSQLSvc/alias");
  EXPECT_EQ(Connection(trusted("ServerSPN=MSSQLSvc/alias@TIDEPOOL.TEST;")).integer("select 1"), 1);
  EXPECT_TRUE(server.violations().empty());
}

TEST_F(Kerberos, TiesTheLoginToItsTlsConnection) {
  const server::TestServer guarded({.keytab = kdc.keytab(), .extended_protection = true});
  kdc.add_service(fmt::format("MSSQLSvc/localhost:{}", guarded.port()));
  EXPECT_EQ(Connection(anonymous(guarded, "Trusted_Connection=yes;")).integer("select 1"), 1);
  EXPECT_TRUE(connect_fails(anonymous(guarded, "Trusted_Connection=yes;Encrypt=no;"), "28000",
                            "untrusted"));
}

TEST_F(Kerberos, GivesEachPrincipalItsOwnPool) {
  for (const std::string user : {"alice", "bob", "alice", "bob"}) {
    kdc.sign_in(user);
    EXPECT_EQ(Connection(trusted()).scalar("select suser_sname()"), user + "@TIDEPOOL.TEST");
  }
  EXPECT_EQ(server.counters().logins, 2);
}

TEST_F(Kerberos, NeverRecoversAConnectionAsAnotherPrincipal) {
  const Connection connection(trusted());
  kill_sessions(server);
  EXPECT_EQ(connection.scalar("select suser_sname()"), "alice@TIDEPOOL.TEST");
  kdc.sign_in("bob");
  kill_sessions(server);
  Statement statement(connection);
  EXPECT_TRUE(statement.fails(statement.try_execute("select 1"), "08S01", "alice"));
}

TEST_F(Kerberos, SaysWhatIsMissing) {
  EXPECT_TRUE(connect_fails(trusted("ServerSPN=MSSQLSvc/unknown;"), "HY000", "ServerSPN"));
  server.once(server::Step::Login, Reply().login_ack().done());
  EXPECT_TRUE(connect_fails(trusted("Pooling=no;"), "HY000", "did not prove"));
  kdc.sign_out();
  EXPECT_TRUE(connect_fails(trusted(), "HY000", "kinit"));
}

class Tokens : public ScriptedServerTest {
 protected:
  /// A JSON Web Token that the server takes for `user`.
  std::string issue(const std::string& user, std::time_t seconds_left = 3600,
                    std::size_t size = 20) {
    const std::string claims =
        fmt::format(R"({{"exp":{},"n":{}}})", std::time(nullptr) + seconds_left, ++issued_);
    std::string encoded(claims.size() * 2, '\0');
    encoded.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(encoded.data()),
                                   reinterpret_cast<const unsigned char*>(claims.data()),
                                   static_cast<int>(claims.size())));
    std::string token =
        "head." + encoded.substr(0, encoded.find('=')) + "." + std::string(size, 's');
    server.add_access_token(token, user);
    return token;
  }

  /// Who the connection is, or why there is none.
  std::string user_with(SQLINTEGER attribute, void* value, const std::string& keywords = {}) {
    Connection connection;
    connection.check(SQLSetConnectAttr(connection, attribute, value, SQL_IS_POINTER));
    if (!SQL_SUCCEEDED(connection.try_connect(anonymous(server, keywords))))
      return connection.messages();
    return connection.scalar("select suser_sname()");
  }

  std::string user_with(const std::string& token, const std::string& keywords = {}) {
    const std::string wide = server::to_utf16(token);
    std::vector<std::uint32_t> value(2 + wide.size() / 4, static_cast<std::uint32_t>(wide.size()));
    wide.copy(reinterpret_cast<char*>(&value[1]), wide.size());
    return user_with(kAccessToken, value.data(), keywords);
  }

  /// An empty `current_token` makes the callback fail.
  std::string user_by_callback(const std::string& keywords = {}) {
    tidepool_token_source source{[](void* context, char* token, size_t capacity, size_t* length) {
                                   *length =
                                       static_cast<std::string*>(context)->copy(token, capacity);
                                   return *length > 0 ? 0 : 7;
                                 },
                                 &current_token};
    return user_with(TIDEPOOL_ATTR_TOKEN_SOURCE, &source, keywords);
  }

  std::string current_token;

 private:
  int issued_ = 0;
};

TEST_F(Tokens, NeverShareASessionBetweenIdentities) {
  const std::string ann = issue("ann");
  const std::string bob = issue("bob", 3600, 9000);
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(user_with(ann), "ann");
    EXPECT_EQ(user_with(bob), "bob");
  }
  EXPECT_EQ(server.counters().logins, 2);
}

TEST_F(Tokens, FromACallbackKeepTheirPoolWhenRefreshed) {
  for (int i = 0; i < 3; ++i) {
    current_token = issue("ann");
    EXPECT_EQ(user_by_callback(), "ann");
  }
  EXPECT_EQ(server.counters().logins, 1);
}

TEST_F(Tokens, ThatAreAboutToExpireRetireTheirSession) {
  current_token = issue("ann", 5);
  EXPECT_EQ(user_by_callback(), "ann");
  current_token = issue("ann");
  EXPECT_EQ(user_by_callback(), "ann");
  EXPECT_EQ(server.logins().back().access_token, current_token);
  EXPECT_EQ(user_by_callback(), "ann");
  EXPECT_EQ(server.counters().logins, 2);
}

TEST_F(Tokens, FailWithTheirCauseAndAreNotShown) {
  const std::string refused = user_with("not-a-known-token");
  EXPECT_TRUE(contains(refused, "28000") && !contains(refused, "known-token")) << refused;
  EXPECT_TRUE(contains(user_by_callback(), "callback"));
  EXPECT_TRUE(contains(user_with(issue("ann", 3600, 9000), "Encrypt=no;"), "Set Encrypt=yes"));
  server.once(server::Step::Login, Reply().login_ack().done());
  EXPECT_TRUE(contains(user_with(issue("ann")), "does not take access tokens"));
}

TEST_F(Tokens, AreWhatTheOtherEntraModesPointTo) {
  Connection connection;
  EXPECT_EQ(connection.try_connect(connection_string("Authentication=ActiveDirectoryPassword")),
            SQL_ERROR);
  EXPECT_TRUE(contains(connection.messages(), "token")) << connection.messages();
  EXPECT_EQ(server.counters().connections, 0);
}

class PasswordChange : public ScriptedServerTest {
 protected:
  std::string as_ann(const std::string& password) const {
    return connection_string("UID=ann;PWD=" + password);
  }

  Connection change(std::u16string old_password, const std::string& new_password) const {
    Connection connection;
    connection.check(SQLSetConnectAttrW(connection, kOldPassword, old_password.data(),
                                        static_cast<SQLINTEGER>(old_password.size() * 2)));
    connection.connect(as_ann(new_password));
    return connection;
  }
};

TEST_F(PasswordChange, RenewsAnExpiredPasswordOnce) {
  server.add_login("ann", "old", true);
  EXPECT_TRUE(connect_fails(as_ann("old"), "28000", "password"));
  const Connection connection = change(u"old", "new");
  EXPECT_EQ(server.logins().back().new_password, "new");

  kill_sessions(server);
  EXPECT_EQ(connection.scalar("select suser_sname()"), "ann");
  EXPECT_EQ(server.logins().back().password + server.logins().back().new_password, "new");
}

TEST_F(PasswordChange, ClearsThePoolsOfTheOldPassword) {
  server.add_login("ann", "old");
  Connection(as_ann("old")).execute("select 1");
  Connection(as_ann("old;APP=another")).execute("select 1");
  change(u"old", "new");
  EXPECT_TRUE(connect_fails(as_ann("old"), "28000", "Login failed"));
  EXPECT_TRUE(connect_fails(as_ann("old;APP=another"), "28000", "Login failed"));
  EXPECT_EQ(Connection(as_ann("new")).integer("select 1"), 1);
  EXPECT_THROW(change(u"old", "new"), OdbcError);
}

}  // namespace
}  // namespace tidepool::test
