// Values that other drivers have got wrong, and conversions that no reference driver can judge.

#include <clocale>
#include <cstring>

#include "fetch_fixture.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

using server::from_hex;
using server::Type;
using Values = FetchTest;

TEST_F(Values, APairSplitAcrossPiecesArrivesWhole) {
  std::string text;
  for (int i = 0; i < 12; ++i) text += i % 3 == 0 ? "😀€" : "a😀😀€é";
  for (SQLLEN size = 2; size <= 16; ++size) {
    fetch_value("nvarchar(max)", Cell::chunks(server::to_utf16(text), 7));
    EXPECT_EQ(read_in_pieces(1, SQL_C_CHAR, size), text) << size;
    fetch_value(Type("varchar(max)").collated(server::kUtf8Collation), Cell::bytes(text));
    EXPECT_EQ(read_in_pieces(1, SQL_C_WCHAR, size + 2), server::to_utf16(text)) << size;
  }
}

TEST_F(Values, AUtf8ColumnAndAUnicodeColumnGiveTheSameCharacter) {
  const Type utf8 = Type("varchar(20)").collated(server::kUtf8Collation);
  open(
      Reply().columns({{"n", "nvarchar(20)"}, {"v", utf8}}).row({"😄", Cell::bytes("😄")}).done(1));
  ASSERT_TRUE(statement.fetch());
  for (SQLUSMALLINT column = 1; column <= 2; ++column)
    EXPECT_EQ(read_in_pieces(column, SQL_C_CHAR, 64), from_hex("F09F9884"));
  for (SQLUSMALLINT column = 1; column <= 2; ++column)
    EXPECT_EQ(read_in_pieces(column, SQL_C_WCHAR, 64), from_hex("3DD804DE"));
}

TEST_F(Values, EmptyIsNotNull) {
  open(
      Reply().columns({{"a", "nvarchar(max)"}, {"b", "nvarchar(max)"}}).row({"", nullptr}).done(1));
  ASSERT_TRUE(statement.fetch());
  EXPECT_EQ(statement.text(1), "");
  EXPECT_EQ(statement.text(2), std::nullopt);
}

TEST_F(Values, DatetimeTicksAreRoundedToMilliseconds) {
  for (const auto& [text, fraction] :
       {std::pair{"120", 120'000'000U}, {"123", 123'000'000U}, {"997", 997'000'000U}}) {
    fetch_value("datetime", std::string("2024-05-06 07:08:09.") + text);
    SQL_TIMESTAMP_STRUCT value{};
    ASSERT_EQ(SQLGetData(statement, 1, SQL_C_TYPE_TIMESTAMP, &value, 0, nullptr), SQL_SUCCESS);
    EXPECT_EQ(value.fraction, fraction);
  }
}

TEST_F(Values, MoneyKeepsFourPlaces) {
  fetch_value("money", "0.1234");
  EXPECT_EQ(statement.text(1), ".1234");
}

TEST_F(Values, NumbersIgnoreALocaleWithADecimalComma) {
  const TemporaryFolder folder;
  const std::string source = folder.write(
      "comma",
      "LC_NUMERIC\ndecimal_point \",\"\nthousands_sep \".\"\ngrouping 3\nEND LC_NUMERIC\n");
  run_process({"localedef", "--force", "-i", source, folder.path("xx_XX")});
  const ScopedVariable path("LOCPATH", folder.path());
  if (std::setlocale(LC_NUMERIC, "xx_XX") == nullptr)
    GTEST_SKIP() << "localedef could not make a locale";
  open(Reply()
           .columns({{"a", "float"}, {"b", "varchar(9)"}})
           .row({Cell::bytes(from_hex("1F85EB51B81E0940")), "3.25"})
           .done(1));
  statement.fetch();
  const auto text = statement.text(1);
  double number = 0;
  SQLGetData(statement, 2, SQL_C_DOUBLE, &number, 0, nullptr);
  std::setlocale(LC_NUMERIC, "C");
  EXPECT_EQ(text, "3.1400000000000001");
  EXPECT_EQ(number, 3.25);
}

