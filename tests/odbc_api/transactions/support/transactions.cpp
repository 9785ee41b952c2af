#include "transactions.hpp"

namespace tidepool::test {

SQLRETURN try_xa(const Connection& connection, XaCall& call) {
  return SQLSetConnectAttr(connection, SQL_ATTR_ENLIST_IN_XA, &call, SQL_IS_POINTER);
}

int xa(const Connection& connection, XaOperation operation, const std::string& global, int flags) {
  XaCall call{.operation = operation, .xid = XidOf<std::int32_t>(global), .flags = flags};
  connection.check(try_xa(connection, call), "an XA call");
  return call.status;
}

void set_xa_timeout(const Connection& connection, std::int32_t seconds) {
  XaCall call{.operation = kSetTimeout, .data_size = sizeof seconds};
  call.data[0].format = seconds;
  connection.check(try_xa(connection, call), "setting the XA timeout");
}

std::string xa_calls(const server::TestServer& server) {
  std::string calls;
  for (const server::Request& request : server.requests()) {
    const std::size_t found = request.sql.find("_xa_");
    if (found == std::string::npos || request.sql.ends_with("init_ex")) continue;
    calls += (calls.empty() ? "" : " ") + request.sql.substr(found + 4);
  }
  return calls;
}

std::string error_of(const std::function<void()>& action) {
  try {
    action();
    return "";
  } catch (const ScopeError& error) {
    return error.state() + " " + error.what();
  } catch (const OdbcError& error) {
    return error.state() + " " + error.records.at(0).message;
  }
}

tidepool_scope_options scope_options(unsigned flags, int nesting, int timeout_ms) {
  return {sizeof(tidepool_scope_options), flags, nesting, 0, timeout_ms, nullptr};
}

TransactionTest::TransactionTest(server::Options options) : PoolingTest(std::move(options)) {
  server.query("create table t (n int)");
}

void TransactionTest::insert(const Connection& connection, int value) {
  connection.execute("insert into t values (" + std::to_string(value) + ")");
}

SQLRETURN TransactionTest::try_insert(Statement& statement, int value) {
  return statement.try_execute("insert into t values (" + std::to_string(value) + ")");
}

std::string TransactionTest::values(server::TestServer& of) {
  std::string text;
  for (const Row& row : of.query("select n from t order by n")) {
    text += (text.empty() ? "" : " ") + row[0];
  }
  return text;
}

}  // namespace tidepool::test
