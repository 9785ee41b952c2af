#include <gtest/gtest.h>

#include <array>
#include <bit>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <random>

#include "driver/values/calendar.hpp"
#include "driver/values/number_text.hpp"

namespace tidepool::driver {
namespace {

std::string text_of(const Decimal& value) {
  std::array<char, kDecimalTextSize> text;
  return {text.data(), format_decimal(text.data(), value)};
}

TEST(Calendar, AgreesWithTheStandardLibrary) {
  namespace chrono = std::chrono;
  const chrono::sys_days first = chrono::year(1) / 1 / 1;
  // Every day of one 400-year cycle, and then a sample.
  for (std::int32_t day = 0; day <= kLastDay; day += day < 146'500 ? 1 : 59) {
    const chrono::year_month_day expected = first + chrono::days(day);
    const CivilDate date = civil_date(day);
    ASSERT_TRUE(date == (CivilDate{int(expected.year()), unsigned(expected.month()),
                                   unsigned(expected.day())}))
        << day;
    ASSERT_TRUE(is_valid(date) && day_number(date) == day) << day;
  }
  EXPECT_FALSE(is_valid({1900, 2, 29}));
}

TEST(Digits, AreCountedAndWrittenAtEveryPowerOfTen) {
  for (int digits = 1; digits < kMostDigits; ++digits) {
    EXPECT_EQ(text_of({kPowersOfTen[digits] - 1}), std::string(digits, '9'));
    EXPECT_EQ(text_of({kPowersOfTen[digits]}), "1" + std::string(digits, '0'));
    EXPECT_EQ(text_of({kPowersOfTen[digits], digits, true}), "-1." + std::string(digits, '0'));
    EXPECT_EQ(text_of({1, digits}), "." + std::string(digits - 1, '0') + "1");
  }
  EXPECT_EQ(text_of({~UInt128{0}, 38}), "3.40282366920938463463374607431768211455");
}

TEST(NumberLiterals, BecomeDecimals) {
  struct Case {
    const char* text;
    int precision;
    int scale;
    Rounding rounding;
    Fit fit;
    const char* result;
  };
  constexpr Rounding kCut = Rounding::TowardZero;
  constexpr Rounding kRound = Rounding::HalfAwayFromZero;
  const Case cases[] = {
      {" -012.50 ", 4, 2, kCut, Fit::Exact, "-12.50"},
      {"1.5e3", 38, 1, kCut, Fit::Exact, "1500.0"},
      {"12.349", 4, 2, kCut, Fit::FractionLost, "12.34"},
      {"12.345", 4, 2, kRound, Fit::FractionLost, "12.35"},
      {"5e-3", 4, 2, kRound, Fit::FractionLost, ".01"},
      {"5e-4", 4, 2, kRound, Fit::FractionLost, ".00"},
      {"0e99999999999", 4, 2, kCut, Fit::Exact, ".00"},
      {"99.995", 4, 2, kRound, Fit::Overflow, ""},
      {"1e38", 38, 0, kCut, Fit::Overflow, ""},
      {"1e99999999999", 38, 0, kCut, Fit::Overflow, ""},
  };
  for (const Case& it : cases) {
    Decimal value;
    EXPECT_EQ(NumberLiteral::parse(it.text)->to_decimal(value, it.scale, it.precision, it.rounding),
              it.fit)
        << it.text;
    EXPECT_EQ(it.fit == Fit::Overflow ? "" : text_of(value), it.result);
  }
  for (const char* text : {"", "-", ".", "1e", "e1", "1 2", "1.2.3", "0x1"})
    EXPECT_FALSE(NumberLiteral::parse(text)) << text;
}

TEST(Doubles, SurviveTheirText) {
  std::mt19937_64 random(11);
  for (int i = 0; i < 5000; ++i) {
    const double value = i % 2 == 0 ? std::bit_cast<double>(random())
                                    : std::ldexp(static_cast<double>(random() >> 11),
                                                 -static_cast<int>(random() % 80));
    if (!std::isnormal(value)) continue;
    std::array<char, kFloatTextSize> text;
    const std::string_view written(text.data(), format_float(text.data(), value));
    ASSERT_EQ(NumberLiteral::parse(written)->to_double(), value) << written;
  }
}

TEST(Decimals, BecomeTheNearestDouble) {
  std::mt19937_64 random(13);
  for (int i = 0; i < 5000; ++i) {
    const Decimal value{
        (UInt128{random()} << 64 | random()) % kPowersOfTen[1 + random() % kMostDigits],
        static_cast<int>(random() % 39)};
    ASSERT_EQ(to_double(value), std::strtod(text_of(value).c_str(), nullptr)) << text_of(value);
  }
}

}  // namespace
}  // namespace tidepool::driver
