// Values that stream, and the memory that they and large results take.

#include <array>
#include <cstring>

#include "fetch_fixture.hpp"
#include "support/files.hpp"
#include "support/memory.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

constexpr std::size_t kMegabyte = 1 << 20;

/// No two stretches of it are alike.
std::string long_text(std::size_t size, char mark) {
  std::string text;
  while (text.size() < size) text += std::to_string(text.size()) + std::string(200, mark);
  return text.substr(0, size);
}

class LongValues : public FetchTest {
 protected:
  /// Rows of a number, two long values and a text.
  void open_rows(std::size_t size, int rows = 1) {
    first = long_text(size, 'a');
    second = long_text(size, 'b');
    Reply reply = Reply().columns(
        {{"n", "int"}, {"a", "varchar(max)"}, {"b", "image"}, {"end", "varchar(9)"}});
    for (int n = 1; n <= rows; ++n)
      reply.row({n, Cell::chunks(first, 7001, n % 2 == 0), Cell::bytes(second), "end"});
    open(reply.done(rows));
    ASSERT_TRUE(statement.fetch());
  }
  std::string read(SQLUSMALLINT column) { return read_in_pieces(column, SQL_C_BINARY, 50'000); }

  std::string first;
  std::string second;
};

TEST_F(LongValues, ComeBeforeBoundColumns) {
  const std::string text = long_text(100'000, 'a');
  SQLINTEGER number = 0;
  SQL_TIMESTAMP_STRUCT when{};
  SQLBindCol(statement, 1, SQL_C_SLONG, &number, 0, nullptr);
  SQLBindCol(statement, 3, SQL_C_TYPE_TIMESTAMP, &when, 0, nullptr);
  open(Reply()
           .columns({{"n", "int"}, {"v", "varchar(max)"}, {"t", "datetime"}})
           .row({7, text, "2024-05-06 07:08:09"})
           .done(1));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(number, 7);
  EXPECT_EQ(when.second, 9);
  EXPECT_TRUE(statement.text(2) == text);
}

TEST_F(LongValues, AreReadInAnyOrder) {
  for (const std::size_t size : {std::size_t{40'000}, 3 * kMegabyte}) {
    open_rows(size, 2);
    EXPECT_EQ(statement.text(4), "end");
    EXPECT_TRUE(read(3) == second);
    EXPECT_TRUE(read(2) == first);
    EXPECT_TRUE(read(3) == second);
    ASSERT_TRUE(statement.fetch());
    EXPECT_TRUE(read(2) == first);
    EXPECT_EQ(statement.text(1), "2");
    EXPECT_TRUE(read(3) == second);
  }
}

TEST_F(LongValues, AreKeptInABlockAndWhenBound) {
  char starts[2][6];
  std::array<SQLLEN, 2> lengths{};
  statement.set_attribute(SQL_ATTR_ROW_ARRAY_SIZE, 2);
  SQLBindCol(statement, 2, SQL_C_CHAR, starts, sizeof starts[0], lengths.data());
  open_rows(2 * kMegabyte, 2);
  EXPECT_STREQ(starts[1], "0aaaa");
  EXPECT_EQ(lengths, (std::array<SQLLEN, 2>{SQL_NO_TOTAL, 2 * kMegabyte}));
  for (const SQLSETPOSIROW row : {2, 1}) {
    statement.check(SQLSetPos(statement, row, SQL_POSITION, SQL_LOCK_NO_CHANGE));
    EXPECT_TRUE(read(3) == second);
    EXPECT_TRUE(read(2) == first);
  }
}

TEST_F(LongValues, CanBeReadAgainAfterAGlanceButNotAfterStreaming) {
  open_rows(2 * kMegabyte);
  char glance[100];
  statement.check(SQLGetData(statement, 2, SQL_C_BINARY, glance, sizeof glance, nullptr));
  EXPECT_TRUE(read(3) == second);
  EXPECT_TRUE(read(2) == first);
  EXPECT_TRUE(
      statement.fails(SQLGetData(statement, 3, SQL_C_BINARY, glance, sizeof glance, nullptr),
                      "07009", "read already"));
  EXPECT_EQ(statement.text(4), "end");
  EXPECT_TRUE(
      statement.fails(SQLGetData(statement, 3, SQL_C_BINARY, glance, sizeof glance, nullptr),
                      "07009", "read already"));
}

TEST_F(LongValues, GoOnAfterAnotherStatementHasTakenTheConnection) {
  server.answer("select other", numbered_rows(1).done(1));
  open_rows(2 * kMegabyte);
  std::string start(kMegabyte, '\0');
  statement.check(SQLGetData(statement, 2, SQL_C_BINARY, start.data(), kMegabyte, nullptr));
  EXPECT_EQ(connection.integer("select other"), 1);
  EXPECT_TRUE(start + read(2) == first);
  EXPECT_TRUE(read(3) == second);
}

TEST_F(LongValues, HaveCharactersThatSpanPieces) {
  std::string text;
  while (text.size() < 150'000) text += "a😀é€" + std::to_string(text.size());
  const std::string wide = server::to_utf16(text);
  const server::Type utf8 = server::Type("varchar(max)").collated(server::kUtf8Collation);
  open(Reply()
           .columns({{"a", "nvarchar(max)"}, {"b", utf8}})
           .row({Cell::chunks(wide, 101), Cell::chunks(text, 101)})
           .done(1));
  ASSERT_TRUE(statement.fetch());
  EXPECT_TRUE(read_in_pieces(1, SQL_C_CHAR, 1000) == text);
  EXPECT_TRUE(read_in_pieces(2, SQL_C_WCHAR, 1000) == wide);
}

TEST_F(LongValues, NameTheFolderThatCannotHoldThem) {
  const ScopedVariable folder("TMPDIR", "/nonexistent");
  open_rows(5 * kMegabyte);
  char text[9];
  EXPECT_TRUE(statement.fails(SQLGetData(statement, 4, SQL_C_CHAR, text, sizeof text, nullptr),
                              "HY000", "/nonexistent"));
  open(numbered_rows(1).done(1));
  EXPECT_EQ(statement.rows().size(), 1U);
}

/// The server's threads are in this process too, so they count against the driver.
class FlatMemory : public FetchTest {
 protected:
  void SetUp() override {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    GTEST_SKIP() << "a sanitizer holds on to freed memory";
#endif
    write_file("/proc/self/clear_refs", "5");  // Resets the peak.
    idle_ = status_kilobytes("VmRSS:");
  }
  void TearDown() override {
    if (!IsSkipped()) {
      EXPECT_LT(status_kilobytes("VmHWM:") - idle_, 32 * 1024);
    }
    FetchTest::TearDown();
  }

 private:
  long idle_ = 0;
};

TEST_F(FlatMemory, AGigabyteComesOutInPieces) {
  const ScopedVariable no_files("TMPDIR", "/nonexistent");
  const std::string piece = long_text(kMegabyte / 16, 'a');
  constexpr std::uint64_t kPieces = 16 * 1024;
  open(Reply().columns({{"v", "varbinary(max)"}}).huge_row({}, piece, kPieces).done(1));
  ASSERT_TRUE(statement.fetch());
  std::string buffer(piece.size(), '\0');
  SQLLEN left = 0;
  for (std::uint64_t i = 0; i < kPieces; ++i) {
    ASSERT_TRUE(
        SQL_SUCCEEDED(SQLGetData(statement, 1, SQL_C_BINARY, buffer.data(), buffer.size(), &left)));
    ASSERT_EQ(left, static_cast<SQLLEN>((kPieces - i) * piece.size()));
    ASSERT_TRUE(buffer == piece) << i;
  }
  EXPECT_EQ(SQLGetData(statement, 1, SQL_C_BINARY, buffer.data(), 1, &left), SQL_NO_DATA);
}

TEST_F(FlatMemory, TenMillionRowsAreFetched) {
  constexpr std::uint64_t kRows = 10'000'000;
  std::vector<SQLINTEGER> numbers(1000);
  SQLBindCol(statement, 1, SQL_C_SLONG, numbers.data(), 0, nullptr);
  statement.set_attribute(SQL_ATTR_ROW_ARRAY_SIZE, 1000);
  open(Reply().columns({{"n", "int"}}).repeat_rows({{1}, {2}}, kRows / 2).done(kRows));
  std::uint64_t blocks = 0;
  for (; statement.fetch(); ++blocks) ASSERT_EQ(numbers.back(), 2);
  EXPECT_EQ(blocks * numbers.size(), kRows);
}

}  // namespace
}  // namespace tidepool::test
