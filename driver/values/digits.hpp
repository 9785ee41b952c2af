#pragma once

// Decimal digits, written with no locale.

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace tidepool::driver {

__extension__ using UInt128 = unsigned __int128;
__extension__ using Int128 = __int128;

constexpr int kMostDigits = 38;
/// As many as 64 bits always hold.
constexpr int kDigitsInWord = 19;

inline constexpr auto kPowersOfTen = [] {
  std::array<UInt128, kMostDigits + 1> powers{1};
  for (std::size_t i = 1; i < powers.size(); ++i) powers[i] = powers[i - 1] * 10;
  return powers;
}();

/// `exponent` is at most 19.
constexpr std::uint64_t power_of_ten(int exponent) {
  return static_cast<std::uint64_t>(kPowersOfTen[exponent]);
}

constexpr int bit_count(UInt128 value) {
  const auto high = static_cast<std::uint64_t>(value >> 64);
  return static_cast<int>(high != 0 ? 64 + std::bit_width(high)
                                    : std::bit_width(static_cast<std::uint64_t>(value)));
}

/// Zero has no digits.
constexpr int digit_count(UInt128 value) {
  const int fewest = bit_count(value) * 1233 >> 12;  // 1233/4096 is just under log10(2).
  return fewest + (value >= kPowersOfTen[fewest] ? 1 : 0);
}

inline constexpr auto kDigitPairs = [] {
  std::array<char, 200> pairs{};
  for (std::size_t i = 0; i < 100; ++i) {
    pairs[2 * i] = static_cast<char>('0' + i / 10);
    pairs[2 * i + 1] = static_cast<char>('0' + i % 10);
  }
  return pairs;
}();

/// Writes the last `count` digits of `value`, with leading zeros, and returns the value without
/// them.
inline std::uint64_t take_digits(char* out, std::uint64_t value, int count) {
  for (; count >= 2; value /= 100) {
    count -= 2;
    std::memcpy(out + count, &kDigitPairs[2 * (value % 100)], 2);
  }
  if (count == 0) return value;
  *out = static_cast<char>('0' + value % 10);
  return value / 10;
}

/// The same, but it returns their end.
inline char* write_digits(char* out, std::uint64_t value, int count) {
  take_digits(out, value, count);
  return out + count;
}

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// -1 if it is no hexadecimal digit.
constexpr int hex_value(char32_t c) {
  if (c >= '0' && c <= '9') return static_cast<int>(c - '0');
  const char32_t lower = c | 0x20;
  return lower >= 'a' && lower <= 'f' ? static_cast<int>(lower - 'a' + 10) : -1;
}

inline constexpr char kHexDigits[] = "0123456789ABCDEF";

}  // namespace tidepool::driver
