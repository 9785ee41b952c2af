#include <gtest/gtest.h>

#include <vector>

#include "tds/text/ascii_forms.hpp"

namespace tidepool::tds::ascii_forms {
namespace {

using Form = std::size_t (*)(const std::uint8_t*, std::size_t, std::uint8_t*);

/// Every length to past two wide blocks, with a character that is not ASCII at every place.
template <typename From, typename To>
void expect_like_scalar(Form form) {
  constexpr std::size_t kLongest = 100;
  for (std::size_t count = 0; count <= kLongest; ++count) {
    for (std::size_t stop = 0; stop <= count; ++stop) {
      // One byte in, so that nothing is aligned; and no larger, so that a sanitizer sees an
      // overrun.
      Bytes source(1 + count * sizeof(From));
      for (std::size_t i = 0; i < count; ++i) {
        const unsigned other = sizeof(From) == 2 && count % 2 == 0 ? 0x100 : 0x80;
        store(source.data() + 1 + i * sizeof(From),
              static_cast<From>(i == stop ? other : (i * 37 + 127) % 128));
      }
      Bytes expected(1 + count * kSizeOf<To>, 0xCC);
      Bytes actual = expected;
      ASSERT_EQ((scalar<From, To>(source.data() + 1, count, expected.data() + 1)), stop);
      ASSERT_EQ(form(source.data() + 1, count, actual.data() + 1), stop) << count;
      ASSERT_EQ(actual, expected) << stop << " of " << count;
    }
  }
}

template <typename From, typename To>
void expect_all_forms_agree() {
  expect_like_scalar<From, To>(
      [](const std::uint8_t* source, std::size_t count, std::uint8_t* out) {
        return portable<From, To>(source, count, out);
      });
#ifdef __x86_64__
  if (has_avx2()) expect_like_scalar<From, To>(avx2<From, To>);
#endif
}

TEST(AsciiForms, FindTheRun) {
  expect_all_forms_agree<std::uint8_t, void>();
}

TEST(AsciiForms, Copy) {
  expect_all_forms_agree<std::uint8_t, std::uint8_t>();
}

TEST(AsciiForms, Widen) {
  expect_all_forms_agree<std::uint8_t, std::uint16_t>();
}

TEST(AsciiForms, Narrow) {
  expect_all_forms_agree<std::uint16_t, std::uint8_t>();
}

}  // namespace
}  // namespace tidepool::tds::ascii_forms
