#pragma once

#include <string>
#include <vector>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

using server::Cell;
using server::Reply;

/// A statement on a connection to a test server.
class FetchTest : public ScriptedServerTest {
 protected:
  explicit FetchTest(const std::string& keywords = {})
      : connection(connection_string(keywords + "Encrypt=no;")), statement(connection) {}

  /// Closes the last result and opens this one.
  SQLRETURN try_open(Reply reply) {
    server.answer("select v", std::move(reply));
    SQLFreeStmt(statement, SQL_CLOSE);
    return statement.try_execute("select v");
  }
  void open(Reply reply) { statement.check(try_open(std::move(reply))); }
  /// A result of one value, fetched.
  void fetch_value(const server::Type& type, const Cell& value) {
    open(Reply().columns({{"v", type}}).row({value}).done(1));
    ASSERT_TRUE(statement.fetch());
  }
  /// The rows (1, 'row 1') to (count, 'row count'), with no DONE.
  static Reply numbered_rows(int count) {
    Reply reply = Reply().columns({{"n", "int"}, {"name", "varchar(20)"}});
    for (int n = 1; n <= count; ++n) reply.row({n, "row " + std::to_string(n)});
    return reply;
  }

  /// All of a value by `SQLGetData`, through a buffer of that size.
  std::string read_in_pieces(SQLUSMALLINT column, SQLSMALLINT c_type, SQLLEN size) {
    const SQLLEN terminator = c_type == SQL_C_WCHAR ? 2 : c_type == SQL_C_CHAR ? 1 : 0;
    const SQLLEN room = terminator == 2 ? size / 2 * 2 - 2 : size - terminator;
    std::vector<char> buffer(size);
    std::string all;
    SQLLEN length = 0;
    while (true) {
      const SQLRETURN code =
          statement.check(SQLGetData(statement, column, c_type, buffer.data(), size, &length));
      if (code == SQL_NO_DATA) return all;
      if (code != SQL_SUCCESS) {
        EXPECT_TRUE(length == SQL_NO_TOTAL || length > room) << length;
      }
      all.append(buffer.data(), code == SQL_SUCCESS ? length : room);
    }
  }

  Connection connection;
  Statement statement;
};

}  // namespace tidepool::test
