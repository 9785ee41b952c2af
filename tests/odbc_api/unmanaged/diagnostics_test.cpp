// Diagnostic records and text buffers, as the driver itself delivers them.

#include <tidepool.h>

#include "unmanaged/unmanaged.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

class Diagnostics : public Unmanaged {
 protected:
  using Unmanaged::Unmanaged;

  template <typename T>
  T field(SQLSMALLINT record, SQLSMALLINT id) const {
    T value{};
    EXPECT_EQ(
        SQLGetDiagField(SQL_HANDLE_STMT, statement, record, id, &value, sizeof value, nullptr),
        SQL_SUCCESS);
    return value;
  }
  std::string text_field(SQLSMALLINT record, SQLSMALLINT id) const {
    return field<std::array<char, 200>>(record, id).data();
  }
};

TEST_F(Diagnostics, AServerErrorHasAllItsFieldsAndComesBeforeMessages) {
  server.answer("q", Reply().info(0, "note").error(2627, "duplicate", 14, 3, "load", 12).done());
  ASSERT_EQ(execute("q"), SQL_ERROR);
  EXPECT_EQ(field<SQLINTEGER>(0, SQL_DIAG_NUMBER), 2);
  EXPECT_EQ(field<SQLRETURN>(0, SQL_DIAG_RETURNCODE), SQL_ERROR);
  EXPECT_EQ(text_field(1, SQL_DIAG_SQLSTATE), "23000");
  EXPECT_EQ(text_field(1, SQL_DIAG_MESSAGE_TEXT),
            "[Tidepool][ODBC Driver for SQL Server][SQL Server]duplicate");
  EXPECT_EQ(text_field(1, SQL_DIAG_SUBCLASS_ORIGIN), "ISO 9075");
  EXPECT_EQ(field<SQLINTEGER>(1, SQL_DIAG_NATIVE), 2627);
  EXPECT_EQ(field<SQLINTEGER>(1, -1150), 3);
  EXPECT_EQ(field<SQLINTEGER>(1, -1151), 14);
  EXPECT_EQ(text_field(1, -1152), server::kServerName);
  EXPECT_EQ(text_field(1, -1153), "load");
  EXPECT_EQ(field<SQLUSMALLINT>(1, -1154), 12);
  EXPECT_EQ(text_field(2, SQL_DIAG_SQLSTATE), "01000");
  EXPECT_EQ(SQLGetDiagRec(SQL_HANDLE_STMT, statement, 3, nullptr, nullptr, nullptr, 0, nullptr),
            SQL_NO_DATA);
}

TEST_F(Diagnostics, TheHeaderNamesTheStatementAndItsCount) {
  server.answer("q", Reply().done(5, 0xC5));
  ASSERT_EQ(execute("q"), SQL_SUCCESS);
  EXPECT_EQ(field<SQLLEN>(0, SQL_DIAG_ROW_COUNT), 5);
  EXPECT_EQ(field<SQLINTEGER>(0, SQL_DIAG_DYNAMIC_FUNCTION_CODE), SQL_DIAG_UPDATE_WHERE);
  EXPECT_EQ(text_field(0, SQL_DIAG_DYNAMIC_FUNCTION), "UPDATE WHERE");
}

TEST_F(Diagnostics, ResultsGoOnAfterAnError) {
  server.answer("q", Reply().error(50000, "one").done().error(50001, "two").done().done(3));
  EXPECT_EQ(execute("q"), SQL_ERROR);
  EXPECT_EQ(SQLMoreResults(statement), SQL_ERROR);
  EXPECT_EQ(field<SQLINTEGER>(1, SQL_DIAG_NATIVE), 50001);
  EXPECT_EQ(SQLMoreResults(statement), SQL_SUCCESS);
  EXPECT_EQ(field<SQLLEN>(0, SQL_DIAG_ROW_COUNT), 3);
  EXPECT_EQ(SQLMoreResults(statement), SQL_NO_DATA);
}

TEST_F(Diagnostics, AFloodOfMessagesIsBoundedAndHidesNoError) {
  server.answer("q", Reply().repeat(Reply().info(0, "x").bytes(), 20'000).error(547, "key").done());
  ASSERT_EQ(execute("q"), SQL_ERROR);
  ASSERT_EQ(field<SQLINTEGER>(0, SQL_DIAG_NUMBER), 16'002);
  EXPECT_EQ(field<SQLINTEGER>(1, SQL_DIAG_NATIVE), 547);
  EXPECT_TRUE(text_field(16'002, SQL_DIAG_MESSAGE_TEXT).ends_with("the rest are not listed"));
}

TEST_F(Diagnostics, TextIsCutBetweenCharacters) {
  ASSERT_EQ(SQLSetCursorName(statement, text("a\U0001F600"), SQL_NTS), SQL_SUCCESS);
  SQLSMALLINT length = 0;
  std::array<char, 5> narrow{};
  EXPECT_EQ(of_statement(SQLGetCursorName(statement, text(narrow.data()), 5, &length)), "01004");
  EXPECT_STREQ(narrow.data(), "a");
  EXPECT_EQ(length, 5);

  std::array<SQLWCHAR, 3> wide{9, 9, 9};
  EXPECT_EQ(of_statement(SQLGetCursorNameW(statement, wide.data(), 3, &length)), "01004");
  EXPECT_EQ(wide, (std::array<SQLWCHAR, 3>{u'a', 0, 9}));
  EXPECT_EQ(length, 3);
}

TEST_F(Diagnostics, TheLibraryTellsItsVersion) {
  EXPECT_STREQ(tidepool_version(), TIDEPOOL_VERSION);
}

class Odbc2 : public Diagnostics {
 protected:
  Odbc2() : Diagnostics(SQL_OV_ODBC2) {}

  std::string next_error() const {
    std::array<char, 6> next{};
    SQLError(nullptr, nullptr, statement, text(next.data()), nullptr, nullptr, 0, nullptr);
    return next.data();
  }
};

TEST_F(Odbc2, SqlErrorHandsOutEachRecordOnceWithTheOldStates) {
  server.answer("q", Reply().error(208, "table").error(102, "syntax").done());
  ASSERT_EQ(execute("q"), SQL_ERROR);
  EXPECT_EQ(next_error(), "S0002");
  EXPECT_EQ(next_error(), "37000");
  EXPECT_EQ(next_error(), "");
  EXPECT_EQ(of_statement(SQLExecute(statement)), "S1010");
}

TEST_F(Odbc2, ChangingNoRowIsASuccess) {
  server.answer("q", Reply().done(0, 0xC5));
  EXPECT_EQ(execute("q"), SQL_SUCCESS);
}

TEST_F(Odbc2, AStatementOptionOnTheConnectionReachesItsStatements) {
  ASSERT_EQ(SQLSetConnectOption(connection, SQL_MAX_ROWS, 12), SQL_SUCCESS);
  SQLHSTMT later = nullptr;
  ASSERT_EQ(SQLAllocStmt(connection, &later), SQL_SUCCESS);
  for (SQLHSTMT each : {statement, later}) {
    SQLULEN rows = 0;
    SQLGetStmtOption(each, SQL_MAX_ROWS, &rows);
    EXPECT_EQ(rows, 12U);
  }
  EXPECT_EQ(SQLFreeStmt(later, SQL_DROP), SQL_SUCCESS);
}

}  // namespace
}  // namespace tidepool::test