TEST_F(Values, AnOffsetIsMovedToTheProcessesZone) {
  const ScopedVariable zone("TZ", "EST5EDT,M3.2.0,M11.1.0");
  for (const auto& [text, hour] :
       {std::pair{"2024-07-01 12:00:00 +02:00", 6}, {"2024-01-01 12:00:00 +02:00", 5}}) {
    fetch_value("datetimeoffset(0)", text);
    SQL_TIMESTAMP_STRUCT value{};
    ASSERT_EQ(SQLGetData(statement, 1, SQL_C_TYPE_TIMESTAMP, &value, 0, nullptr), SQL_SUCCESS);
    EXPECT_EQ(value.hour, hour);
  }
}

TEST_F(Values, NoDigitIsDroppedWithoutAWarning) {
  char text[8];
  SQLLEN length = 0;
  fetch_value("float", "1.99e20");
  EXPECT_TRUE(
      statement.warns(SQLGetData(statement, 1, SQL_C_CHAR, text, sizeof text, &length), "01004"));
  EXPECT_STREQ(text, "1.E+20");
  fetch_value("decimal(20,0)", "123456");
  EXPECT_TRUE(statement.fails(SQLGetData(statement, 1, SQL_C_WCHAR, text, sizeof text, &length),
                              "22003", "buffer"));
  SQL_NUMERIC_STRUCT numeric{};
  fetch_value("float", "1.5");
  EXPECT_TRUE(
      statement.warns(SQLGetData(statement, 1, SQL_C_NUMERIC, &numeric, 0, &length), "01S07"));
  SQLBIGINT integer = 0;
  fetch_value("float", "18446744073709551616");
  EXPECT_TRUE(
      statement.fails(SQLGetData(statement, 1, SQL_C_SBIGINT, &integer, 0, &length), "22003"));
}

TEST_F(Values, PiecesLoseNothing) {
  fetch_value("xml", "<r>text</r>");
  EXPECT_EQ(read_in_pieces(1, SQL_C_BINARY, 3), from_hex("FFFE") + server::to_utf16("<r>text</r>"));
  fetch_value(Type("varchar(20)").collated(from_hex("0408D00000")),
              Cell::bytes(from_hex("61D6D0CEC462")));
  EXPECT_EQ(read_in_pieces(1, SQL_C_CHAR, 2), "a中文b");
  fetch_value("sql_variant", Cell::variant("nvarchar(20)", "aé€bc"));
  EXPECT_EQ(read_in_pieces(1, SQL_C_CHAR, 3), "aé€bc");
}

TEST_F(Values, WhatIsNoCharacterIsMarked) {
  fetch_value("nvarchar(9)", Cell::bytes(from_hex("610000D8620000D8")));
  EXPECT_EQ(read_in_pieces(1, SQL_C_CHAR, 64), "a\uFFFDb\uFFFD");
  fetch_value("varchar(9)", Cell::bytes("a\x81"));
  EXPECT_EQ(statement.text(1), "a\xC2\x81");
  char text[8];
  fetch_value(Type("varchar(9)").collated(from_hex("0904D000FE")), Cell::bytes("a"));
  EXPECT_TRUE(statement.fails(SQLGetData(statement, 1, SQL_C_CHAR, text, sizeof text, nullptr),
                              "HYC00", "sort order 254"));
  EXPECT_EQ(read_in_pieces(1, SQL_C_BINARY, 8), "a");
}

