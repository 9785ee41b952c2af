// Values that Microsoft's driver changes without a word, and others that only Tidepool's own answer
// can judge. tests/differential/parameters has the rest of the conversions.

#include <cmath>
#include <ctime>

#include "fixture.hpp"

namespace tidepool::test {
namespace {

using Values = ParameterTest;

TEST_F(Values, WhatWouldBeLostIsRefused) {
  const struct {
    CValue value;
    SqlType type;
    const char* state;
    const char* text;
  } cases[] = {
      {c_text("中"), {SQL_VARCHAR, 10}, "22018", "U+4E2D"},
      {c_wide("Ā"), {SQL_VARCHAR}, "22018", "SQL_WVARCHAR"},
      {c_wide("😀"), {SQL_LONGVARCHAR, 10}, "22018", "U+1F600"},
      {c_text("a\xFF"), {SQL_WVARCHAR, 10}, "22018", "valid UTF-8"},
      {c_text("a\xC3"), {SQL_VARCHAR}, "22018", "ends inside a character"},
      {CValue{SQL_C_WCHAR, "abc"}, {SQL_WVARCHAR, 10}, "HY090", "even number"},
      {c_text("abc"), {SQL_VARBINARY, 10}, "22018", "even number of hexadecimal"},
      {c_bytes(std::string("abc\0", 4)), {SQL_VARBINARY, 3}, "22001", "column size, 3"},
      {c_text("abcd"), {SQL_WVARCHAR, 3}, "22001", "(parameter 1)"},
      {c_int(123456), {SQL_VARCHAR, 5}, "22001", "column size, 5"},
      {CValue{SQL_C_GUID, "0123456789abcdef"}, {SQL_CHAR, 35}, "22001", "column size"},
      {c_text("."), {SQL_INTEGER}, "22018", "not a number"},
      {c_text("e1"), {SQL_DECIMAL, 5, 2}, "22018", "not a number"},
      {c_text("1.0.0"), {SQL_DECIMAL, 5, 2}, "22018", "not a number"},
      {c_text("nan"), {SQL_DOUBLE}, "22018", "not a number"},
      {c_double(NAN), {SQL_BIGINT}, "22003", "bigint"},
      {c_double(0x1p63), {SQL_BIGINT}, "22003", "bigint"},
      {c_double(NAN), {SQL_DECIMAL, 38, 0}, "22018", "not finite"},
      {c_double(INFINITY), {SQL_VARCHAR, 30}, "22003", "out of range"},
      {c_double(999.996), {SQL_DECIMAL, 5, 2}, "22003", "decimal(5,2)"},
      {c_numeric("1" + std::string(38, '0'), 38, 0), {SQL_NUMERIC, 38}, "22003", "numeric(38,0)"},
      {c_text("03020100-0504-0706-0809-0a0b0c0d0e0fx"), {SQL_GUID}, "22018", "GUID"},
      {c_text(std::string(8001, 'x')), {kSqlVariant}, "22001", "sql_variant"},
      {c_text(std::string(100'000, 'x')), {SQL_WVARCHAR, 4000}, "22001", "4000"},
  };
  for (const auto& [value, type, state, text] : cases) {
    EXPECT_TRUE(statement.fails(send(value, type), state, text))
        << value.describe() << " as " << type.describe();
  }
  EXPECT_TRUE(calls().empty());
}

TEST_F(Values, ArriveUnchanged) {
  const struct {
    CValue value;
    SqlType type;
    const char* expected;
  } cases[] = {
      {c_text("1234567890123456789e0"), {SQL_BIGINT}, "bigint = 1234567890123456789"},
      {c_text(std::string("12.5\0\0", 6)), {SQL_DECIMAL, 5, 2}, "decimal(5,2) = 12.50"},
      {c_wide(std::string(300, '0') + "7"), {SQL_INTEGER}, "int = 7"},
      {c_value(SQL_C_BIT, SQLCHAR{255}), {SQL_INTEGER}, "int = 255"},
      {c_numeric("12", 5, -1), {SQL_VARCHAR, 5}, "varchar(5) = 120"},
      {c_text("abc    "), {SQL_WVARCHAR, 3}, "nvarchar(3) = abc"},
      {c_bytes(c_int(12345).bytes), {SQL_DECIMAL, 10, 4}, "decimal(10,4) = 1.2345"},
      {c_bytes(c_int(0).bytes + c_int(12345).bytes),
       {SQL_DECIMAL, 19, 4},
       "decimal(19,4) = 1.2345"},
      {c_text("é"), {kSqlVariant}, "sql_variant = é"},
  };
  for (const auto& [value, type, expected] : cases) {
    ASSERT_TRUE(statement.succeeds(send(value, type))) << value.describe();
    EXPECT_EQ(last_argument().describe(), expected);
  }
}

TEST_F(Values, ANumericThatTheServerWillRoundIsWarnedOf) {
  const CValue unscaled{SQL_C_NUMERIC, c_numeric("150", 5, 2).bytes};
  EXPECT_TRUE(statement.warns(send(unscaled, {SQL_NUMERIC, 38, 0}), "01S07"));
  EXPECT_EQ(last_argument().describe(), "numeric(5,2) = 1.50");
}

TEST_F(Values, XmlHasOneByteOrderMark) {
  for (const char* text : {"<a/>", "\uFEFF<a/>"}) {
    ASSERT_TRUE(statement.succeeds(send(c_wide(text), {kSqlXml})));
    EXPECT_EQ(last_argument().value, server::to_utf16("\uFEFF<a/>"));
  }
}

TEST_F(Values, ATimeAsATimestampIsToday) {
  const auto today = [] {
    const std::time_t now = std::time(nullptr);
    std::tm clock{};
    std::string text(10, ' ');
    std::strftime(text.data(), text.size() + 1, "%F", localtime_r(&now, &clock));
    return text + " 04:05:06";
  };
  const std::string before = today();
  ASSERT_TRUE(statement.succeeds(send(c_time(4, 5, 6), {SQL_TYPE_TIMESTAMP, 19})));
  const std::string sent = last_argument().text();
  EXPECT_TRUE(sent == before || sent == today()) << sent;
}

TEST_F(Values, NoMessageQuotesTheValue) {
  for (const SqlType& type :
       {SqlType{SQL_INTEGER}, {SQL_VARCHAR, 3}, {SQL_TYPE_DATE}, {SQL_GUID}}) {
    ASSERT_EQ(send(c_text("hunter22"), type), SQL_ERROR);
    EXPECT_FALSE(contains(statement.messages(), "hunter"));
  }
}

TEST_F(Values, ACallKeepsTheNamesAndTextOfItsArguments) {
  ASSERT_TRUE(statement.succeeds(send(c_int(7), {SQL_INTEGER}, "{call p(@b=N'中', @a=?)}")));
  const server::Call call = calls().back();
  EXPECT_EQ(call.procedure, "p");
  EXPECT_EQ(call.parameters.at(0).name + call.parameters.at(0).text(), "@b中");
  EXPECT_EQ(call.parameters.at(1).describe(), "@a int = 7");
}

TEST_F(Values, ACallWithAnArgumentThatOnlyTheServerReadsGoesAsText) {
  ASSERT_TRUE(statement.succeeds(send(c_int(7), {SQL_INTEGER}, "{call p(0x1, ?)}")));
  EXPECT_EQ(calls().back().procedure, "sp_executesql");
  EXPECT_TRUE(contains(server.requests().back().sql, "0x1,@P1"));
}

TEST_F(Values, CharactersMayBeCutAtAnyByteBetweenPieces) {
  const std::string text = "a€😀é€😀 z";
  for (std::size_t size = 1; size <= 7; ++size) {
    for (const CValue& value : {c_text(text), c_wide(text)}) {
      for (const SqlType& type : {SqlType{SQL_WVARCHAR}, {SQL_WVARCHAR, 10}, {SQL_WCHAR, 10}}) {
        ASSERT_TRUE(statement.succeeds(send_in_pieces(value, type, size)));
        EXPECT_EQ(last_argument().text(), text) << "in pieces of " << size;
      }
    }
    for (const CValue& value : {c_text("é€ÿ    "), c_wide("é€ÿ    ")}) {
      ASSERT_TRUE(statement.succeeds(send_in_pieces(value, {SQL_VARCHAR}, size)));
      EXPECT_EQ(last_argument().value, "\xE9\x80\xFF    ");
    }
    ASSERT_TRUE(statement.succeeds(send_in_pieces(c_wide("C0FFEE"), {SQL_VARBINARY, 3}, size)));
    EXPECT_EQ(last_argument().text(), "0xC0FFEE");
    ASSERT_TRUE(statement.succeeds(send_in_pieces(c_wide("abc    "), {SQL_WVARCHAR, 3}, size)));
    EXPECT_EQ(last_argument().text(), "abc");
  }
}

TEST_F(Values, PiecesThatEndInsideACharacterAreRefused) {
  EXPECT_TRUE(statement.fails(send_in_pieces(c_text("a\xE2\x82"), {SQL_WVARCHAR}, 1), "22018"));
  EXPECT_TRUE(statement.fails(send_in_pieces(c_text("abc"), {SQL_VARBINARY}, 2), "22018"));
  EXPECT_TRUE(statement.fails(send_in_pieces(c_text("abcd"), {SQL_WVARCHAR, 3}, 2), "22001"));
  EXPECT_TRUE(calls().empty());
}

class Utf8Database : public ParameterTest {
 protected:
  Utf8Database() : ParameterTest({.collation = server::kUtf8Collation}) {}
};

TEST_F(Utf8Database, VarcharHoldsAnyCharacterThatFitsItsBytes) {
  for (const CValue& value : {c_text("😄"), c_wide("😄")}) {
    ASSERT_TRUE(statement.succeeds(send(value, {SQL_VARCHAR, 4})));
    EXPECT_EQ(last_argument().value, "\xF0\x9F\x98\x84");
    EXPECT_TRUE(statement.fails(send(value, {SQL_VARCHAR, 3}), "22001"));
  }
}

class NoTranslation : public ParameterTest {
 protected:
  NoTranslation() : ParameterTest({}, "AutoTranslate=no;") {}
};

TEST_F(NoTranslation, NarrowTextGoesAsItsBytes) {
  ASSERT_TRUE(statement.succeeds(send(c_text("\xE9\xFF"), {SQL_VARCHAR, 4})));
  EXPECT_EQ(last_argument().value, "\xE9\xFF");
}

}  // namespace
}  // namespace tidepool::test
