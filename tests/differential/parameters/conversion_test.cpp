// Each C type as a parameter of each SQL type. Where Microsoft's driver would lose data without a
// word, Tidepool refuses the value; tests/odbc_api/parameters pins those cases.

#include <fmt/core.h>

#include <cfloat>
#include <cmath>
#include <ctime>
#include <random>

#include "comparison.hpp"
#include "support/process.hpp"

namespace tidepool::test {
namespace {

using Values = std::vector<CValue>;
using Types = std::vector<SqlType>;

Types operator+(Types first, const Types& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

const Types kNumbers = {
    {SQL_BIT},  {SQL_TINYINT}, {SQL_SMALLINT},      {SQL_INTEGER},        {SQL_BIGINT},
    {SQL_REAL}, {SQL_DOUBLE},  {SQL_DECIMAL, 7, 2}, {SQL_NUMERIC, 38, 0}, {SQL_NUMERIC, 38, 20}};
const Types kTimes = {{SQL_TYPE_DATE, 10},         {SQL_TYPE_TIME, 12, 3},
                      {SQL_TYPE_TIME, 8},          {kSqlTime2, 12, 3},
                      {kSqlTime2, 16, 7},          {SQL_TYPE_TIMESTAMP, 19},
                      {SQL_TYPE_TIMESTAMP, 23, 3}, {SQL_TYPE_TIMESTAMP, 27, 7},
                      {kSqlTimestampOffset, 26},   {kSqlTimestampOffset, 34, 7}};
const Types kTexts = {{SQL_CHAR, 60},        {SQL_VARCHAR, 60},      {SQL_VARCHAR},
                      {SQL_WCHAR, 60},       {SQL_WVARCHAR, 60},     {SQL_WVARCHAR},
                      {SQL_LONGVARCHAR, 60}, {SQL_WLONGVARCHAR, 60}, {kSqlXml}};
const Types kShortTexts = {{SQL_CHAR, 4},  {SQL_VARCHAR, 4},  {SQL_LONGVARCHAR, 4},
                           {SQL_WCHAR, 4}, {SQL_WVARCHAR, 4}, {SQL_WLONGVARCHAR, 4}};
const Types kBinaries = {
    {SQL_BINARY, 4}, {SQL_VARBINARY, 4}, {SQL_VARBINARY}, {SQL_LONGVARBINARY, 4}};
const Types kVariant = {{kSqlVariant, 8000, 7}};
const Types kVarChar = {{SQL_VARCHAR, 60}};
const Types kAll = kNumbers + kTimes + kTexts + kBinaries + kVariant +
                   Types{{SQL_FLOAT}, {SQL_GUID}, {kSqlUdt}, {SQL_INTERVAL_DAY, 5}};

Values narrow_and_wide(std::initializer_list<std::string_view> texts) {
  Values values;
  for (const std::string_view text : texts)
    values.insert(values.end(), {c_text(text), c_wide(text)});
  return values;
}

class Conversions : public ParameterComparison {
 protected:
  using ParameterComparison::ParameterComparison;

  void compare_all(const Values& values, const Types& types) {
    for (const CValue& value : values) {
      for (const SqlType& type : types) {
        const Sent microsoft = send(Driver::Microsoft, value, type);

        EXPECT_EQ(send(Driver::Tidepool, value, type).text,
                  microsoft.refusal.empty() ? microsoft.text : microsoft.refusal)
            << value.describe() << " as " << type.describe();
      }
    }
  }

  std::mt19937_64 random{20240506};

  int between(int least, int most) { return std::uniform_int_distribution(least, most)(random); }
  std::string digits(int count) {
    std::string text;
    while (count-- > 0) text += static_cast<char>('0' + between(0, 9));
    return text;
  }
  SQL_TIMESTAMP_STRUCT any_timestamp() {
    const auto field = [&](int least, int most) {
      return static_cast<SQLUSMALLINT>(between(least, most));
    };
    const auto tick = static_cast<SQLUINTEGER>(std::pow(10, between(0, 9)));
    return {static_cast<SQLSMALLINT>(between(1, 9999)),
            field(1, 12),
            field(1, 31),
            field(0, 23),
            field(0, 59),
            field(0, 59),
            between(0, 999'999'999) / tick * tick};
  }

 private:
  struct Sent {
    std::string text;
    /// What is due in its place, if the value that was sent does not fit the declared type.
    std::string refusal{};
  };

  static std::string refusal(const server::Parameter& sent, const SqlType& type) {
    if (sent.null) return {};
    if (sent.type.family() == server::Family::Decimal) {
      const std::string text = sent.text();
      const std::size_t point = std::min(text.find('.'), text.size());
      const std::size_t first = std::min(text.find_first_of("123456789"), point);
      return point - first > type.size - type.digits ? "-1 22003" : "";
    }
    const bool is_wide = type.type == SQL_WCHAR || type.type == SQL_WVARCHAR;
    if (type.size == 0 || (!is_wide && type.type != SQL_CHAR && type.type != SQL_VARCHAR))
      return {};
    return sent.size > type.size * (is_wide ? 2 : 1) ? "-1 22001" : "";
  }

  Sent send(Driver driver, const CValue& value, const SqlType& type) {
    Statement statement(connection(driver));
    const BoundValue bound(statement, 1, value, type);
    if (bound.code() != SQL_SUCCESS) return {"bind " + outcome(statement, bound.code())};
    Sent sent{outcome(statement, statement.try_execute("select ?"))};

    for (const server::Call& call : take_calls()) {
      sent.text += " " + describe(call);
      if (driver == Driver::Microsoft) sent.refusal = refusal(call.parameters.back(), type);
    }
    return sent;
  }
};

TEST_F(Conversions, EachCTypeAsEachSqlType) {
  const SQL_TIMESTAMP_STRUCT noon{2020, 2, 3, 12, 5, 6, 0};
  Values values = narrow_and_wide({"10"});
  for (const SQLSMALLINT c_type : std::initializer_list<SQLSMALLINT>{
           SQL_C_BIT, SQL_C_TINYINT, SQL_C_STINYINT, SQL_C_UTINYINT, SQL_C_SHORT, SQL_C_SSHORT,
           SQL_C_USHORT, SQL_C_LONG, SQL_C_SLONG, SQL_C_ULONG, SQL_C_SBIGINT, SQL_C_UBIGINT})
    values.push_back(c_value(c_type, SQLBIGINT{1}));
  values.insert(
      values.end(),
      {c_bytes("abcdef"), c_value(SQL_C_FLOAT, 1.0F), c_double(1), c_numeric("1", 5, 0),
       c_date(2020, 2, 3), c_timestamp(noon), c_timestamp_offset(noon, 1, 30),
       CValue{SQL_C_GUID, "0123456789abcdef"}, c_null(), c_null(SQL_C_WCHAR), c_null(SQL_C_BINARY),
       c_null(SQL_C_DEFAULT), c_interval(SQL_C_INTERVAL_YEAR, false, {5}),
       c_interval(SQL_C_INTERVAL_DAY_TO_SECOND, true, {1, 2, 3, 4, 5000})});
  compare_all(values, kAll);
}

TEST_F(Conversions, TimesOfDay) {
  // As a timestamp they take today's date, which may change between the two drivers.
  const Types types = kNumbers + kTexts + kBinaries + kVariant +
                      Types{{SQL_TYPE_DATE}, {SQL_TYPE_TIME, 8}, {kSqlTime2, 12, 3}, {SQL_GUID}};
  compare_all({c_time(4, 5, 6), c_time(24, 0, 0), c_time2(23, 59, 59, 123'000'000),
               c_time2(4, 5, 6, 123'456'789), c_time2(1, 1, 1, 1'000'000'000)},
              types);
  compare_all(narrow_and_wide({"04:05:06", "4:5:6", "04:05", "24:00:00", "23:59:60", "04:05:06.",
                               "04:05:06.1234", "04:05:06.123000000", "04:05:06.1230000000",
                               "04:05:06 +01:00", "{t '04:05:06'}", "{t '04:05:06.1'}"}),
              {{SQL_TYPE_DATE}, {SQL_TYPE_TIME, 8}, {kSqlTime2, 12, 3}, {kSqlTime2, 16, 7}});
}

TEST_F(Conversions, SizesAndDigits) {
  Types types;
  for (const SQLSMALLINT type : std::initializer_list<SQLSMALLINT>{
           SQL_CHAR, SQL_VARCHAR, SQL_LONGVARCHAR, SQL_WCHAR, SQL_WVARCHAR, SQL_WLONGVARCHAR,
           SQL_BINARY, SQL_VARBINARY, SQL_LONGVARBINARY, SQL_INTEGER, SQL_FLOAT, kSqlXml}) {
    for (const SQLULEN size :
         {0UL, 1UL, 24UL, 4000UL, 4001UL, 8000UL, 8001UL, 1UL << 30, 1UL << 31})
      types.push_back({type, size, 3});
  }
  for (const SQLSMALLINT type :
       std::initializer_list<SQLSMALLINT>{SQL_DECIMAL, SQL_NUMERIC, SQL_TYPE_DATE, SQL_TYPE_TIME,
                                          SQL_TYPE_TIMESTAMP, kSqlTime2, kSqlTimestampOffset}) {
    for (const SQLULEN size : {0, 1, 7, 23, 38, 39}) {
      for (const int scale : {-1, 0, 7, 8, 38})
        types.push_back({type, size, static_cast<SQLSMALLINT>(scale)});
    }
  }
  compare_all({c_null()}, types);
}

TEST_F(Conversions, NumbersInText) {
  compare_all(narrow_and_wide({"",
                               " 1 ",
                               "+1",
                               "-1",
                               "-0",
                               "-0.0",
                               "0.5",
                               "-0.5",
                               "1.5",
                               "1.",
                               ".5",
                               "1.230",
                               "2",
                               "255",
                               "256",
                               "32768",
                               "99999.99",
                               "100000",
                               "-.5",
                               "1e2",
                               "1E+2",
                               "1e-2",
                               "1.234e1",
                               "1d2",
                               "1e",
                               "1e400",
                               "1e39",
                               "1e-40",
                               "1,000",
                               "$1",
                               "1 2",
                               "abc",
                               "1a",
                               "1\t",
                               "--1",
                               "\u0661",
                               "2147483648",
                               "2147483647.9",
                               "9223372036854775807",
                               "9223372036854775808",
                               "-9223372036854775808",
                               "3.4028235e38",
                               "99999999999999999999999999999999999999",
                               "999999999999999999999999999999999999999",
                               "00000000000000000000000000000000000000000001.000000000000000000"}),
              kNumbers);
}

TEST_F(Conversions, IntegersAtTheirEdges) {
  Values values;
  for (const int bits : {1, 7, 8, 15, 16, 31, 32, 53}) {
    for (const SQLBIGINT step : {-1, 0, 1}) {
      values.push_back(c_value(SQL_C_SBIGINT, (SQLBIGINT{1} << bits) + step));
      values.push_back(c_value(SQL_C_SBIGINT, -(SQLBIGINT{1} << bits) + step));
    }
  }
  for (const SQLSMALLINT c_type : std::initializer_list<SQLSMALLINT>{
           SQL_C_TINYINT, SQL_C_STINYINT, SQL_C_UTINYINT, SQL_C_SHORT, SQL_C_USHORT, SQL_C_LONG,
           SQL_C_ULONG, SQL_C_UBIGINT})
    values.push_back(c_value(c_type, SQLBIGINT{-1}));
  values.insert(values.end(),
                {c_value(SQL_C_SBIGINT, INT64_MIN), c_value(SQL_C_SBIGINT, INT64_MAX)});
  compare_all(values, kNumbers + kVariant + Types{{SQL_VARCHAR, 5}, {SQL_WCHAR, 30}});
}

TEST_F(Conversions, FloatingPointNumbers) {
  Values values;
  for (const double number : {0.0,   -0.0,  0.5,   -0.5,      1.5,     1.999, 2.0,  255.9, 256.0,
                              1.005, 1.115, 0.125, 1234.5678, 1e7,     1e15,  1e16, 1e17,  -0x1p63,
                              1e20,  1e37,  1e38,  0.1,       1 / 3.0, 1e-4,  1e-5, 1e-7,  1e-40}) {
    values.insert(values.end(),
                  {c_double(number), c_value(SQL_C_FLOAT, static_cast<float>(number))});
  }
  values.insert(values.end(), {c_double(1e39), c_double(DBL_MAX), c_double(DBL_TRUE_MIN)});
  compare_all(values, kNumbers + kVarChar + kVariant);
  compare_all({c_double(INFINITY), c_value(SQL_C_FLOAT, -INFINITY)}, kNumbers);
}

TEST_F(Conversions, NumericStructs) {
  compare_all({c_numeric("150", 5, 2), c_numeric("100", 5, 2), c_numeric("5", 5, 2),
               c_numeric("-1235", 5, 3), c_numeric("1230", 5, 3), c_numeric("0", 5, 2),
               c_numeric("12345678", 8, 0), c_numeric(std::string(18, '9'), 38, 0),
               c_numeric(std::string(38, '9'), 38, 37)},
              kNumbers + kVarChar + kVariant);
}

TEST_F(Conversions, GeneratedNumbers) {
  for (int i = 0; i < 60; ++i) {
    const int precision = between(1, 38);
    const int scale = between(0, precision);
    const std::string sign = between(0, 1) == 0 ? "" : "-";
    const std::string whole = sign + std::to_string(between(1, 9)) + digits(between(0, 18));
    const std::string text = whole + "." + digits(between(0, 12));
    const auto places = static_cast<int>(whole.size() - sign.size()) - 1;
    compare_all({c_text(text), c_double(std::stod(text)), c_numeric(whole, 20, between(0, places))},
                {{SQL_DECIMAL, static_cast<SQLULEN>(precision), static_cast<SQLSMALLINT>(scale)},
                 {SQL_BIGINT},
                 {SQL_DOUBLE},
                 {SQL_VARCHAR, 60}});
  }
}

TEST_F(Conversions, DatesInText) {
  compare_all(narrow_and_wide({"",
                               "2020-02-03",
                               " 2020-02-03 ",
                               "\t2020-02-03",
                               "2020/02/03",
                               "2020/02-03",
                               "2020-2-3",
                               "20-02-03",
                               "20200203",
                               "2020-02-30",
                               "0000-01-01",
                               "0001-01-01",
                               "2020-02-03 00:00:00",
                               "2020-02-03  04:05:06",
                               "2020-02-03T04:05:06",
                               "2020-02-03 04:05",
                               "2020-02-03 04:05:06.5",
                               "2020-02-03 04:05:06.12345678",
                               "2020-02-03 04:05:06 +01:30",
                               "2020-02-03 04:05:06-01:30",
                               "2020-02-03 01:00:00 + 01:00",
                               "2020-02-03 04:05:06 -1:3",
                               "2020-02-03 04:05:06 +14:01",
                               "2020-02-03 +01:00",
                               "0001-01-01 00:00:00 +01:00",
                               "9999-12-31 23:59:59 -01:00",
                               "{d '2020-02-03'}",
                               "{ TS  '2020-02-03 04:05:06' }",
                               "{ts '2020-02-03'}",
                               "{ts '2020-02-03 04:05:06.1'}",
                               "{ts '2020-02-03 04:05:06 +01:00'}",
                               "2020-02-0304:05:06"}),
              kTimes);
}

TEST_F(Conversions, DateStructs) {
  Values values = {c_date(1, 1, 1), c_date(2020, 2, 30), c_date(0, 1, 1), c_date(9999, 12, 31)};
  for (const SQL_TIMESTAMP_STRUCT& clock :
       std::initializer_list<SQL_TIMESTAMP_STRUCT>{{2020, 2, 3, 0, 0, 0, 0},
                                                   {2020, 2, 3, 0, 0, 0, 1},
                                                   {2020, 2, 3, 4, 5, 6, 1'000'000'000},
                                                   {1, 1, 1, 0, 0, 0, 0},
                                                   {9999, 12, 31, 23, 59, 59, 999'999'900},
                                                   {2020, 2, 3, 24, 0, 0, 0}})
    values.insert(values.end(), {c_timestamp(clock), c_timestamp_offset(clock, 1, 0)});
  for (const auto& [hours, minutes] : {std::pair<SQLSMALLINT, SQLSMALLINT>{-1, -30},
                                       {-1, 30},
                                       {0, -30},
                                       {14, 0},
                                       {14, 1},
                                       {1, 60}})
    values.push_back(c_timestamp_offset({2020, 2, 3, 4, 5, 6, 0}, hours, minutes));
  for (int i = 0; i < 15; ++i) {
    values.push_back(c_timestamp(any_timestamp()));
    values.push_back(
        c_timestamp_offset(any_timestamp(), static_cast<SQLSMALLINT>(between(-14, 14)), 0));
  }
  compare_all(values, kTimes + kVarChar + kVariant);
}

TEST_F(Conversions, DatesTakeTheProcessesTimeZone) {
  {
    const ScopedVariable zone("TZ", "IST-5:30");
    tzset();
    compare_all({c_date(2020, 2, 3), c_timestamp({2020, 2, 3, 4, 5, 6, 0}),
                 c_timestamp_offset({2020, 2, 3, 4, 5, 6, 0}, 1, 0), c_text("2020-02-03 04:05:06"),
                 c_text("2020-02-03 04:05:06 +01:00")},
                kTimes);
  }
  tzset();
}

TEST_F(Conversions, DatesAsTextOfEachSize) {
  Types types = {{SQL_LONGVARCHAR, 3}, {SQL_WLONGVARCHAR, 21}};
  for (SQLULEN size = 7; size <= 36; ++size) types.push_back({SQL_VARCHAR, size});
  Values values = {c_date(2020, 2, 3), c_time(4, 5, 6)};
  for (const SQLUINTEGER fraction : {0, 100'000'000, 123'400'000, 123'456'789}) {
    const SQL_TIMESTAMP_STRUCT clock{2020, 2, 3, 4, 5, 6, fraction};
    values.insert(values.end(), {c_timestamp(clock), c_timestamp_offset(clock, 1, 0),
                                 c_time2(4, 5, 6, fraction)});
  }
  compare_all(values, types);
}

TEST_F(Conversions, Intervals) {
  Values values;
  for (SQLSMALLINT type = SQL_C_INTERVAL_YEAR; type <= SQL_C_INTERVAL_MINUTE_TO_SECOND; ++type) {
    values.push_back(c_interval(type, true, {1, 2, 3, 4, 0}));
    values.push_back(c_interval(type, false, {100, 200, 300, 400, 0}));
  }
  compare_all(values, {{SQL_VARCHAR}, {SQL_WVARCHAR, 60}, {SQL_INTEGER}, {SQL_DECIMAL, 5, 1}});
}

TEST_F(Conversions, Strings) {
  const std::string longer(9000, 'x');
  compare_all(narrow_and_wide({"", "abc", "abcd", "abcde", "é", "ééé", "ééééé", "€",
                               std::string_view("a\0b", 3), longer}),
              kTexts + kShortTexts);
  compare_all({c_wide("abcd   ")}, kShortTexts);
  compare_all(
      narrow_and_wide({"中", "😀", "abc😀"}),
      {{SQL_WCHAR, 4}, {SQL_WVARCHAR, 4}, {SQL_WVARCHAR}, {SQL_WLONGVARCHAR, 4}, {kSqlXml}});
  compare_all({c_bytes(""), c_bytes("abc"), c_bytes("abcd  "), c_bytes("abcdefghij"), c_text("abc"),
               c_wide("é"), c_text(std::string(8000, 'x'))},
              kShortTexts + kVariant + Types{{kSqlVariant, 4}, {kSqlVariant, 1}});
}

TEST_F(Conversions, HexadecimalTextAndBytes) {
  Values values = narrow_and_wide({"", "AbCd", "0x01", " 01 ", "0g", "01020304", "0102030405"});
  values.insert(values.end(), {c_bytes(""), c_bytes("abc"), c_bytes("abcd"), c_bytes("abcde")});
  compare_all(values, kBinaries);
}

TEST_F(Conversions, Guids) {
  const std::string guid = "03020100-0504-0706-0809-0a0B0c0D0e0F";
  compare_all(narrow_and_wide({guid, "{" + guid + "}", "{guid '" + guid + "'}", "(" + guid + ")",
                               guid.substr(1), "030201000504070608090a0b0c0d0e0f", ""}),
              {{SQL_GUID}});
}

TEST_F(Conversions, BytesOfOtherTypes) {
  const SQL_TIMESTAMP_STRUCT clock{2020, 2, 3, 4, 5, 6, 123'000'000};
  Values values;
  for (const CValue& value :
       {c_date(2020, 2, 3), c_time2(4, 5, 6, 0), c_timestamp(clock),
        c_timestamp_offset(clock, 1, 0), c_double(1.5), c_text("\1"), c_text("ab"), c_text("")})
    values.push_back(c_bytes(value.bytes));
  compare_all(values, kNumbers + Types{{SQL_TYPE_DATE},
                                       {SQL_TYPE_TIME},
                                       {kSqlTime2, 16, 7},
                                       {kSqlTimestampOffset, 34, 7},
                                       {SQL_GUID}});
  compare_all({c_bytes(c_timestamp(clock).bytes), c_bytes("")}, kTimes);
  compare_all({c_bytes(c_numeric("1234", 7, 2).bytes)}, {{SQL_NUMERIC, 7, 2}, {SQL_DECIMAL, 7, 2}});
}

TEST_F(Conversions, Indicators) {
  Values values;
  for (CValue value : {c_text("12"), c_wide("12"), c_bytes("12"), c_int(5)}) {
    for (const SQLLEN indicator : {SQL_NTS, SQL_NULL_DATA, SQL_DEFAULT_PARAM, -4, -50, 0, 2}) {
      value.indicator = indicator;
      values.push_back(value);
    }
  }
  compare_all(values, {{SQL_VARCHAR, 10}, {SQL_WVARCHAR}, {SQL_INTEGER}});
}

class LongAsMax : public Conversions {
 protected:
  LongAsMax() : Conversions({}, "LongAsMax=yes;") {}
};

TEST_F(LongAsMax, LongTypes) {
  compare_all({c_text("abcd"), c_wide("abcdef"), c_null()},
              {{SQL_LONGVARCHAR, 4}, {SQL_WLONGVARCHAR, 4}, {SQL_LONGVARBINARY, 4}});
}

class CyrillicDatabase : public Conversions {
 protected:
  CyrillicDatabase() : Conversions({.collation = server::from_hex("1904d00000")}) {}
};

TEST_F(CyrillicDatabase, NarrowText) {
  compare_all(narrow_and_wide({"да", "привет", "№ 5"}), kTexts + kShortTexts);
}

class JapaneseDatabase : public Conversions {
 protected:
  JapaneseDatabase() : Conversions({.collation = server::from_hex("1104d00000")}) {}
};

TEST_F(JapaneseDatabase, NarrowText) {
  compare_all(narrow_and_wide({"日", "日本語", "aｱ日"}), kTexts + kShortTexts);
}

}  // namespace
}  // namespace tidepool::test
