// Which connects share a session.

#include <fmt/core.h>

#include <cstring>
#include <ctime>

#include "pooling.hpp"
#include "support/files.hpp"

namespace tidepool::test {
namespace {

using server::kPassword;
using server::kUser;

using Keys = PoolingTest;

TEST_F(Keys, TheNextConnectGetsTheSameSessionThoughAllHandlesWereFreed) {
  const char* const identity =
      "select session_id, connect_time from sys.dm_exec_connections where session_id = @@spid";
  const Rows first = connect().rows(identity);
  ASSERT_EQ(first.size(), 1U);
  EXPECT_EQ(connect().rows(identity), first);
  EXPECT_EQ(logins(), 1);
}

TEST_F(Keys, ConnectAndBrowseConnectArePooledToo) {
  add_dsn("pooled", fmt::format("Server={}\nTrustServerCertificate=yes\n", server.address()));
  const std::string browse = fmt::format("DSN=pooled;UID={};PWD={};APP=browse", kUser, kPassword);
  for (int round = 0; round < 3; ++round) {
    Connection by_name;
    by_name.check(SQLConnect(by_name, sql_text("pooled"), SQL_NTS, sql_text(kUser), SQL_NTS,
                             sql_text(kPassword), SQL_NTS));
    Connection browsed;
    std::array<SQLCHAR, 1024> reply{};
    browsed.check(
        SQLBrowseConnect(browsed, sql_text(browse), SQL_NTS, reply.data(), reply.size(), nullptr));
    by_name.disconnect();
    browsed.disconnect();
  }
  EXPECT_EQ(logins(), 2);
}

TEST_F(Keys, WithoutPoolingEveryConnectLogsInAndEveryDisconnectCloses) {
  for (const char* off : {"Pooling=no", "Pooling=no", "OLE DB Services=-4"}) {
    EXPECT_EQ(pool_id(connect(off)), 0U);
    EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
  }
  EXPECT_EQ(logins(), 3);
}

TEST_F(Keys, AnyDifferenceInTheStringIsAnotherPool) {
  server.add_login("reader", "Other-password-1");
  const std::vector<std::string> strings{"APP=a;WSID=w",    "WSID=w;APP=a",
                                         "app=a;WSID=w",    "APP=b;WSID=w",
                                         "Database=master", "UID=reader;PWD=Other-password-1"};
  for (int round = 0; round < 2; ++round) {
    for (const std::string& extra : strings) connect(extra);
  }
  EXPECT_EQ(logins(), 6);
}

TEST_F(Keys, AttributesThatActAtLoginAreInTheKeyAndTheTimeoutIsNot) {
  const auto connect_with = [&](SQLINTEGER attribute, SQLLEN value) {
    Connection connection;
    connection.set_attribute(attribute, value);
    connection.connect(connection_string());
    return logins();
  };
  connect();
  EXPECT_EQ(connect_with(SQL_ATTR_LOGIN_TIMEOUT, 40), 1);
  EXPECT_EQ(connect_with(SQL_ATTR_PACKET_SIZE, 2048), 2);
  EXPECT_EQ(connect_with(SQL_ATTR_PACKET_SIZE, 2048), 2);
}

TEST_F(Keys, AWrongPasswordGetsNoPooledSessionAndIsShownNowhere) {
  for (const std::string key : {"Exact", "Normalized", "Server"}) {
    connect("Pool Key=" + key);
    const std::string message = refusal("PWD=Wrong-password;Pool Key=" + key, "28000");
    EXPECT_FALSE(contains(message, "Wrong-password"));
  }
  for (const Record& pool : records(connect(), "{call tidepool_pools}")) {
    for (const auto& [column, value] : pool) {
      EXPECT_FALSE(contains(value, "Wrong-password") || contains(value, kPassword)) << column;
    }
  }
}

TEST_F(Keys, NormalizedIgnoresOrderCaseAndSynonyms) {
  const int spid = next_spid("Pool Key=Normalized;Connect Timeout=20;APP=a");
  EXPECT_EQ(next_spid("app=a;timeout=20;POOLKEY=normalized"), spid);
  EXPECT_NE(next_spid("Pool Key=Normalized;Connect Timeout=20;APP=A"), spid);
}

TEST_F(Keys, AnEditedDsnIsNotServedFromItsOldPool) {
  const server::TestServer moved;
  const std::string file = odbc_config_folder() + "/user.ini";
  const std::string others = read_file(file);
  const auto point_at = [&](const server::TestServer& target) {
    write_file(file, others);
    add_dsn("moving", fmt::format("Server={}\nTrustServerCertificate=yes\nMin Pool Size=1\n",
                                  target.address()));
    const Connection connection(fmt::format("DSN=moving;UID={};PWD={}", kUser, kPassword));
  };
  point_at(server);
  point_at(server);
  EXPECT_EQ(logins(), 1);
  point_at(moved);
  EXPECT_EQ(moved.counters().logins, 1);
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 0));
}

TEST_F(Keys, AfterAPasswordRotationWorkGoesOnAndTheOldSessionsDrain) {
  const std::string sizes = ";UID=rotating;Min Pool Size=2;Pool Idle Timeout=1";
  server.add_login("rotating", "Old-password-1");
  Connection running = connect("PWD=Old-password-1" + sizes);
  ASSERT_TRUE(server.wait_for(&Counters::open_sessions, 2));

  server.add_login("rotating", "New-password-2");
  connect("PWD=New-password-2" + sizes);
  EXPECT_EQ(running.integer("select 7"), 7);
  running.disconnect();
  EXPECT_TRUE(server.wait_for(&Counters::logouts, 2));
  EXPECT_TRUE(server.wait_for(&Counters::open_sessions, 2));
  EXPECT_EQ(server.counters().failed_logins, 0);
}

