#include "connectivity.hpp"

namespace tidepool::test {

Connection connect_unpooled(const server::TestServer& server, std::string_view keywords) {
  return Connection(connection_string(server, fmt::format("Pooling=no;{}", keywords)));
}

testing::AssertionResult connect_fails(std::string_view connection_string, std::string_view state,
                                       std::string_view text) {
  Connection connection;
  return connection.fails(connection.try_connect(connection_string), state, text);
}

bool is_dead(const Connection& connection) {
  SQLUINTEGER dead = 0;
  connection.check(SQLGetConnectAttr(connection, SQL_ATTR_CONNECTION_DEAD, &dead, 0, nullptr));
  return dead == SQL_CD_TRUE;
}

void kill_sessions(server::TestServer& server) {
  server.kill_all();
  ASSERT_TRUE(server.wait_for(&server::Counters::open_connections, 0));
}

}  // namespace tidepool::test
