// Values of each type at its edges and at random, made from the specification.

#include <fmt/core.h>

#include <random>

#include "comparison.hpp"

namespace tidepool::test {
namespace {

using server::Cell;
using server::Reply;
using server::Type;
using Texts = std::vector<std::string>;

class GeneratedValues : public ValueComparison {
 protected:
  void compare(const std::string& label, const Type& type, const Cell& cell) {
    ValueComparison::compare(label, Reply().columns({{"v", type}}).row({cell}).done(1).bytes(),
                             ways);
  }
  /// Each value, and NULL.
  void compare_all(const std::string& type, const Texts& values) {
    for (const std::string& value : values) compare(type + " '" + value + "'", type, value);
    compare(type + " NULL", type, nullptr);
  }
  void compare_variants(const std::string& type, const Texts& values) {
    for (const std::string& value : values)
      compare("sql_variant " + type + " '" + value + "'", "sql_variant",
              Cell::variant(type, value));
  }
  /// Only as the C types that text must be parsed for.
  void compare_parsed(const Texts& values) {
    std::erase_if(ways, [](const Way& way) { return way.is_bound || way.capacity < 100; });
    for (const char* type : {"varchar(80)", "nvarchar(80)"}) compare_all(type, values);
  }

  int pick(int lowest, int highest) {
    return std::uniform_int_distribution(lowest, highest)(random_);
  }
  std::string digits(int count) {
    std::string text;
    for (int i = 0; i < count; ++i) text += static_cast<char>('0' + pick(0, 9));
    return text;
  }
  std::string sign() { return pick(0, 1) == 0 ? "" : "-"; }

  std::vector<Way> ways = ways_to_read({0, 1, 2, 3, 5, 8, 11, 16, 21, 40});

