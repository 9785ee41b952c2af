#pragma once

#include <gtest/gtest.h>
#include <sql.h>
#include <sqlext.h>

#include <array>
#include <string>

#include "server/test_server.hpp"

namespace tidepool::test {

inline SQLCHAR* text(const char* characters) {
  return reinterpret_cast<SQLCHAR*>(const_cast<char*>(characters));
}

inline SQLPOINTER number(SQLLEN value) {
  return reinterpret_cast<SQLPOINTER>(value);
}

/// An open connection and a statement, straight on the driver.
class Unmanaged : public testing::Test {
 protected:
  explicit Unmanaged(SQLLEN odbc_version = SQL_OV_ODBC3_80) {
    SQLAllocHandle(SQL_HANDLE_ENV, nullptr, &environment);
    SQLSetEnvAttr(environment, SQL_ATTR_ODBC_VERSION, number(odbc_version), 0);
    SQLAllocHandle(SQL_HANDLE_DBC, environment, &connection);
    SQLAllocHandle(SQL_HANDLE_DBC, environment, &closed);
    EXPECT_TRUE(SQL_SUCCEEDED(connect(connection)));
    SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement);
  }

  ~Unmanaged() override {
    SQLDisconnect(connection);
    SQLDisconnect(closed);
    EXPECT_EQ(SQLFreeHandle(SQL_HANDLE_DBC, connection), SQL_SUCCESS);
    EXPECT_EQ(SQLFreeHandle(SQL_HANDLE_DBC, closed), SQL_SUCCESS);
    EXPECT_EQ(SQLFreeHandle(SQL_HANDLE_ENV, environment), SQL_SUCCESS);
  }

  std::string connection_string() const {
    return "Server=" + server.address() + ";UID=" + server::kUser + ";PWD=" + server::kPassword +
           ";TrustServerCertificate=yes";
  }

  SQLRETURN connect(SQLHDBC handle, const std::string& more_keywords = {}) const {
    const std::string keywords = connection_string() + more_keywords;
    return SQLDriverConnect(handle, nullptr, text(keywords.c_str()), SQL_NTS, nullptr, 0, nullptr,
                            SQL_DRIVER_NOPROMPT);
  }

  SQLRETURN execute(const char* sql) const { return SQLExecDirect(statement, text(sql), SQL_NTS); }

  /// The first SQLSTATE after SQL_ERROR or a warning, or else the return code.
  static std::string state(SQLSMALLINT type, SQLHANDLE handle, SQLRETURN code) {
    if (code != SQL_ERROR && code != SQL_SUCCESS_WITH_INFO) return std::to_string(code);
    std::array<char, 6> first{};
    SQLGetDiagRec(type, handle, 1, text(first.data()), nullptr, nullptr, 0, nullptr);
    return first.data();
  }
  std::string of_statement(SQLRETURN code) const { return state(SQL_HANDLE_STMT, statement, code); }
  std::string of_connection(SQLRETURN code) const {
    return state(SQL_HANDLE_DBC, connection, code);
  }
  std::string of_closed(SQLRETURN code) const { return state(SQL_HANDLE_DBC, closed, code); }

  server::TestServer server;
  SQLHENV environment = nullptr;
  SQLHDBC connection = nullptr;
  SQLHDBC closed = nullptr;
  SQLHSTMT statement = nullptr;
};

}  // namespace tidepool::test
