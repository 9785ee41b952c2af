#pragma once

// The forms of the loops behind ascii.hpp. `From` and `To` are `std::uint8_t` or `std::uint16_t`,
// and `To` is `void` to write nothing.

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "tds/bytes.hpp"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace tidepool::tds::ascii_forms {

template <typename To>
constexpr std::size_t kSizeOf = sizeof(To);
template <>
inline constexpr std::size_t kSizeOf<void> = 0;

/// The bits of eight bytes that ASCII leaves clear.
template <typename From>
constexpr std::uint64_t kHighBits =
    sizeof(From) == 1 ? 0x8080'8080'8080'8080 : 0xFF80'FF80'FF80'FF80;

/// A character at a time, from character `at` on. It is the reference for the others.
template <typename From, typename To>
std::size_t scalar(const std::uint8_t* source, std::size_t count, std::uint8_t* destination,
                   std::size_t at = 0) {
  for (; at < count; ++at) {
    const From unit = load<From>(source + at * sizeof(From));
    if (unit >= 0x80) break;
    if constexpr (!std::is_void_v<To>) store(destination + at * sizeof(To), static_cast<To>(unit));
  }
  return at;
}

template <typename Unit, std::size_t kCount>
struct Lanes {
  using Vector [[gnu::vector_size(kCount * sizeof(Unit))]] = Unit;
};

/// `kCount` characters at once, or none. The compiler's vectors are SSE2 on x86-64 and NEON on
/// arm64, which every such machine has.
template <typename From, typename To, std::size_t kCount>
[[gnu::always_inline]] inline bool pass_block(const std::uint8_t* source, std::uint8_t* destination,
                                              std::size_t at) {
  constexpr std::size_t kBytes = kCount * sizeof(From);
  source += at * sizeof(From);
  std::uint64_t bits = 0;
  if constexpr (kBytes == 4) bits = load<std::uint32_t>(source);
#pragma GCC unroll 4
  for (std::size_t i = 0; i + 8 <= kBytes; i += 8) bits |= load<std::uint64_t>(source + i);
  if ((bits & kHighBits<From>) != 0) return false;
  if constexpr (!std::is_void_v<To>) {
    typename Lanes<From, kCount>::Vector in;
    std::memcpy(&in, source, kBytes);
    const auto out = __builtin_convertvector(in, typename Lanes<To, kCount>::Vector);
    std::memcpy(destination + at * sizeof(To), &out, sizeof out);
  }
  return true;
}

/// `count` is at least `kCount`. The last block overlaps the one before it, so no tail is left.
template <typename From, typename To, std::size_t kCount>
[[gnu::always_inline]] inline std::size_t in_blocks(const std::uint8_t* source, std::size_t count,
                                                    std::uint8_t* destination, std::size_t at) {
  const std::size_t last = count - kCount;
  while (at < last && pass_block<From, To, kCount>(source, destination, at)) at += kCount;
  if (at >= last && pass_block<From, To, kCount>(source, destination, last)) return count;
  return scalar<From, To>(source, count, destination, at);
}

template <typename From, typename To>
[[gnu::always_inline]] inline std::size_t portable(const std::uint8_t* source, std::size_t count,
                                                   std::uint8_t* destination, std::size_t at = 0) {
  if (count >= 16) return in_blocks<From, To, 16>(source, count, destination, at);
  if (count >= 8) return in_blocks<From, To, 8>(source, count, destination, at);
  if (count >= 4) return in_blocks<From, To, 4>(source, count, destination, at);
  return scalar<From, To>(source, count, destination, at);
}

#ifdef __x86_64__

inline bool has_avx2() {
  return __builtin_cpu_supports("avx2") != 0;
}

template <typename From, typename To>
[[gnu::target("avx2")]] std::size_t avx2(const std::uint8_t* source, std::size_t count,
                                         std::uint8_t* destination) {
  const __m256i high_bits = _mm256_set1_epi64x(static_cast<long long>(kHighBits<From>));
  std::size_t at = 0;
  for (; at + 32 <= count; at += 32) {
    const auto* in = reinterpret_cast<const __m256i_u*>(source + at * sizeof(From));
    const __m256i first = _mm256_loadu_si256(in);
    const __m256i second = std::is_same_v<From, std::uint16_t> ? _mm256_loadu_si256(in + 1) : first;
    if (_mm256_testz_si256(_mm256_or_si256(first, second), high_bits) == 0) break;
    [[maybe_unused]] auto* out = reinterpret_cast<__m256i_u*>(destination + at * kSizeOf<To>);
    if constexpr (kSizeOf<To> == 2) {
      _mm256_storeu_si256(out, _mm256_cvtepu8_epi16(_mm256_castsi256_si128(first)));
      _mm256_storeu_si256(out + 1, _mm256_cvtepu8_epi16(_mm256_extracti128_si256(first, 1)));
    } else if constexpr (sizeof(From) == 2) {
      // Packing works within each half, so the quarters come out of order.
      _mm256_storeu_si256(out, _mm256_permute4x64_epi64(_mm256_packus_epi16(first, second), 0xD8));
    } else if constexpr (kSizeOf<To> == 1) {
      _mm256_storeu_si256(out, first);
    }
  }
  return portable<From, To>(source, count, destination, at);
}

#endif

}  // namespace tidepool::tds::ascii_forms
