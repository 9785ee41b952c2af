// Binding, blocks of rows, and SQLGetData among them.

#include <array>

#include "fetch_fixture.hpp"

namespace tidepool::test {
namespace {

using Numbers = std::array<SQLINTEGER, 3>;
using Statuses = std::array<SQLUSMALLINT, 3>;

class Blocks : public FetchTest {
 protected:
  Blocks() {
    statement.set_attribute(SQL_ATTR_ROW_ARRAY_SIZE, 3);
    SQLSetStmtAttr(statement, SQL_ATTR_ROW_STATUS_PTR, statuses.data(), 0);
    SQLSetStmtAttr(statement, SQL_ATTR_ROWS_FETCHED_PTR, &fetched, 0);
    SQLBindCol(statement, 1, SQL_C_SLONG, numbers.data(), 0, lengths.data());
  }

  Numbers numbers{};
  std::array<SQLLEN, 3> lengths{};
  Statuses statuses{};
  SQLULEN fetched = 99;
};

TEST_F(Blocks, FillColumnsAndEndWithAShortBlock) {
  char names[3][8];
  SQLBindCol(statement, 2, SQL_C_CHAR, names, sizeof names[0], nullptr);
  open(numbered_rows(4).done(4));
  ASSERT_EQ(SQLFetch(statement), SQL_SUCCESS);
  EXPECT_EQ(numbers, (Numbers{1, 2, 3}));
  EXPECT_STREQ(names[2], "row 3");
  ASSERT_EQ(SQLFetch(statement), SQL_SUCCESS);
  EXPECT_EQ(fetched, 1U);
  EXPECT_EQ(statuses, (Statuses{SQL_ROW_SUCCESS, SQL_ROW_NOROW, SQL_ROW_NOROW}));
  EXPECT_EQ(SQLFetch(statement), SQL_NO_DATA);
  EXPECT_EQ(fetched, 0U);
}

TEST_F(Blocks, FillRowsAtAnOffsetThatMayChange) {
  struct Record {
    SQLINTEGER number;
    char name[8];
    SQLLEN name_length;
  } records[6] = {};
  SQLLEN offset = sizeof(Record) * 3;
  statement.set_attribute(SQL_ATTR_ROW_BIND_TYPE, sizeof(Record));
  SQLSetStmtAttr(statement, SQL_ATTR_ROW_BIND_OFFSET_PTR, &offset, 0);
  SQLBindCol(statement, 1, SQL_C_DEFAULT, &records[0].number, 0, nullptr);
  SQLBindCol(statement, 2, SQL_C_CHAR, records[0].name, 8, &records[0].name_length);
  open(numbered_rows(6).done(6));
  ASSERT_TRUE(statement.fetch());
  offset = 0;
  ASSERT_TRUE(statement.fetch());
  for (int i = 0; i < 6; ++i) {
    EXPECT_EQ(records[i].number, (i + 3) % 6 + 1);
    EXPECT_EQ(records[i].name, "row " + std::to_string(records[i].number));
    EXPECT_EQ(records[i].name_length, 5);
  }
}

TEST_F(Blocks, KeepTheIndicatorApartFromTheLength) {
  std::array<SQLLEN, 3> indicators{9, 9, 9};
  SQLHDESC ard = nullptr;
  SQLGetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, &ard, 0, nullptr);
  SQLSetDescField(ard, 1, SQL_DESC_INDICATOR_PTR, indicators.data(), 0);
  open(Reply().columns({{"n", "int"}}).row({1}).nbc_row({nullptr}).done(2));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(indicators, (std::array<SQLLEN, 3>{0, SQL_NULL_DATA, 9}));
  EXPECT_EQ(lengths, (std::array<SQLLEN, 3>{4, 0, 0}));
}

TEST_F(Blocks, GiveEachRowItsStatusAndRecord) {
  open(Reply().columns({{"n", "varchar(9)"}}).row({"1.5"}).row({"x"}).row({"3"}).done(3));
  EXPECT_TRUE(statement.warns(SQLFetch(statement), "22018", "varchar as SQL_C_SLONG"));
  EXPECT_EQ(statuses, (Statuses{SQL_ROW_SUCCESS_WITH_INFO, SQL_ROW_ERROR, SQL_ROW_SUCCESS}));
  EXPECT_EQ(numbers, (Numbers{1, 0, 3}));
  SQLLEN row = 0;
  SQLGetDiagField(SQL_HANDLE_STMT, statement, 2, SQL_DIAG_ROW_NUMBER, &row, 0, nullptr);
  EXPECT_EQ(row, 2);
}

TEST_F(Blocks, DeliverTheRowsBeforeAnErrorAndThenTheError) {
  for (const bool by_fetch : {true, false}) {
    open(numbered_rows(2).error(8134, "Divide by zero error encountered.").done());
    ASSERT_EQ(SQLFetch(statement), SQL_SUCCESS);
    EXPECT_EQ(fetched, 2U);
    EXPECT_TRUE(
        statement.fails(by_fetch ? SQLFetch(statement) : SQLMoreResults(statement), "22012"));
  }
}

TEST_F(Blocks, RefuseABindingWithNoConversionAndLoseNoRow) {
  open(numbered_rows(3).done(3));
  std::array<SQLGUID, 3> guids{};
  SQLBindCol(statement, 1, SQL_C_GUID, guids.data(), 0, nullptr);
  EXPECT_TRUE(statement.fails(SQLFetch(statement), "07006", "int as SQL_C_GUID"));
  SQLBindCol(statement, 1, SQL_C_SLONG, numbers.data(), 0, nullptr);
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(numbers, (Numbers{1, 2, 3}));
}

TEST_F(Blocks, LetGetDataReadAnyValueOfAnyRow) {
  open(numbered_rows(5).done(5).packets_of(16));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(statement.text(2), "row 1");
  for (const SQLSETPOSIROW row : {3, 2}) {
    ASSERT_EQ(SQLSetPos(statement, row, SQL_POSITION, SQL_LOCK_NO_CHANGE), SQL_SUCCESS);
    EXPECT_EQ(statement.text(2), "row " + std::to_string(row));
    EXPECT_EQ(statement.text(1), std::to_string(row));
  }
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(statement.text(2), "row 4");
  EXPECT_TRUE(statement.fails(SQLSetPos(statement, 3, SQL_POSITION, SQL_LOCK_NO_CHANGE), "HY107"));
  EXPECT_TRUE(statement.fails(SQLSetPos(statement, 1, SQL_DELETE, SQL_LOCK_NO_CHANGE), "HY092"));
  EXPECT_TRUE(statement.fails(SQLSetPos(statement, 1, SQL_REFRESH, SQL_LOCK_NO_CHANGE), "HYC00"));
}

TEST_F(Blocks, StopAtMaxRowsAndGoOnToTheNextResult) {
  statement.set_attribute(SQL_ATTR_MAX_ROWS, 4);
  open(numbered_rows(9).done(9).append(numbered_rows(1).done(1)));
  ASSERT_TRUE(statement.fetch());
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(fetched, 1U);
  EXPECT_FALSE(statement.fetch());
  ASSERT_TRUE(statement.more_results());
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(numbers[0], 1);
}

TEST_F(Blocks, MoveWithoutFillingWhenRetrievalIsOff) {
  statement.set_attribute(SQL_ATTR_RETRIEVE_DATA, SQL_RD_OFF);
  open(numbered_rows(6).done(6));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(numbers, Numbers{});
  statement.set_attribute(SQL_ATTR_RETRIEVE_DATA, SQL_RD_ON);
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(numbers, (Numbers{4, 5, 6}));
}

TEST_F(Blocks, ExtendedFetchHasItsOwnSizeAndStatus) {
  statement.set_attribute(SQL_ROWSET_SIZE, 2);
  open(numbered_rows(3).done(3));
  SQLULEN count = 0;
  std::array<SQLUSMALLINT, 2> own{};
  ASSERT_EQ(SQLExtendedFetch(statement, SQL_FETCH_NEXT, 0, &count, own.data()), SQL_SUCCESS);
  ASSERT_EQ(SQLExtendedFetch(statement, SQL_FETCH_NEXT, 0, &count, own.data()), SQL_SUCCESS);
  EXPECT_EQ(count, 1U);
  EXPECT_EQ(own[1], SQL_ROW_NOROW);
  EXPECT_EQ(numbers, (Numbers{3, 2, 0}));
}

using SingleRows = FetchTest;

TEST_F(SingleRows, AColumnIsReadOnceUntilAnotherIs) {
  open(numbered_rows(1).done(1));
  ASSERT_TRUE(statement.fetch());
  SQLINTEGER number = 0;
  const auto get = [&](SQLUSMALLINT column) {
    return SQLGetData(statement, column, SQL_C_SLONG, &number, 0, nullptr);
  };
  EXPECT_EQ(get(1), SQL_SUCCESS);
  EXPECT_EQ(get(1), SQL_NO_DATA);
  EXPECT_EQ(statement.text(2), "row 1");
  EXPECT_EQ(get(1), SQL_SUCCESS);
  EXPECT_TRUE(statement.fails(get(3), "07009", "1 to 2"));
}

TEST_F(SingleRows, TheLastRowOutlivesAnotherStatement) {
  server.answer("select other", numbered_rows(40).done(40));
  open(Reply().columns({{"v", "varchar(9)"}}).row({"mine"}).done(1));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(connection.rows("select other").size(), 40U);
  EXPECT_EQ(statement.text(1), "mine");
}

TEST_F(SingleRows, ReachingMaxRowsFreesTheConnection) {
  server.answer("select other", numbered_rows(1).done(1));
  statement.set_attribute(SQL_ATTR_MAX_ROWS, 1);
  open(numbered_rows(5).done(5));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(connection.integer("select other"), 1);
  EXPECT_EQ(statement.text(2), "row 1");
}

TEST_F(SingleRows, MaxLengthCutsOnlyTheLongTypes) {
  EXPECT_TRUE(
      statement.warns(SQLSetStmtAttr(statement, SQL_ATTR_MAX_LENGTH, as_pointer(10), 0), "01S02"));
  const std::string text(40000, 'x');
  open(Reply()
           .columns({{"a", "varchar(8000)"}, {"b", "text"}, {"c", "nvarchar(max)"}})
           .row({text.substr(0, 500), text.substr(0, 9000), text})
           .done(1));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(read_in_pieces(1, SQL_C_CHAR, 999).size(), 500U);
  EXPECT_EQ(read_in_pieces(2, SQL_C_CHAR, 999).size(), 8000U);
  EXPECT_EQ(read_in_pieces(3, SQL_C_CHAR, 999).size(), 4000U);
}

}  // namespace
}  // namespace tidepool::test
