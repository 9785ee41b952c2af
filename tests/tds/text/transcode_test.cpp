#include "tds/text/transcode.hpp"

#include <gtest/gtest.h>
#include <iconv.h>

#include <random>

#include "tds/text/unicode.hpp"

namespace tidepool::tds {
namespace {

using Stop = Transcoded::Stop;

std::string by_iconv(const char* from, std::string text, const char* to) {
  std::string result(4 * text.size(), '\0');
  char* in = text.data();
  char* out = result.data();
  std::size_t left = text.size();
  std::size_t room = result.size();
  iconv_t converter = iconv_open(to, from);
  EXPECT_EQ(iconv(converter, &in, &left, &out, &room), 0U);
  iconv_close(converter);
  return result.substr(0, result.size() - room);
}

std::string convert(const Encoding& from, std::string_view text, const Encoding& to) {
  return transcode_with_replacement(from, bytes_of(text), to);
}

TEST(Transcode, AgreesWithIconvOnRunsOfEveryKindOfCharacter) {
  constexpr std::pair<char32_t, char32_t> kRanges[] = {
      {0, 0x7F}, {0x80, 0x7FF}, {0x800, 0xD7FF}, {0xE000, 0xFFFF}, {0x10000, 0x10FFFF}};
  std::mt19937 random(7);
  for (int round = 0; round < 300; ++round) {
    std::u32string codes;
    for (int run = 0; run < 8; ++run) {
      const auto [lowest, highest] = kRanges[random() % std::size(kRanges)];
      for (auto count = random() % 24; count > 0; --count) {
        codes += static_cast<char32_t>(random() % 8 == 0 ? (random() % 2 == 0 ? lowest : highest)
                                                         : lowest + random() % (highest - lowest));
      }
    }
    const std::string source(reinterpret_cast<const char*>(codes.data()), 4 * codes.size());
    const std::string narrow = by_iconv("UTF-32LE", source, "UTF-8");
    const std::string wide = by_iconv("UTF-32LE", source, "UTF-16LE");
    ASSERT_EQ(convert(Encoding::utf8(), narrow, Encoding::utf16()), wide);
    ASSERT_EQ(convert(Encoding::utf16(), wide, Encoding::utf8()), narrow);
    ASSERT_TRUE(is_valid_utf8(narrow));
  }
}

TEST(Transcode, StopsBeforeACharacterThatDoesNotFitAndWritesNoFurther) {
  const std::u16string text = u"abcdefghijklmnopqрусский язык東京都千代田区😀😀é";
  const std::string whole = to_utf8(text);
  for (std::size_t room = 0; room < whole.size(); ++room) {
    Bytes buffer(room + 32, 0xCC);
    const Transcoded done =
        transcode(Encoding::utf16(), bytes_of(text), Encoding::utf8(), {buffer.data(), room});
    ASSERT_EQ(done.stop, Stop::Full);
    ASSERT_LT(room - done.written, Encoding::kLongestCharacter);
    const std::string written(buffer.begin(), buffer.end());
    ASSERT_EQ(written, to_utf8(text.substr(0, done.read / 2)) +
                           std::string(buffer.size() - done.written, '\xCC'));
  }
}

TEST(Transcode, TellsInvalidFromIncomplete) {
  const std::pair<std::string_view, Stop> cases[] = {{"a\x80", Stop::Invalid},
                                                     {"a\xC0\xAF", Stop::Invalid},
                                                     {"a\xE0\x9F\xBF", Stop::Invalid},
                                                     {"a\xED\xA0\x80", Stop::Invalid},
                                                     {"a\xF4\x90\x80\x80", Stop::Invalid},
                                                     {"a\xE2\x82x", Stop::Invalid},
                                                     {"a\xE2\x82", Stop::Incomplete},
                                                     {"a\xF0\x9F\x98", Stop::Incomplete}};
  Bytes buffer(32);
  for (const auto& [text, stop] : cases) {
    const Transcoded done = transcode(Encoding::utf8(), bytes_of(text), Encoding::utf16(), buffer);
    EXPECT_EQ(done.stop, stop) << text;
    EXPECT_EQ(done.read, 1U);
    EXPECT_FALSE(is_valid_utf8(text));
  }
  EXPECT_EQ(to_utf16("a\xFF"
                     "b\xE2\x82"),
            u"a\uFFFDb\uFFFD");
  EXPECT_EQ(to_utf8(std::u16string{u'a', 0xDC00, 0xD800, u'b', 0xD800}), "a\uFFFD\uFFFDb\uFFFD");
}

TEST(CodePages, ConvertBothWays) {
  const std::pair<const char*, std::string> samples[] = {
      {"CP437", "Çü░"},     {"CP850", "ÁÂı"},     {"CP874", "ไทย"},    {"CP932", "a日本ｱ表"},
      {"CP936", "中文b"},   {"CP949", "한글"},    {"CP950", "中文功"}, {"CP1250", "Łódź"},
      {"CP1251", "Привет"}, {"CP1252", "café €"}, {"CP1253", "Ωμέγα"}, {"CP1254", "İğş"},
      {"CP1255", "שלום"},   {"CP1256", "سلام"},   {"CP1257", "Šžā"},   {"CP1258", "Đơư"},
      {"GB18030", "😀中"}};
  for (const auto& [name, text] : samples) {
    const Encoding* encoding = Encoding::named(name);
    ASSERT_NE(encoding, nullptr) << name;
    EXPECT_EQ(encoding, Encoding::named(name));
    const std::string bytes = by_iconv("UTF-8", text, name);
    EXPECT_EQ(convert(Encoding::utf8(), text, *encoding), bytes) << name;
    EXPECT_EQ(convert(*encoding, bytes, Encoding::utf8()), text) << name;
  }
  EXPECT_EQ(Encoding::named("no such code set"), nullptr);
}

TEST(CodePages, StopAtACharacterThatTheyLack) {
  Bytes buffer(32);
  for (const char* name : {"CP1252", "CP932"}) {
    const Transcoded done =
        transcode(Encoding::utf8(), bytes_of("ab한"), *Encoding::named(name), buffer);
    EXPECT_EQ(done.stop, Stop::Unmappable);
    EXPECT_EQ(done.written, 2U);
  }
}

TEST(Collations, NameTheirCodePage) {
  const std::pair<Collation, unsigned> cases[] = {
      {{{0x09, 0x04, 0xD0, 0x00, 0x34}}, 1252},   // SQL_Latin1_General_CP1_CI_AS
      {{{0x09, 0x04, 0xD0, 0x00, 0x2A}}, 850},    // SQL_Latin1_General_CP850_CI_AS
      {{{0x09, 0x04, 0xD0, 0x24, 0x00}}, 65001},  // Latin1_General_100_CI_AS_SC_UTF8
      {{{0x04, 0x04, 0xD3, 0x00, 0x00}}, 950},    // Chinese_Taiwan_Bopomofo_CI_AS
      {{{0x04, 0x08, 0xD0, 0x00, 0x00}}, 936},    // Chinese_PRC_CI_AS
      {{{0x1A, 0x08, 0xD0, 0x20, 0x00}}, 1250},   // Serbian_Latin_100_CI_AS
      {{{0x1A, 0x0C, 0xD0, 0x20, 0x00}}, 1251},   // Serbian_Cyrillic_100_CI_AS
      {{{0x09, 0x04, 0xD0, 0x00, 0xFE}}, 0},
  };
  for (const auto& [collation, code_page] : cases) EXPECT_EQ(code_page_of(collation), code_page);
}

}  // namespace
}  // namespace tidepool::tds
