// Connects, asks one question and disconnects, over and over: first with no pool, then with one.
// It uses nothing but ODBC, and only reads.
//
//   CONNECTION_STRING='DSN=demo;UID=sa;PWD=...' connect_loop 200

#include <sql.h>
#include <sqlext.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <set>
#include <stdexcept>
#include <string>

namespace {

// The server itself says which login the session came from.
constexpr const char* kWhichLogin =
    "SELECT CONCAT(session_id, ' ', CONVERT(varchar(30), login_time, 121)) "
    "FROM sys.dm_exec_sessions WHERE session_id = @@SPID";

SQLCHAR* text(const char* characters) {
  return reinterpret_cast<SQLCHAR*>(const_cast<char*>(characters));
}

void check(SQLRETURN code, SQLSMALLINT handle_type, SQLHANDLE handle) {
  if (SQL_SUCCEEDED(code)) return;
  char state[6] = "", message[1024] = "the call failed";
  SQLGetDiagRec(handle_type, handle, 1, text(state), nullptr, text(message), sizeof message,
                nullptr);
  throw std::runtime_error(std::string(state) + " " + message);
}

std::string connect_and_ask(SQLHDBC connection, const std::string& keywords) {
  check(SQLDriverConnect(connection, nullptr, text(keywords.c_str()), SQL_NTS, nullptr, 0, nullptr,
                         SQL_DRIVER_NOPROMPT),
        SQL_HANDLE_DBC, connection);
  SQLHSTMT statement = SQL_NULL_HSTMT;
  check(SQLAllocHandle(SQL_HANDLE_STMT, connection, &statement), SQL_HANDLE_DBC, connection);
  char login[64] = "";
  check(SQLExecDirect(statement, text(kWhichLogin), SQL_NTS), SQL_HANDLE_STMT, statement);
  check(SQLFetch(statement), SQL_HANDLE_STMT, statement);
  check(SQLGetData(statement, 1, SQL_C_CHAR, login, sizeof login, nullptr), SQL_HANDLE_STMT,
        statement);
  SQLFreeHandle(SQL_HANDLE_STMT, statement);
  check(SQLDisconnect(connection), SQL_HANDLE_DBC, connection);
  return login;
}

void measure(SQLHDBC connection, const char* pooling, const std::string& keywords, int connects) {
  std::set<std::string> logins;
  const auto start = std::chrono::steady_clock::now();
  for (int i = 0; i < connects; ++i) {
    logins.insert(connect_and_ask(connection, std::string(pooling) + ";" + keywords));
  }
  const std::chrono::duration<double, std::milli> elapsed =
      std::chrono::steady_clock::now() - start;
  std::printf("%-12s %9d %7zu %9.1f ms %9.2f ms\n", pooling, connects, logins.size(),
              elapsed.count(), elapsed.count() / connects);
}

}  // namespace

int main(int argc, char** argv) {
  const char* keywords = std::getenv("CONNECTION_STRING");
  const int connects = argc == 2 ? static_cast<int>(std::strtol(argv[1], nullptr, 10)) : 0;
  if (keywords == nullptr || connects < 1) {
    std::fputs("usage: CONNECTION_STRING=... connect_loop CONNECTS\n", stderr);
    return 2;
  }
  SQLHENV environment = SQL_NULL_HENV;
  SQLHDBC connection = SQL_NULL_HDBC;
  SQLAllocHandle(SQL_HANDLE_ENV, SQL_NULL_HANDLE, &environment);
  SQLSetEnvAttr(environment, SQL_ATTR_ODBC_VERSION, reinterpret_cast<SQLPOINTER>(SQL_OV_ODBC3), 0);
  SQLAllocHandle(SQL_HANDLE_DBC, environment, &connection);
  int status = 0;
  try {
    std::printf("%-12s %9s %7s %12s %12s\n", "", "connects", "logins", "total", "each");
    measure(connection, "Pooling=no", keywords, connects);
    measure(connection, "Pooling=yes", keywords, connects);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "connect_loop: %s\n", error.what());
    SQLDisconnect(connection);
    status = 1;
  }
  SQLFreeHandle(SQL_HANDLE_DBC, connection);
  SQLFreeHandle(SQL_HANDLE_ENV, environment);
  return status;
}
