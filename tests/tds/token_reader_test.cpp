#include "tds/codec/token_reader.hpp"

#include <gtest/gtest.h>

#include <array>

#include "server/script/reply.hpp"
#include "support/text.hpp"
#include "tds/text/unicode.hpp"
#include "transcript.hpp"

namespace tidepool::test {
namespace {

using server::Cell;
using server::Reply;

constexpr std::size_t kLongest = tds::RowReader::kLongestCell;

std::string bytes(std::string spaced_hex) {
  std::erase(spaced_hex, ' ');
  return server::from_hex(spaced_hex);
}

/// One nameless column of this type, and a row that starts with `value`.
std::string one_cell(const std::string& type, const std::string& value) {
  return bytes("81 0100 00000000 0900" + type + "00 d1" + value);
}

/// The transcript after its first line, which must not depend on how the stream is split.
std::string after_columns(const std::string& stream) {
  const std::string whole = transcribe(stream);
  for (const std::size_t piece_size : {1, 2, 3, 7, 4088}) {
    EXPECT_TRUE(transcribe(stream, piece_size) == whole) << "in pieces of " << piece_size;
  }
  return whole.substr(whole.find('\n') + 1);
}

TEST(TokenReader, FindsTheCellsOfEveryLayout) {
  struct Case {
    const char *type, *value, *cell;
  };
  for (const auto& [type, value, cell] : std::initializer_list<Case>{
           {"38", "01020304", "01020304"},
           {"26 08", "08 0102030405060708", "0102030405060708"},
           {"26 08", "00", "NULL"},
           {"6a 11 26 00", "05 0107000000", "0107000000"},
           {"28", "03 010203", "010203"},
           {"29 07", "05 0102030405", "0102030405"},
           {"2a 02", "06 010203040506", "010203040506"},
           {"2b 04", "09 010203040506070809", "010203040506070809"},
           {"a7 0200 0904d00034", "0000", ""},
           {"e7 0200 0904d00034", "ffff", "NULL"},
           {"a5 ffff", "ffffffffffffffff", "NULL"},
           {"a5 ffff", "0000000000000000 00000000", ""},
           {"a5 ffff", "0300000000000000 01000000 0a 02000000 0b0c 00000000", "0a0b0c"},
           {"f1 00", "feffffffffffffff 01000000 3c 01000000 00 00000000", "3c00"},
           {"22 ffffff7f 01 0100 7400", "01 70 0000000000000000 02000000 0a0b", "0a0b"},
           {"22 ffffff7f 00", "01 70 0000000000000000 00000000", ""},
           {"22 ffffff7f 00", "00", "NULL"},
           {"62 491f0000", "06000000 38 00 07000000", "3(07000000)"},
           {"62 491f0000", "0b000000 e7 07 0904d00034 1000 6800", "22(6800)"},
           {"62 491f0000", "00000000", "NULL"},
       }) {
    EXPECT_EQ(after_columns(one_cell(type, value)), std::string("row ") + cell + "\n") << type;
  }
}

TEST(TokenReader, RefusesWhatTheProtocolDoesNotAllow) {
  const char* const kLength = "whose length does not suit its type";
  for (const auto& [stream, reason] : std::initializer_list<std::pair<std::string, const char*>>{
           {one_cell("26 04", "08 0102030405060708"), kLength},
           {one_cell("26 04", "02 0102"), kLength},
           {one_cell("6a 11 26 00", "04 01020304"), kLength},
           {one_cell("6a 11 26 00", "15"), kLength},
           {one_cell("2a 07", "07 01020304050607"), kLength},
           {one_cell("a5 0200", "0300 010203"), kLength},
           {one_cell("e7 1000 0904d00034", "0300 010203"), kLength},
           {one_cell("a5 ffff", "0200000000000000 03000000"), kLength},
           {one_cell("a5 ffff", "0200000000000000 01000000 0a 00000000"), kLength},
           {one_cell("a5 ffff", "0000000001000000 01000000 0a 00000000"), kLength},
           {one_cell("f1 00", "feffffffffffffff 01000000 3c 00000000"), kLength},
           {one_cell("62 491f0000", "ffffff7f"), kLength},
           {one_cell("62 491f0000", "04000000 38 00 0700"), "sql_variant whose size"},
           {one_cell("62 491f0000", "03000000 e7 07 09"), "sql_variant whose fields"},
           {one_cell("62 491f0000", "02000000 f1 00"), "sql_variant of type 0xF1"},
           {one_cell("26 03", ""), "a size that is not valid"},
           {one_cell("6a 11 27 00", ""), "a precision or scale"},
           {one_cell("6a 11 05 06", ""), "a precision or scale"},
           {one_cell("29 08", ""), "a scale"},
           {one_cell("99", ""), "type 0x99"},
           {one_cell("22 ffffff7f 05", ""), "more than four parts"},
           {bytes("81 0120"), "8193 columns; the limit is 8192"},
           {bytes("d1 00"), "a row without a description"},
           {one_cell("30", "01 fd 0100 c100 0000000000000000 d1 01"),
            "a row without a description"},
           {bytes("42"), "unknown token 0x42"},
           {bytes("aa 0800 01000000 01 10 ff00"), "a message whose fields"},
           {bytes("e4 ffffffff"), "the limit is"},
           {bytes("e4 08000000 01000000 01 02 05 00"), "session state whose fields"},
           {bytes("ae 01 ffffffff"), "the limit is"},
           {bytes("e3 0400 08 01 07 00"), "descriptor"},
           {bytes("e3 0500 04 01 3900 00"), "packet size"},
       }) {
    for (const std::size_t piece_size : {stream.size(), std::size_t{1}}) {
      const std::string text = transcribe(stream, piece_size);
      EXPECT_TRUE(contains(text, "fault: ") && contains(text, reason)) << hex(stream) << text;
    }
  }
}

TEST(TokenReader, ReadsRowsWithABitmapOfNulls) {
  std::vector<server::Column> columns(10, {"c", "tinyint"});
  const Reply reply = Reply()
                          .columns(columns)
                          .nbc_row({nullptr, 1, 2, nullptr, 4, 5, 6, 7, nullptr, 9})
                          .row({0, 1, 2, 3, 4, 5, 6, 7, 8, nullptr});
  EXPECT_EQ(after_columns(reply.bytes()),
            "row NULL 01 02 NULL 04 05 06 07 NULL 09\nrow 00 01 02 03 04 05 06 07 08 NULL\n");
}

TEST(TokenReader, StreamsOnlyTheValuesThatAreLong) {
  for (const bool announced : {true, false}) {
    for (const std::size_t size : {kLongest, kLongest + 1}) {
      std::string value(size, 'v');
      value.back() = 'z';
      const Cell cell = Cell::chunks(value, 1000, announced);
      const std::string stream = Reply()
                                     .columns({{"a", "tinyint"},
                                               {"b", "varbinary(max)"},
                                               {"c", "varbinary(max)"},
                                               {"d", "bit"}})
                                     .nbc_row({1, cell, cell, nullptr})
                                     .row({2, nullptr, nullptr, 1})
                                     .bytes();
      const std::string shown = (size > kLongest ? "long:" : "") + hex(value);
      EXPECT_TRUE(after_columns(stream) ==
                  "row 01 " + shown + " " + shown + " NULL\nrow 02 NULL NULL 01\n");
      if (size > kLongest) {
        EXPECT_TRUE(
            transcribe(stream, 5, false).ends_with("row 01 skipped\nrow 02 NULL NULL 01\n"));
      }
    }
  }
}

TEST(TokenReader, StreamsLongTextAndReturnValues) {
  const std::string value(kLongest + 2, 'v');
  EXPECT_TRUE(
      after_columns(Reply().columns({{"a", "text"}, {"b", "bit"}}).row({value, 1}).bytes()) ==
      "row long:" + hex(value) + " 01\n");
  const std::string stream = Reply()
                                 .return_status(5)
                                 .return_value(1, "@p", "varchar(max)", value)
                                 .return_value(2, "@q", "int", 7)
                                 .bytes();
  EXPECT_TRUE(after_columns(stream) == "value @p long:" + hex(value) + "\nvalue @q 07000000\n");
}

TEST(TokenReader, DoesNotBufferAWideRowOfLargeValuesWhole) {
  const std::vector<server::Column> columns(100, {"c", "varbinary(max)"});
  const std::vector<Cell> cells(100, Cell::bytes(std::string(kLongest, 'v')));
  tds::TokenReader reader;
  reader.input().append(tds::bytes_of(Reply().columns(columns).row(cells).bytes()));
  ASSERT_EQ(reader.next(), tds::TokenType::Columns);
  ASSERT_EQ(reader.next(), tds::TokenType::Row);
  EXPECT_EQ(reader.row().cells().size(), tds::RowReader::kLongestRun / kLongest);
  EXPECT_TRUE(reader.row().at_long_value());
}

TEST(TokenReader, AllocatesNothingForALengthThatIsOnlyAnnounced) {
  for (const std::string& stream : {one_cell("a5 ffff", "ffffffffffffff7f ffffffff 01"),
                                    bytes("81 0020"), bytes("e4 ffffff00")}) {
    tds::TokenReader reader;
    reader.input().append(tds::bytes_of(stream));
    while (reader.next()) continue;
    EXPECT_EQ(reader.input().capacity(), tds::ByteBuffer::kSmall);
    EXPECT_LE(reader.columns().capacity(), 1U);
  }
}

TEST(TokenReader, PassesOverTokensOfAnySize) {
  const std::string filler(60000, '\0');
  const std::string stream = bytes("79 00000000 a9 60ea") + filler + bytes("a4 60ea") + filler +
                             bytes("a5 60ea") + filler +
                             bytes("e4 cbd40100 01000000 01 07 ff c0d40100") + filler + filler +
                             bytes("e3 0100 0f 02000000 0102 00 79 07000000");
  EXPECT_EQ(after_columns(stream),
            "token 0xa9 of 60000\ntoken 0xa4 of 60000\ntoken 0xa5 of 60000\ntoken 0xe4 of 120011\n"
            "change 15 '' 0\nstatus 7\n");
}

// Starting a token over at each byte would take billions of steps here, and time the test out.
TEST(TokenReader, TakesLinearTimeAByteAtATime) {
  const std::vector<server::Column> columns(8192, {"name", "varchar(10)"});
  const std::string wide =
      Reply().columns(columns).row(std::vector<Cell>(8192, "0123456789")).bytes();
  EXPECT_TRUE(transcribe(wide, 1) == transcribe(wide));
  const std::string value(kLongest, 'v');
  const std::string chunked =
      Reply().columns({{"a", "varbinary(max)"}}).row({Cell::chunks(value, 1)}).bytes();
  EXPECT_TRUE(transcribe(chunked, 1).ends_with("row " + hex(value) + "\n"));
}

TEST(TokenReader, ReadsTheNamesOfTablesAndTypes) {
  EXPECT_EQ(transcribe(bytes("81 0300"
                             "00000000 0900 22 ffffff7f 02 0100 6400 0100 7400 01 e900"
                             "00000000 0900 f1 01 01 6400 01 7300 0100 7800 01 6200"
                             "00000000 0900 f0 7c03 01 6400 01 7300 01 6800 0100 6100 01 6300"),
                       1),
            "columns é:27/2147483647.d.t b:24/-1=x c:28/892=h\n");
}

}  // namespace
}  // namespace tidepool::test
