#include "tds/text/ascii.hpp"

#include "tds/text/ascii_forms.hpp"

namespace tidepool::tds {
namespace {

template <typename From, typename To>
std::size_t pass(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
#ifdef __x86_64__
  constexpr std::size_t kWorthWideVectors = 64;
  if (count >= kWorthWideVectors && ascii_forms::has_avx2())
    return ascii_forms::avx2<From, To>(source, count, destination);
#endif
  return ascii_forms::portable<From, To>(source, count, destination);
}

}  // namespace

std::size_t ascii_prefix(const std::uint8_t* source, std::size_t count) {
  return pass<std::uint8_t, void>(source, count, nullptr);
}

std::size_t copy_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  return pass<std::uint8_t, std::uint8_t>(source, count, destination);
}

std::size_t widen_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  return pass<std::uint8_t, std::uint16_t>(source, count, destination);
}

std::size_t narrow_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  return pass<std::uint16_t, std::uint8_t>(source, count, destination);
}

}  // namespace tidepool::tds
