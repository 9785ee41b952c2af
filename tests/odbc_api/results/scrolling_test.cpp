// The static cursor.

#include <array>
#include <limits>

#include "fetch_fixture.hpp"

namespace tidepool::test {
namespace {

class Scrolling : public FetchTest {
 protected:
  Scrolling() { statement.set_attribute(SQL_ATTR_CURSOR_TYPE, SQL_CURSOR_STATIC); }

  SQLULEN row_number() {
    SQLULEN number = 0;
    statement.check(SQLGetStmtAttr(statement, SQL_ATTR_ROW_NUMBER, &number, 0, nullptr));
    return number;
  }
};

TEST_F(Scrolling, FollowsThePositioningRules) {
  constexpr int kNoData = 0;
  constexpr SQLLEN kFar = std::numeric_limits<SQLLEN>::max();
  struct Move {
    SQLSMALLINT orientation;
    SQLLEN offset;
    int first_row;
    bool warns = false;
  };
  const Move moves[] = {
      {SQL_FETCH_PRIOR, 0, kNoData},
      {SQL_FETCH_NEXT, 0, 1},
      {SQL_FETCH_NEXT, 0, 4},
      {SQL_FETCH_PRIOR, 0, 1},
      {SQL_FETCH_PRIOR, 0, kNoData},
      {SQL_FETCH_RELATIVE, 2, 2},
      {SQL_FETCH_PRIOR, 0, 1, true},
      {SQL_FETCH_LAST, 0, 8},
      {SQL_FETCH_NEXT, 0, kNoData},
      {SQL_FETCH_NEXT, 0, kNoData},
      {SQL_FETCH_PRIOR, 0, 8},
      {SQL_FETCH_RELATIVE, 0, 8},
      {SQL_FETCH_RELATIVE, 2, 10},
      {SQL_FETCH_RELATIVE, kFar, kNoData},
      {SQL_FETCH_RELATIVE, -1, 10},
      {SQL_FETCH_ABSOLUTE, 3, 3},
      {SQL_FETCH_RELATIVE, -3, 1, true},
      {SQL_FETCH_ABSOLUTE, 3, 3},
      {SQL_FETCH_RELATIVE, -4, kNoData},
      {SQL_FETCH_ABSOLUTE, -2, 9},
      {SQL_FETCH_ABSOLUTE, -kFar, kNoData},
      {SQL_FETCH_ABSOLUTE, 11, kNoData},
      {SQL_FETCH_ABSOLUTE, 0, kNoData},
      {SQL_FETCH_FIRST, 0, 1},
  };
  std::array<SQLINTEGER, 3> numbers{};
  statement.set_attribute(SQL_ATTR_ROW_ARRAY_SIZE, 3);
  SQLBindCol(statement, 1, SQL_C_SLONG, numbers.data(), 0, nullptr);
  open(numbered_rows(10).done(10));
  for (const Move& move : moves) {
    SCOPED_TRACE(&move - moves);
    const SQLRETURN code = SQLFetchScroll(statement, move.orientation, move.offset);
    ASSERT_EQ(code, move.first_row == kNoData ? SQL_NO_DATA
                    : move.warns              ? SQL_SUCCESS_WITH_INFO
                                              : SQL_SUCCESS);
    if (code == SQL_NO_DATA) continue;
    EXPECT_EQ(statement.state(), move.warns ? "01S06" : "");
    EXPECT_EQ(numbers[0], move.first_row);
    EXPECT_EQ(row_number(), static_cast<SQLULEN>(move.first_row));
    EXPECT_EQ(statement.text(2), "row " + std::to_string(move.first_row));
  }
}

TEST_F(Scrolling, FindsNothingInAnEmptyResult) {
  open(numbered_rows(0).done(0));
  for (SQLSMALLINT orientation = SQL_FETCH_NEXT; orientation <= SQL_FETCH_RELATIVE; ++orientation) {
    EXPECT_EQ(SQLFetchScroll(statement, orientation, -1), SQL_NO_DATA) << orientation;
  }
}

TEST_F(Scrolling, LeavesTheConnectionFreeAndKnowsItsSize) {
  server.answer("select other", numbered_rows(1).done(1));
  open(numbered_rows(5).done(5));
  SQLLEN count = 0;
  SQLGetDiagField(SQL_HANDLE_STMT, statement, 0, SQL_DIAG_CURSOR_ROW_COUNT, &count, 0, nullptr);
  EXPECT_EQ(count, 5);
  EXPECT_EQ(connection.integer("select other"), 1);
  ASSERT_EQ(SQLFetchScroll(statement, SQL_FETCH_LAST, 0), SQL_SUCCESS);
  EXPECT_EQ(statement.text(2), "row 5");
}

TEST_F(Scrolling, KeepsLongValues) {
  const std::string first(3 << 20, 'a');
  const std::string second(3 << 20, 'b');
  open(Reply()
           .columns({{"v", "varbinary(max)"}})
           .row({Cell::bytes(first)})
           .row({Cell::bytes(second)})
           .done(2));
  ASSERT_EQ(SQLFetchScroll(statement, SQL_FETCH_LAST, 0), SQL_SUCCESS);
  EXPECT_TRUE(read_in_pieces(1, SQL_C_BINARY, 100'000) == second);
  ASSERT_EQ(SQLFetchScroll(statement, SQL_FETCH_PRIOR, 0), SQL_SUCCESS);
  EXPECT_TRUE(read_in_pieces(1, SQL_C_BINARY, 100'000) == first);
}

TEST_F(Scrolling, AnErrorAmongTheRowsFailsTheExecution) {
  EXPECT_TRUE(statement.fails(
      try_open(numbered_rows(2).error(8134, "Divide by zero error encountered.").done()), "22012"));
}

TEST_F(Scrolling, PastItsLimitFailsClearlyAndTheConnectionGoesOn) {
  constexpr std::uint64_t kRows = 40'000;
  const Reply large = Reply()
                          .columns({{"v", "varbinary(8000)"}})
                          .repeat_rows({{Cell::bytes(std::string(8000, 'x'))}}, kRows)
                          .done(kRows);
  EXPECT_TRUE(statement.fails(try_open(large), "HY001", "256 MB"));
  open(numbered_rows(1).done(1));
  EXPECT_EQ(statement.rows(), (Rows{{"1", "row 1"}}));
}

TEST_F(Scrolling, AForwardOnlyCursorRefuses) {
  statement.set_attribute(SQL_ATTR_CURSOR_TYPE, SQL_CURSOR_FORWARD_ONLY);
  open(numbered_rows(2).done(2));
  EXPECT_TRUE(
      statement.fails(SQLFetchScroll(statement, SQL_FETCH_LAST, 0), "HY106", "SQL_CURSOR_STATIC"));
  EXPECT_EQ(statement.rows().size(), 2U);
}

}  // namespace
}  // namespace tidepool::test
