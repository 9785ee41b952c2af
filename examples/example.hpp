#pragma once

// Just enough ODBC for the examples. Nothing here is particular to Tidepool.

#include <sql.h>
#include <sqlext.h>

#include <array>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <string>
#include <vector>

namespace example {

using Row = std::vector<std::string>;

inline void check(SQLRETURN code, SQLSMALLINT type, SQLHANDLE handle) {
  if (code != SQL_ERROR) return;
  std::array<char, 6> state{};
  std::array<char, 1024> message{};
  SQLGetDiagRec(type, handle, 1, reinterpret_cast<SQLCHAR*>(state.data()), nullptr,
                reinterpret_cast<SQLCHAR*>(message.data()), message.size(), nullptr);
  throw std::runtime_error(std::string(state.data()) + " " + message.data());
}

template <SQLSMALLINT Type>
class Handle {
 public:
  explicit Handle(SQLHANDLE parent) { SQLAllocHandle(Type, parent, &handle_); }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { SQLFreeHandle(Type, handle_); }

  operator SQLHANDLE() const { return handle_; }
  void check(SQLRETURN code) const { example::check(code, Type, handle_); }

 private:
  SQLHANDLE handle_ = SQL_NULL_HANDLE;
};

struct Environment : Handle<SQL_HANDLE_ENV> {
  Environment() : Handle(SQL_NULL_HANDLE) {
    SQLSetEnvAttr(*this, SQL_ATTR_ODBC_VERSION, reinterpret_cast<SQLPOINTER>(SQL_OV_ODBC3), 0);
  }
};

/// Open from construction to destruction.
class Connection {
 public:
  /// `keywords` go before the connection string in the variable TIDEPOOL_EXAMPLE.
  explicit Connection(const std::string& keywords = "") {
    const char* const base = std::getenv("TIDEPOOL_EXAMPLE");
    if (base == nullptr) throw std::runtime_error("Set TIDEPOOL_EXAMPLE to a connection string.");
    std::string text = keywords + base;
    handle_.check(SQLDriverConnect(handle_, nullptr, reinterpret_cast<SQLCHAR*>(text.data()),
                                   SQL_NTS, nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT));
  }
  ~Connection() { SQLDisconnect(handle_); }

  /// The rows of the first result, as text.
  std::vector<Row> query(std::string sql) const {
    const Handle<SQL_HANDLE_STMT> statement(handle_);
    statement.check(SQLExecDirect(statement, reinterpret_cast<SQLCHAR*>(sql.data()), SQL_NTS));
    SQLSMALLINT columns = 0;
    SQLNumResultCols(statement, &columns);
    std::vector<Row> rows;
    for (SQLRETURN code = 0; columns > 0 && (code = SQLFetch(statement)) != SQL_NO_DATA;) {
      statement.check(code);
      Row& row = rows.emplace_back();
      for (SQLUSMALLINT column = 1; column <= columns; ++column) {
        std::array<char, 1024> text{};
        SQLLEN length = 0;
        statement.check(
            SQLGetData(statement, column, SQL_C_CHAR, text.data(), text.size(), &length));
        row.emplace_back(text.data());
      }
    }
    return rows;
  }

  std::string value(const std::string& sql) const { return query(sql).at(0).at(0); }

  /// What tells one physical session from another: the server reuses SPIDs.
  std::string session() const {
    const Row row = query(
                        "select session_id, connect_time from sys.dm_exec_connections "
                        "where session_id = @@spid")
                        .at(0);
    return "session " + row[0] + ", connected at " + row[1];
  }

 private:
  Environment environment_;
  Handle<SQL_HANDLE_DBC> handle_{environment_};
};

inline void say(const std::string& line) {
  std::puts(line.c_str());
  std::fflush(stdout);
}

/// The body of `main`.
template <typename Body>
int run(Body body) noexcept {
  try {
    body();
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}

}  // namespace example