 private:
  std::mt19937 random_{20240506};
};

TEST_F(GeneratedValues, Integers) {
  compare_all("bit", {"0", "1"});
  compare_all("tinyint", {"0", "1", "127", "128", "255"});
  compare_all("smallint", {"-32768", "-129", "-128", "-1", "99", "100", "256", "32767"});
  compare_all("int", {"-2147483648", "32768", "65535", "65536", "16777217", "2147483647"});
  compare_all("bigint", {"-9223372036854775808", "-2147483649", "4294967295", "4294967296",
                         "9223372036854775807"});
  compare("int, not nullable", Type("int").fixed(), 42);
}

TEST_F(GeneratedValues, Floats) {
  compare_all("float",
              {"0", "-0.5", "0.1", "0.09", "1", "1.999", "255.9", "-128.5", "0.00006103515625",
               "1e-7", "2147483647.5", "1e15", "1e16", "1e19", "1e38", "3.4028235e38", "1e-39",
               "1.7976931348623157e308", "-2.2250738585072014e-308"});
  compare_all("real", {"0", "0.1", "-1.5", "1e-7", "1234567", "1e7", "16777216", "123456789",
                       "3.4028234e38"});
  for (int i = 0; i < 8; ++i) {
    const std::string value = fmt::format("{}{}e{}", sign(), digits(pick(1, 6)), pick(-12, 3));
    compare("float " + value, "float", value);
    compare("real " + value, "real", value);
  }
}

TEST_F(GeneratedValues, DecimalsAndMoney) {
  compare_all("decimal(5,2)", {"0", "0.05", "-0.05", "-0.5", "1", "1.1", "-12", "127.5", "999.99"});
  compare_all("numeric(38,0)", {"9223372036854775808", "18446744073709551615",
                                "-18446744073709551616", std::string(38, '9')});
  compare_all("decimal(38,38)", {"0." + std::string(38, '9'), "0." + std::string(37, '0') + "1"});
  compare_all("money", {"0", "0.1234", "-0.5", "1.9999", "-123.45", "922337203685477.5807",
                        "-922337203685477.5808"});
  compare_all("smallmoney", {"12", "214748.3647", "-214748.3648"});
  for (int i = 0; i < 12; ++i) {
    const int precision = pick(2, 38);
    const int scale = pick(1, precision - 1);
    const std::string value =
        sign() + digits(pick(1, precision - scale)) + "." + digits(pick(1, scale));
    compare("decimal " + value, fmt::format("decimal({},{})", precision, scale), value);
  }
}

TEST_F(GeneratedValues, DatesAndTimes) {
  compare_all("date", {"0001-01-01", "1900-02-28", "2000-02-29", "9999-12-31"});
  compare_all("datetime", {"1753-01-01 00:00:00", "2024-05-06 07:08:09.120",
                           "2024-05-06 07:08:09.123", "9999-12-31 23:59:59.997"});
  compare_all("smalldatetime", {"1900-01-01 00:00:00", "2079-06-06 23:59:00"});
  compare_all("time(7)", {"00:00:00", "23:59:59.9999999"});
  compare_all("datetime2(7)", {"0001-01-01 00:00:00.0000001", "9999-12-31 23:59:59.9999999"});
  compare_all("datetimeoffset(7)", {"0001-01-01 00:00:00 -14:00", "2024-01-01 00:00:00 -00:30",
                                    "9999-12-31 23:59:59.9999999 +14:00"});
  for (int scale = 0; scale <= 7; ++scale) {
    const std::string date =
        fmt::format("{:04}-{:02}-{:02} ", pick(2, 9998), pick(1, 12), pick(1, 28));
    const std::string time = fmt::format("{:02}:{:02}:{:02}{}{}", pick(0, 23), pick(0, 59),
                                         pick(0, 59), scale > 0 ? "." : "", digits(scale));
    const std::string offset = fmt::format(" {:+03}:{:02}", pick(-13, 13), pick(0, 59));
    compare("time " + time, fmt::format("time({})", scale), time);
    compare("datetime2 " + date + time, fmt::format("datetime2({})", scale), date + time);
    compare("datetimeoffset " + date + time + offset, fmt::format("datetimeoffset({})", scale),
            date + time + offset);
  }
}

TEST_F(GeneratedValues, TextAndBytes) {
  compare_all("uniqueidentifier", {"6F9619FF-8B86-D011-B42D-00C04FC964FF"});
  for (const char* type : {"varchar(40)", "varchar(max)", "text"})
    compare_all(type, {"", "plain text", "aé€ “bcd” éé"});
  for (const char* type : {"nvarchar(40)", "nvarchar(max)", "ntext"})
    compare_all(type, {"", "plain text", "aé€😀bc"});
  for (const char* type : {"varbinary(40)", "varbinary(max)", "image"})
    compare_all(type, {"0x", "0x00FF10", "0x000102030405060708090A0B0C0D0E0F"});
  compare_all("char(6)", {"12    "});
  compare_all("nchar(4)", {"    "});
  compare_all("xml", {"", "<r a=\"é\"/>"});
  compare("varchar(max), not announced", "varchar(max)",
          Cell::chunks("in chunks of three", 3, false));
  compare("varbinary(max), not announced", "varbinary(max)",
          Cell::chunks("in chunks of three", 3, false));
  compare("nvarchar(max), not announced", "nvarchar(max)",
          Cell::chunks(server::to_utf16("in chunks of three"), 3, false));
  const Type udt =
      Type::from_wire(server::from_hex("F0FFFF"
                                       "016400"
                                       "017300"
                                       "016700"
                                       "01006100"));
  compare("udt", udt, Cell::chunks("\x01\x02\xFE", 2));
}

TEST_F(GeneratedValues, LongValues) {
  std::erase_if(ways, [](const Way& way) { return way.capacity != 8 && way.capacity < 100; });
  std::erase_if(ways, [](const Way& way) {
    return way.c_type != SQL_C_CHAR && way.c_type != SQL_C_WCHAR && way.c_type != SQL_C_BINARY &&
           way.c_type != SQL_C_LONG && way.c_type != SQL_C_DOUBLE;
  });
  const std::string text(34000, 'x');
  for (const char* type : {"varchar(max)", "nvarchar(max)", "varbinary(max)"}) {
    for (const bool announced : {true, false}) {
      const bool is_wide = type[0] == 'n';
      compare(
          type, type,
          Cell::chunks(is_wide ? server::to_utf16(text.substr(0, 17000)) : text, 8000, announced));
    }
  }
}

TEST_F(GeneratedValues, CodePages) {
  std::erase_if(
      ways, [](const Way& way) { return way.c_type != SQL_C_CHAR && way.c_type != SQL_C_WCHAR; });
  const std::pair<const char*, const char*> samples[] = {
      {"0904D0001E", "61809BE1"},          // 437
      {"0904D0002A", "61809BD5"},          // 850
      {"1E04D00000", "61A1D2C3"},          // 874
      {"1104D00000", "6193FA967B62B1"},    // 932
      {"0408D00000", "61D6D0CEC462"},      // 936
      {"1204D00000", "61C7D1B1DB62"},      // 949
      {"0404D00000", "61A4A4A4E562"},      // 950
      {"1504D00000", "61A3F3649F"},        // 1250
      {"1904D00000", "61CFF0E8E2E5F2"},    // 1251
      {"0904D0006A", "61CFF0E8"},          // 1251, by its sort order
      {"0804D00000", "61D9ECDDE3E1"},      // 1253
      {"1F04D00000", "61DDF0FE"},          // 1254
      {"0D04D00000", "61F9ECE5ED"},        // 1255
      {"0104D00000", "61D3E1C7E3"},        // 1256
      {"2504D00000", "61D0FEE2"},          // 1257
      {"2A04D00000", "61D0F5FD"},          // 1258
      {"0904D02400", "61C3A9E282AC6263"},  // UTF-8
  };
  for (const auto& [collation, text] : samples) {
    compare(std::string("varchar in ") + collation,
            Type("varchar(40)").collated(server::from_hex(collation)),
            Cell::bytes(server::from_hex(text)));
  }
}

TEST_F(GeneratedValues, Variants) {
  compare_variants("bit", {"1"});
  compare_variants("tinyint", {"200"});
  compare_variants("int", {"-5"});
  compare_variants("bigint", {"4294967296"});
  compare_variants("real", {"0.1"});
  compare_variants("float", {"2.5"});
  compare_variants("decimal(10,2)", {"123.45"});
  compare_variants("money", {"-1.2345"});
  compare_variants("date", {"2024-05-06"});
  compare_variants("time(7)", {"01:02:03.1234567"});
  compare_variants("datetime", {"2024-05-06 01:02:03.457"});
  compare_variants("datetime2(3)", {"2024-05-06 01:02:03.120"});
  compare_variants("datetimeoffset(2)", {"2024-05-06 01:02:03.12 -05:30"});
  compare_variants("uniqueidentifier", {"6F9619FF-8B86-D011-B42D-00C04FC964FF"});
  compare_variants("varchar(20)", {"12", "some words"});
  compare_variants("nvarchar(20)", {"2024-05-06"});
  compare_variants("varbinary(20)", {"0x0A0B", "0x01020304"});
  compare_all("sql_variant", {});
}

TEST_F(GeneratedValues, TextThatLooksLikeANumber) {
  compare_parsed({" ",
                  "  12  ",
                  "\t12",
                  "12\t",
                  "+12",
                  "-12",
                  "- 12",
                  "-0",
                  "1.",
                  ".5",
                  "-.5",
                  "1.0",
                  "200",
                  "1e2",
                  "1E+2",
                  "1e-2",
                  "1.55e1",
                  "1e",
                  "1d2",
                  "1e400",
                  "1e-400",
                  "1e39",
                  "1e-40",
                  "0x10",
                  "1,000",
                  "$12",
                  "12abc",
                  "1 2",
                  "inf",
                  "NaN",
                  "true",
                  "--1",
                  "1..2",
                  "4294967295",
                  "9223372036854775807.5",
                  std::string(19, '9'),
                  std::string(38, '9'),
                  std::string(39, '9'),
                  std::string(50, '0') + "1",
                  "1." + std::string(50, '0') + "1"});
}

TEST_F(GeneratedValues, TextThatLooksLikeADateOrAGuid) {
  compare_parsed({"2024-05-06",
                  " 2024-05-06 ",
                  "2024/05/06",
                  "2024-5-6",
                  "20240506",
                  "2024-02-30",
                  "0000-01-01",
                  "01:02:03",
                  "1:2:3",
                  "01:02",
                  "01:02:03.",
                  "01 : 02 : 03",
                  "24:00:00",
                  "23:59:60",
                  "01:02:03.123456789",
                  "01:02:03.1234567891",
                  "01:02:03 +01:00",
                  "2024-05-06   01:02:03",
                  "2024-05-06T01:02:03",
                  "2024-05-06 00:00:00.1",
                  "2024-05-06 01:02:03 +05:30",
                  "2024-05-06 01:02:03.5-00:30",
                  "2024-05-06 01:02:03 +14:01",
                  "0001-01-01 00:00:00 +01:00",
                  "{ D '2024-05-06' }",
                  "{t '01:02:03'}",
                  "{t '01:02:03.5'}",
                  "{ts '2024-05-06 01:02:03.5'}",
                  "{ts '2024-05-06'}",
                  "May  6 2024  1:02AM",
                  "a3a2a1a0-a5a4-a7a6-a8a9-aaabacadaeaf",
                  "{A3A2A1A0-A5A4-A7A6-A8A9-AAABACADAEAF}",
                  "A3A2A1A0-A5A4-A7A6-A8A9-AAABACADAEAF  ",
                  " A3A2A1A0-A5A4-A7A6-A8A9-AAABACADAEAF",
                  "A3A2A1A0A5A4A7A6A8A9AAABACADAEAF",
                  "{guid 'A3A2A1A0-A5A4-A7A6-A8A9-AAABACADAEAF'}",
                  "INTERVAL '12' MONTH",
                  "interval -'1 02:03:04.5' day to second",
                  "INTERVAL '123' DAY(3)"});
}

}  // namespace
}  // namespace tidepool::test
