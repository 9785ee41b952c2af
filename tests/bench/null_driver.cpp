// A driver that does nothing, to show what the driver manager alone costs. The build gives these
// functions the names of all entry points.

#include <sql.h>
#include <sqlext.h>

#include <algorithm>

namespace {

constexpr long kRowsInResult = 100'000;
thread_local long rows_left = 0;

template <typename Character>
SQLRETURN get_info(SQLUSMALLINT type, SQLPOINTER value) {
  if (type == SQL_DRIVER_ODBC_VER) {
    std::copy_n("03.80", sizeof "03.80", static_cast<Character*>(value));
  } else if (type == SQL_CURSOR_COMMIT_BEHAVIOR || type == SQL_CURSOR_ROLLBACK_BEHAVIOR) {
    *static_cast<SQLUSMALLINT*>(value) = SQL_CB_CLOSE;
  }
  return SQL_SUCCESS;
}

}  // namespace

extern "C" {

SQLRETURN null_succeed() {
  return SQL_SUCCESS;
}

SQLRETURN null_SQLAllocHandle(SQLSMALLINT, SQLHANDLE, SQLHANDLE* handle) {
  static int anything;
  *handle = &anything;
  return SQL_SUCCESS;
}

SQLRETURN null_SQLGetEnvAttr(SQLHENV, SQLINTEGER, SQLPOINTER value) {
  *static_cast<SQLINTEGER*>(value) = SQL_OV_ODBC3;
  return SQL_SUCCESS;
}

SQLRETURN null_SQLGetFunctions(SQLHDBC, SQLUSMALLINT function, SQLUSMALLINT* supported) {
  if (function == SQL_API_ODBC3_ALL_FUNCTIONS) {
    std::fill_n(supported, SQL_API_ODBC3_ALL_FUNCTIONS_SIZE, 0xFFFF);
  } else {
    std::fill_n(supported, function == SQL_API_ALL_FUNCTIONS ? 100 : 1, SQL_TRUE);
  }
  return SQL_SUCCESS;
}

SQLRETURN null_SQLGetInfo(SQLHDBC, SQLUSMALLINT type, SQLPOINTER value) {
  return get_info<SQLCHAR>(type, value);
}

SQLRETURN null_SQLGetInfoW(SQLHDBC, SQLUSMALLINT type, SQLPOINTER value) {
  return get_info<SQLWCHAR>(type, value);
}

SQLRETURN null_SQLExecDirect() {
  rows_left = kRowsInResult;
  return SQL_SUCCESS;
}

SQLRETURN null_SQLExecDirectW() {
  return null_SQLExecDirect();
}

SQLRETURN null_SQLNumResultCols(SQLHSTMT, SQLSMALLINT* count) {
  *count = 7;
  return SQL_SUCCESS;
}

SQLRETURN null_SQLFetch() {
  return rows_left-- > 0 ? SQL_SUCCESS : SQL_NO_DATA;
}

SQLRETURN null_SQLMoreResults() {
  return SQL_NO_DATA;
}
}