TEST_F(Values, ADateOutsideItsRangeIsRefused) {
  char text[40];
  for (const auto& [type, bytes] : {std::pair{"date", "FFFFFF"},
                                    {"time(0)", "FFFFFF"},
                                    {"datetime", "00000000FFFFFFFF"},
                                    {"datetimeoffset(0)", "000000000000FF7F"}}) {
    fetch_value(type, Cell::bytes(from_hex(bytes)));
    EXPECT_TRUE(
        statement.fails(SQLGetData(statement, 1, SQL_C_CHAR, text, sizeof text, nullptr), "22007"))
        << type;
  }
}

TEST_F(Values, AnIntervalLiteralTakesTheFieldsOfItsCType) {
  SQL_INTERVAL_STRUCT value{SQL_IS_YEAR, SQL_FALSE, {}};
  fetch_value("varchar(60)", "INTERVAL -'1 02:03:04.5' DAY TO SECOND");
  EXPECT_TRUE(statement.warns(
      SQLGetData(statement, 1, SQL_C_INTERVAL_HOUR_TO_MINUTE, &value, 0, nullptr), "01S07"));
  EXPECT_EQ(value.interval_sign, SQL_TRUE);
  EXPECT_EQ(value.intval.day_second.hour, 26U);
  EXPECT_EQ(value.intval.day_second.minute, 3U);
  fetch_value("varchar(60)", "INTERVAL '5' DAY");
  EXPECT_TRUE(
      statement.fails(SQLGetData(statement, 1, SQL_C_INTERVAL_HOUR, &value, 0, nullptr), "22015"));
}

TEST_F(Values, TheDescriptorGivesTheTypeAndScale) {
  fetch_value("decimal(10,3)", "-12.345");
  SQL_NUMERIC_STRUCT value{};
  EXPECT_TRUE(statement.fails(SQLGetData(statement, 1, SQL_ARD_TYPE, &value, 0, nullptr), "07009"));
  SQLHDESC ard = nullptr;
  statement.check(SQLGetStmtAttr(statement, SQL_ATTR_APP_ROW_DESC, &ard, 0, nullptr));
  SQLSetDescField(ard, 1, SQL_DESC_TYPE, as_pointer(SQL_C_NUMERIC), 0);
  SQLSetDescField(ard, 1, SQL_DESC_PRECISION, as_pointer(10), 0);
  SQLSetDescField(ard, 1, SQL_DESC_SCALE, as_pointer(3), 0);
  ASSERT_EQ(SQLGetData(statement, 1, SQL_ARD_TYPE, &value, 0, nullptr), SQL_SUCCESS);
  EXPECT_EQ(server::to_hex({reinterpret_cast<char*>(&value), 6}),
            server::to_hex(from_hex("0A0300393000")));
}

TEST_F(Values, AVariantTellsItsTypeBeforeItIsRead) {
  constexpr SQLUSMALLINT kVariantType = 1215;
  fetch_value("sql_variant", Cell::variant("smallint", "7"));
  SQLSMALLINT value = 0;
  SQLLEN number = 0;
  EXPECT_TRUE(statement.warns(SQLGetData(statement, 1, SQL_C_BINARY, &value, 0, &number), "01004"));
  statement.check(SQLColAttribute(statement, 1, kVariantType, nullptr, 0, nullptr, &number));
  ASSERT_EQ(SQLGetData(statement, 1, static_cast<SQLSMALLINT>(number), &value, 0, nullptr),
            SQL_SUCCESS);
  EXPECT_EQ(value, 7);
}

TEST_F(Values, AutoTranslateOffGivesTheServersBytes) {
  server.answer("select t",
                Reply().columns({{"t", "varchar(9)"}}).row({Cell::bytes("\xE9")}).done(1));
  const Connection raw(connection_string("AutoTranslate=no;"));
  Statement query(raw);
  query.execute("select t");
  ASSERT_TRUE(query.fetch());
  char text[8];
  ASSERT_EQ(SQLGetData(query, 1, SQL_C_CHAR, text, sizeof text, nullptr), SQL_SUCCESS);
  EXPECT_STREQ(text, "\xE9");
}

}  // namespace
}  // namespace tidepool::test