class ServerKey : public PoolingTest {
 protected:
  ServerKey() {
    server.add_database("sales");
    server.add_database("odd]name");
  }
  Connection connect_to(const std::string& database) const {
    return connect("Pool Key=Server;Database=" + database);
  }
};

TEST_F(ServerKey, DatabasesShareASessionThatIsSwitched) {
  for (const char* database : {"sales", "odd]name", "odd]name", "sales", "master"}) {
    EXPECT_EQ(connect_to(database).scalar("select db_name()"), database);
  }
  EXPECT_EQ(logins(), 1);
}

TEST_F(ServerKey, PrefersASessionThatNeedsNoSwitch) {
  std::map<std::string, int> spids;
  {
    const Connection sales = connect_to("sales");
    const Connection master = connect_to("master");
    spids = {{"sales", spid_of(sales)}, {"master", spid_of(master)}};
  }
  for (const char* database : {"master", "sales", "master"}) {
    EXPECT_EQ(spid_of(connect_to(database)), spids[database]);
  }
  for (const auto& request : server.requests()) EXPECT_FALSE(contains(request.sql, "USE"));
}

TEST_F(ServerKey, NoDatabaseMeansTheLoginsDefault) {
  const std::string fresh = connect("Pooling=no;Database=").scalar("select db_name()");
  for (int round = 0; round < 2; ++round) {
    connect_to("sales");
    EXPECT_EQ(connect_to("").scalar("select db_name()"), fresh);
  }
}

TEST_F(ServerKey, AMissingDatabaseFailsAsALoginWouldAndBlocksNoOther) {
  for (int round = 0; round < 2; ++round) {
    Connection connection;
    ASSERT_EQ(connection.try_connect(connection_string("Pool Key=Server;Database=missing")),
              SQL_ERROR);
    EXPECT_TRUE(contains(connection.messages(), "Cannot open database"));
    EXPECT_EQ(connect_to("sales").scalar("select db_name()"), "sales");
  }
}

TEST_F(ServerKey, ChangingTheDatabaseOfAConnectionMakesNoPool) {
  Connection connection = connect();
  connection.execute("use sales");
  connection.check(
      SQLSetConnectAttr(connection, SQL_ATTR_CURRENT_CATALOG, sql_text("master"), SQL_NTS));
  connection.disconnect();
  connection.connect(connection_string());
  EXPECT_EQ(connection.scalar("select db_name()"), server::kDatabase);
  EXPECT_EQ(logins(), 1);
}

class Tokens : public PoolingTest {
 protected:
  std::string token_string() const {
    return fmt::format("{}Server={};TrustServerCertificate=yes", driver_keyword(Driver::Tidepool),
                       server.address());
  }

  /// A JSON web token of this user's that expires in so many seconds.
  std::string issue(const std::string& user, int seconds) {
    const std::string claims = fmt::format(R"({{"exp":{}}})", std::time(nullptr) + seconds);
    const char* const digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
    std::string token = "e30.";
    for (std::size_t bit = 0; bit < 8 * claims.size(); bit += 6) {
      const int two_bytes = claims[bit / 8] << 8 | claims[bit / 8 + 1];
      token += digits[two_bytes >> (10 - bit % 8) & 63];
    }
    token += "." + user;
    server.add_access_token(token, user);
    return token;
  }
};

TEST_F(Tokens, EachIdentityGetsItsOwnSessions) {
  constexpr SQLINTEGER kAccessToken = 1256;
  const std::map<std::string, std::string> tokens{{"a", issue("a", 3600)}, {"b", issue("b", 3600)}};
  for (const char* user : {"a", "b", "a", "b"}) {
    const std::u16string text = to_utf16(tokens.at(user));
    std::vector<std::uint32_t> value(1 + text.size(), static_cast<std::uint32_t>(2 * text.size()));
    std::memcpy(&value[1], text.data(), value[0]);
    Connection connection;
    connection.check(SQLSetConnectAttr(connection, kAccessToken, value.data(), SQL_IS_POINTER));
    connection.connect(token_string());
    EXPECT_EQ(connection.scalar("select suser_sname()"), user);
  }
  EXPECT_EQ(logins(), 2);
}

TEST_F(Tokens, ASessionWhoseTokenIsAboutToExpireIsReplacedWithAFreshOne) {
  std::string current = issue("a", 10);
  tidepool_token_source source{
      [](void* context, char* token, std::size_t capacity, std::size_t* length) {
        *length = static_cast<std::string*>(context)->copy(token, capacity);
        return 0;
      },
      &current};
  for (int round = 0; round < 3; ++round) {
    Connection connection;
    connection.check(
        SQLSetConnectAttr(connection, TIDEPOOL_ATTR_TOKEN_SOURCE, &source, SQL_IS_POINTER));
    connection.connect(token_string());
    if (round == 0) current = issue("a", 3600);
  }
  ASSERT_EQ(logins(), 2);
  EXPECT_EQ(server.logins().back().access_token, current);
}

}  // namespace
}  // namespace tidepool::test
