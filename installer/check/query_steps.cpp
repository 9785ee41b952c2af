#include "installer/check/query_steps.hpp"

#include <fmt/core.h>
#include <sql.h>
#include <sqlext.h>

#include <stdexcept>

#include "installer/registry/ini_text.hpp"

namespace tidepool::installer {
namespace {

class Handle {
 public:
  Handle(SQLSMALLINT type, SQLHANDLE parent) : type_(type) {
    if (!SQL_SUCCEEDED(SQLAllocHandle(type, parent, &handle_))) {
      throw std::runtime_error("unixODBC could not allocate a handle.");
    }
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (type_ == SQL_HANDLE_DBC) SQLDisconnect(handle_);
    SQLFreeHandle(type_, handle_);
  }

  operator SQLHANDLE() const { return handle_; }

  /// Throws the diagnostics unless `code` is a success.
  void check(SQLRETURN code) const {
    if (SQL_SUCCEEDED(code)) return;
    std::string text;
    char state[6];
    char message[1024];
    for (SQLSMALLINT record = 1;
         SQL_SUCCEEDED(SQLGetDiagRec(type_, handle_, record, bytes(state), nullptr, bytes(message),
                                     sizeof message, nullptr));
         ++record) {
      text += fmt::format("{}[{}] {}", record > 1 ? "\n" : "", state, message);
    }
    throw std::runtime_error(text.empty() ? fmt::format("An ODBC call returned {}.", code) : text);
  }

  static SQLCHAR* bytes(const char* text) {
    return reinterpret_cast<SQLCHAR*>(const_cast<char*>(text));
  }

 private:
  SQLSMALLINT type_;
  SQLHANDLE handle_ = SQL_NULL_HANDLE;
};

void connect(const Handle& connection, const std::string& text) {
  connection.check(SQLDriverConnect(connection, nullptr, Handle::bytes(text.c_str()), SQL_NTS,
                                    nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT));
}

/// The first row, by column name; empty if there is none.
IniSection first_row(const Handle& connection, const char* sql) {
  constexpr SQLULEN kTimeoutSeconds = 15;
  const Handle statement(SQL_HANDLE_STMT, connection);
  statement.check(SQLSetStmtAttr(statement, SQL_ATTR_QUERY_TIMEOUT,
                                 reinterpret_cast<SQLPOINTER>(kTimeoutSeconds), 0));
  statement.check(SQLExecDirect(statement, Handle::bytes(sql), SQL_NTS));
  SQLSMALLINT columns = 0;
  statement.check(SQLNumResultCols(statement, &columns));
  IniSection row;
  const SQLRETURN fetched = SQLFetch(statement);
  if (fetched == SQL_NO_DATA) return row;
  statement.check(fetched);
  for (SQLUSMALLINT column = 1; column <= columns; ++column) {
    char name[128] = {};
    char value[256] = {};
    SQLLEN length = 0;
    statement.check(SQLDescribeCol(statement, column, Handle::bytes(name), sizeof name, nullptr,
                                   nullptr, nullptr, nullptr, nullptr));
    statement.check(SQLGetData(statement, column, SQL_C_CHAR, value, sizeof value, &length));
    row.set(name, value);
  }
  return row;
}

std::string session_number(const Handle& connection) {
  return first_row(connection, "SELECT @@SPID AS spid").value("spid");
}

void check_reuse(const Handle& connection, const std::string& text, Report& report) {
  connection.check(SQLDisconnect(connection));
  connect(connection, text);
  // This request carries the reset, which a server may refuse.
  const std::string session = session_number(connection);
  // A server may give a new session the number of the last, so only the counters can tell.
  if (first_row(connection, "{call tidepool_pools}").value("hard_disconnects") != "0") {
    throw std::runtime_error(
        "The first session was closed, not kept. Run again with TIDEPOOL_LOG=stderr to see why.");
  }
  report.passed("pool", fmt::format("a second connect and query reused session {}", session));
}

}  // namespace

bool check_query_and_pool(const std::string& connection_string, bool pooled, Report& report) {
  const char* step = "query";
  try {
    const Handle environment(SQL_HANDLE_ENV, nullptr);
    environment.check(SQLSetEnvAttr(environment, SQL_ATTR_ODBC_VERSION,
                                    reinterpret_cast<SQLPOINTER>(SQL_OV_ODBC3_80), 0));
    const Handle connection(SQL_HANDLE_DBC, environment);
    connect(connection, connection_string);
    report.restart_clock();
    report.passed(step, "SELECT @@SPID through unixODBC gave " + session_number(connection));

    step = "pool";
    if (pooled) {
      check_reuse(connection, connection_string, report);
    } else {
      report.skipped(step, "the settings turn pooling off");
    }
    return true;
  } catch (const std::runtime_error& error) {
    report.failed(step, error.what());
    return false;
  }
}

}  // namespace tidepool::installer
