// Bad handles, null pointers, bad lengths and calls out of order.

#include "unmanaged/unmanaged.hpp"

namespace tidepool::test {
namespace {

TEST_F(Unmanaged, HandlesThatAreNullOrOfAnotherKindAreInvalid) {
  EXPECT_EQ(SQLFetch(nullptr), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLFetch(connection), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLCancel(environment), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLDisconnect(statement), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLFreeHandle(SQL_HANDLE_DESC, statement), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLEndTran(SQL_HANDLE_STMT, statement, SQL_COMMIT), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLCopyDesc(statement, statement), SQL_INVALID_HANDLE);
  EXPECT_EQ(SQLGetDiagRec(SQL_HANDLE_DBC, statement, 1, nullptr, nullptr, nullptr, 0, nullptr),
            SQL_INVALID_HANDLE);
}

TEST_F(Unmanaged, AnEnvironmentChecksItsOrderOfCalls) {
  SQLHENV fresh = nullptr;
  SQLHDBC child = &child;
  EXPECT_EQ(SQLAllocHandle(SQL_HANDLE_ENV, nullptr, nullptr), SQL_ERROR);
  ASSERT_EQ(SQLAllocHandle(SQL_HANDLE_ENV, nullptr, &fresh), SQL_SUCCESS);
  EXPECT_EQ(state(SQL_HANDLE_ENV, fresh, SQLAllocHandle(SQL_HANDLE_DBC, fresh, &child)), "HY010");
  EXPECT_EQ(child, nullptr);
  EXPECT_EQ(state(SQL_HANDLE_ENV, fresh, SQLSetEnvAttr(fresh, SQL_ATTR_ODBC_VERSION, number(9), 0)),
            "HY024");
  EXPECT_EQ(SQLFreeHandle(SQL_HANDLE_ENV, fresh), SQL_SUCCESS);
  EXPECT_EQ(state(SQL_HANDLE_ENV, environment, SQLFreeHandle(SQL_HANDLE_ENV, environment)),
            "HY010");
}

TEST_F(Unmanaged, AConnectionChecksItsOrderOfCalls) {
  SQLHANDLE child = nullptr;
  EXPECT_EQ(of_closed(SQLAllocHandle(SQL_HANDLE_STMT, closed, &child)), "08003");
  EXPECT_EQ(of_closed(SQLAllocHandle(SQL_HANDLE_DESC, closed, &child)), "08003");
  EXPECT_EQ(of_closed(SQLDisconnect(closed)), "08003");
  EXPECT_EQ(of_closed(SQLEndTran(SQL_HANDLE_DBC, closed, SQL_COMMIT)), "08003");
  EXPECT_EQ(of_closed(SQLGetInfo(closed, SQL_DBMS_VER, nullptr, 0, nullptr)), "08003");
  EXPECT_EQ(of_connection(connect(connection)), "08002");
  EXPECT_EQ(of_connection(SQLFreeHandle(SQL_HANDLE_DBC, connection)), "HY010");
  EXPECT_EQ(of_connection(SQLSetConnectAttr(connection, SQL_ATTR_PACKET_SIZE, number(512), 0)),
            "HY011");
}

TEST_F(Unmanaged, AConnectionChecksItsArguments) {
  const auto connect_with = [&](const char* string, SQLSMALLINT length, SQLUSMALLINT completion) {
    return SQLDriverConnect(closed, nullptr, text(string), length, nullptr, 0, nullptr, completion);
  };
  EXPECT_EQ(of_closed(connect_with(nullptr, SQL_NTS, SQL_DRIVER_NOPROMPT)), "HY009");
  EXPECT_EQ(of_closed(connect_with("a=b", -7, SQL_DRIVER_NOPROMPT)), "HY090");
  EXPECT_EQ(of_closed(connect_with("a=b", SQL_NTS, 9)), "HY110");
  EXPECT_EQ(of_connection(SQLAllocHandle(SQL_HANDLE_STMT, connection, nullptr)), "HY009");
  EXPECT_EQ(of_connection(SQLEndTran(SQL_HANDLE_DBC, connection, 5)), "HY012");
  EXPECT_EQ(of_connection(SQLSetConnectAttr(connection, 99'999, nullptr, 0)), "HY092");
  EXPECT_EQ(of_connection(SQLSetConnectAttr(connection, SQL_ATTR_AUTOCOMMIT, number(2), 0)),
            "HY024");
  EXPECT_EQ(
      of_connection(SQLSetConnectAttr(connection, SQL_ATTR_CURRENT_CATALOG, nullptr, SQL_NTS)),
      "HY009");
  EXPECT_EQ(of_connection(SQLGetFunctions(connection, SQL_API_SQLFETCH, nullptr)), "HY009");
  std::array<char, 8> buffer{};
  EXPECT_EQ(of_connection(SQLGetInfo(connection, SQL_DBMS_NAME, buffer.data(), -1, nullptr)),
            "HY090");
}

TEST_F(Unmanaged, AStatementChecksItsOrderOfCalls) {
  SQLSMALLINT count = 0;
  SQLLEN length = 0;
  SQLINTEGER value = 0;
  EXPECT_EQ(of_statement(SQLExecute(statement)), "HY010");
  EXPECT_EQ(of_statement(SQLFetch(statement)), "HY010");
  EXPECT_EQ(of_statement(SQLGetData(statement, 1, SQL_C_SLONG, &value, 0, &length)), "HY010");
  EXPECT_EQ(of_statement(SQLNumResultCols(statement, &count)), "HY010");
  EXPECT_EQ(of_statement(SQLNumParams(statement, &count)), "HY010");
  EXPECT_EQ(of_statement(SQLRowCount(statement, &length)), "HY010");
  EXPECT_EQ(of_statement(SQLParamData(statement, nullptr)), "HY010");
  EXPECT_EQ(of_statement(SQLPutData(statement, &value, 4)), "HY010");
  EXPECT_EQ(of_statement(SQLCloseCursor(statement)), "24000");
  EXPECT_EQ(SQLMoreResults(statement), SQL_NO_DATA);

  ASSERT_EQ(execute("set nocount on"), SQL_SUCCESS);
  EXPECT_EQ(of_statement(SQLFetch(statement)), "24000");
  EXPECT_EQ(of_statement(SQLExecute(statement)), "HY010");

  ASSERT_EQ(execute("select 1"), SQL_SUCCESS);
  EXPECT_EQ(of_statement(SQLGetData(statement, 1, SQL_C_SLONG, &value, 0, &length)), "24000");
  EXPECT_EQ(of_statement(execute("select 2")), "24000");
  EXPECT_EQ(of_statement(SQLPrepare(statement, text("select 2"), SQL_NTS)), "24000");
  EXPECT_EQ(of_statement(SQLGetTypeInfo(statement, SQL_ALL_TYPES)), "24000");
  ASSERT_EQ(SQLFetch(statement), SQL_SUCCESS);
  ASSERT_EQ(SQLGetData(statement, 1, SQL_C_SLONG, &value, 0, &length), SQL_SUCCESS);
  EXPECT_EQ(value, 1);
}

TEST_F(Unmanaged, AStatementThatWaitsForDataAllowsOnlyDataOrACancel) {
  SQLLEN at_execution = SQL_DATA_AT_EXEC;
  SQLBindParameter(statement, 1, SQL_PARAM_INPUT, SQL_C_CHAR, SQL_VARCHAR, 10, 0, number(1), 0,
                   &at_execution);
  ASSERT_EQ(execute("select ?"), SQL_NEED_DATA);
  EXPECT_EQ(of_statement(SQLPutData(statement, text("x"), 1)), "HY010");
  ASSERT_EQ(SQLCancel(statement), SQL_SUCCESS);

  ASSERT_EQ(execute("select ?"), SQL_NEED_DATA);
  EXPECT_EQ(of_statement(execute("select 1")), "HY010");
  EXPECT_EQ(of_statement(SQLFetch(statement)), "HY010");
  EXPECT_EQ(of_statement(SQLFreeStmt(statement, SQL_RESET_PARAMS)), "HY010");
  EXPECT_EQ(of_statement(SQLFreeHandle(SQL_HANDLE_STMT, statement)), "HY010");
  EXPECT_EQ(of_connection(SQLDisconnect(connection)), "HY010");
  EXPECT_EQ(SQLCancel(statement), SQL_SUCCESS);
  EXPECT_EQ(execute("select 1"), SQL_SUCCESS);
}

TEST_F(Unmanaged, AStatementChecksItsArguments) {
  SQLINTEGER value = 0;
  EXPECT_EQ(of_statement(SQLExecDirect(statement, nullptr, SQL_NTS)), "HY009");
  EXPECT_EQ(of_statement(SQLExecDirect(statement, text("select 1"), -7)), "HY090");
  EXPECT_EQ(of_statement(SQLPrepareW(statement, nullptr, SQL_NTS)), "HY009");
  EXPECT_EQ(of_statement(execute("select '\xFF'")), "22018");
  EXPECT_EQ(of_statement(SQLFreeStmt(statement, 9)), "HY092");
  EXPECT_EQ(of_statement(SQLBindCol(statement, 1, SQL_C_CHAR, &value, -1, nullptr)), "HY090");
  EXPECT_EQ(of_statement(SQLBindCol(statement, 1, 777, &value, 4, nullptr)), "HY003");
  EXPECT_EQ(of_statement(SQLSetStmtAttr(statement, SQL_ATTR_ROW_ARRAY_SIZE, nullptr, 0)), "HY024");
  EXPECT_EQ(of_statement(SQLSetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, connection, 0)), "HY024");
  EXPECT_EQ(of_statement(SQLSetCursorName(statement, text("SQL_CUR1"), SQL_NTS)), "34000");
  EXPECT_EQ(of_statement(SQLTables(statement, nullptr, 0, nullptr, 0, text("t"), -7, nullptr, 0)),
            "HY090");
  EXPECT_EQ(of_statement(execute("select ?")), "07002");

  ASSERT_EQ(execute("select 1"), SQL_SUCCESS);
  EXPECT_EQ(of_statement(SQLDescribeCol(statement, 2, nullptr, 0, nullptr, nullptr, nullptr,
                                        nullptr, nullptr)),
            "07009");
  ASSERT_EQ(SQLFetch(statement), SQL_SUCCESS);
  EXPECT_EQ(of_statement(SQLGetData(statement, 2, SQL_C_SLONG, &value, 0, nullptr)), "07009");
  EXPECT_EQ(of_statement(SQLGetData(statement, 1, SQL_C_CHAR, &value, -1, nullptr)), "HY090");
}

TEST_F(Unmanaged, AStatementsOwnDescriptorIsNeitherFreedNorShared) {
  SQLHDESC own = nullptr;
  SQLHDESC shared = nullptr;
  SQLHSTMT second = nullptr;
  SQLGetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, &own, 0, nullptr);
  SQLAllocHandle(SQL_HANDLE_STMT, connection, &second);
  EXPECT_EQ(state(SQL_HANDLE_DESC, own, SQLFreeHandle(SQL_HANDLE_DESC, own)), "HY017");
  EXPECT_EQ(state(SQL_HANDLE_STMT, second, SQLSetStmtAttr(second, SQL_ATTR_APP_ROW_DESC, own, 0)),
            "HY017");

  ASSERT_EQ(SQLAllocHandle(SQL_HANDLE_DESC, connection, &shared), SQL_SUCCESS);
  ASSERT_EQ(SQLSetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, shared, 0), SQL_SUCCESS);
  ASSERT_EQ(SQLFreeHandle(SQL_HANDLE_DESC, shared), SQL_SUCCESS);
  SQLHDESC current = nullptr;
  SQLGetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, &current, 0, nullptr);
  EXPECT_EQ(current, own);
}

TEST_F(Unmanaged, ARefusedLoginAttributeAlsoFailsTheConnect) {
  constexpr SQLINTEGER kAccessToken = 1256;
  std::array<std::uint32_t, 2> odd_token{3, 0};
  EXPECT_EQ(of_closed(SQLSetConnectAttr(closed, kAccessToken, odd_token.data(), SQL_IS_POINTER)),
            "HY024");
  EXPECT_EQ(of_closed(connect(closed)), "HY024");
}

}  // namespace
}  // namespace tidepool::test
