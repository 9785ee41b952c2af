#pragma once

#include <string>
#include <vector>

#include "support/parameters.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

/// One statement, on a server that answers every statement with a count of one row.
class ParameterTest : public ScriptedServerTest {
 protected:
  explicit ParameterTest(server::Options options = {}, const std::string& keywords = {})
      : ScriptedServerTest(std::move(options)),
        connection(connection_string(keywords + "Encrypt=no;")),
        statement(connection) {
    server.on_statement([](const std::string&, const std::vector<server::Parameter>&) {
      return server::Reply().done(1);
    });
  }

  /// Every call that the server has received.
  std::vector<server::Call> calls() const {
    std::vector<server::Call> all;
    for (const server::Request& request : server.requests())
      all.insert(all.end(), request.calls.begin(), request.calls.end());
    return all;
  }
  server::Parameter last_argument() const { return calls().back().parameters.back(); }

  SQLRETURN send(const CValue& value, SqlType type, std::string_view sql = "insert t values (?)") {
    const BoundValue bound(statement, 1, value, type);
    return bound.code() != SQL_SUCCESS ? bound.code() : statement.try_execute(sql);
  }

  /// Gives parameter 1 in pieces of `size` bytes, and returns the first failure or the outcome.
  SQLRETURN send_in_pieces(const CValue& value, SqlType type, std::size_t size) {
    const BoundValue bound(statement, 1, {value.c_type, "", SQL_DATA_AT_EXEC}, type);
    SQLPOINTER token = nullptr;
    EXPECT_EQ(statement.try_execute("insert t values (?)"), SQL_NEED_DATA);
    EXPECT_EQ(SQLParamData(statement, &token), SQL_NEED_DATA);
    for (std::size_t at = 0; at < value.bytes.size(); at += size) {
      const std::string_view piece = std::string_view(value.bytes).substr(at, size);
      const SQLRETURN code =
          SQLPutData(statement, sql_text(piece), static_cast<SQLLEN>(piece.size()));
      if (code != SQL_SUCCESS) return code;
    }
    return SQLParamData(statement, &token);
  }

  Connection connection;
  Statement statement;
};

}  // namespace tidepool::test
