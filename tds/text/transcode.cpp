#include "tds/text/transcode.hpp"

#include <algorithm>
#include <array>

#include "tds/text/ascii.hpp"
#include "tds/text/utf.hpp"

namespace tidepool::tds {
namespace {

using Character = Encoding::Character;
using Stop = Transcoded::Stop;

// The three sides that a conversion can have. The loop is compiled for each pair.
struct Utf8Side {
  static constexpr std::size_t kUnit = 1;
  static Character decode(const std::uint8_t* text, std::size_t size) {
    return decode_utf8(text, size);
  }
  static std::size_t encode(char32_t code, std::uint8_t* out) { return encode_utf8(code, out); }
};

struct Utf16Side {
  static constexpr std::size_t kUnit = 2;
  static Character decode(const std::uint8_t* text, std::size_t size) {
    return decode_utf16(text, size);
  }
  static std::size_t encode(char32_t code, std::uint8_t* out) { return encode_utf16(code, out); }
};

struct CodePageSide {
  static constexpr std::size_t kUnit = 1;
  Character decode(const std::uint8_t* text, std::size_t size) const {
    return encoding.decode({text, size});
  }
  std::size_t encode(char32_t code, std::uint8_t* out) const { return encoding.encode(code, out); }

  const Encoding& encoding;
};

template <typename From, typename To>
std::size_t pass_ascii(const std::uint8_t* source, std::size_t count, std::uint8_t* destination) {
  if constexpr (From::kUnit == 1 && To::kUnit == 1) return copy_ascii(source, count, destination);
  if constexpr (From::kUnit == 1 && To::kUnit == 2) return widen_ascii(source, count, destination);
  if constexpr (From::kUnit == 2 && To::kUnit == 1) return narrow_ascii(source, count, destination);
  return 0;
}

/// Eight bytes of source that are all ASCII start a run that is worth a call.
template <typename From>
bool starts_ascii_run(const std::uint8_t* in) {
  return (load<std::uint64_t>(in) &
          (From::kUnit == 1 ? 0x8080'8080'8080'8080 : 0xFF80'FF80'FF80'FF80)) == 0;
}

/// The bulk of the text, far enough from both ends to need no test for them. It stops early at
/// whatever it cannot convert.
template <typename From, typename To>
Transcoded convert_bulk(From from, ByteView source, To to, std::span<std::uint8_t> destination) {
  constexpr std::ptrdiff_t kStep = 8;
  constexpr std::ptrdiff_t kReach = kStep + Encoding::kLongestCharacter;
  const std::uint8_t* in = source.data();
  const std::uint8_t* const in_end = in + source.size();
  std::uint8_t* out = destination.data();
  std::uint8_t* const out_end = out + destination.size();
  const auto so_far = [&] {
    return Transcoded{static_cast<std::size_t>(in - source.data()),
                      static_cast<std::size_t>(out - destination.data())};
  };

  while (in_end - in >= kReach && out_end - out >= kReach * std::ptrdiff_t{kLargestGrowth}) {
    if (starts_ascii_run<From>(in)) {
      const std::size_t run = pass_ascii<From, To>(
          in, std::min((in_end - in) / From::kUnit, (out_end - out) / To::kUnit), out);
      in += run * From::kUnit;
      out += run * To::kUnit;
      if (run != 0) continue;
    }
    for (const std::uint8_t* const step_end = in + kStep; in < step_end;) {
      const Character character = from.decode(in, Encoding::kLongestCharacter);
      const std::size_t size =
          character.code == Character::kInvalid ? 0 : to.encode(character.code, out);
      if (size == 0) return so_far();
      in += character.size;
      out += size;
    }
  }
  return so_far();
}

template <typename From, typename To>
[[gnu::flatten]] Transcoded convert(From from, ByteView source, To to,
                                    std::span<std::uint8_t> destination) {
  // Most text is all ASCII, and short.
  const std::size_t run = pass_ascii<From, To>(
      source.data(), std::min(source.size() / From::kUnit, destination.size() / To::kUnit),
      destination.data());
  Transcoded done = convert_bulk(from, source.subspan(run * From::kUnit), to,
                                 destination.subspan(run * To::kUnit));
  done.read += run * From::kUnit;
  done.written += run * To::kUnit;
  while (done.read < source.size()) {
    const Character character = from.decode(source.data() + done.read, source.size() - done.read);
    if (character.code == Character::kInvalid) {
      done.stop = character.size == 0 ? Stop::Incomplete : Stop::Invalid;
      break;
    }
    std::uint8_t* const out = destination.data() + done.written;
    const std::size_t room = destination.size() - done.written;
    std::array<std::uint8_t, Encoding::kLongestCharacter> spare{};
    const bool surely_fits = room >= spare.size();
    const std::size_t size = to.encode(character.code, surely_fits ? out : spare.data());
    if (size == 0 || size > room) {
      done.stop = size == 0 ? Stop::Unmappable : Stop::Full;
      break;
    }
    if (!surely_fits) std::copy_n(spare.data(), size, out);
    done.read += character.size;
    done.written += size;
  }
  return done;
}

template <typename From>
Transcoded convert_from(From from, ByteView source, const Encoding& to,
                        std::span<std::uint8_t> destination) {
  switch (to.kind()) {
    case Encoding::Kind::Utf8: return convert(from, source, Utf8Side{}, destination);
    case Encoding::Kind::Utf16: return convert(from, source, Utf16Side{}, destination);
    default: return convert(from, source, CodePageSide{to}, destination);
  }
}

}  // namespace

Transcoded transcode(const Encoding& from, ByteView source, const Encoding& to,
                     std::span<std::uint8_t> destination) {
  switch (from.kind()) {
    case Encoding::Kind::Utf8: return convert_from(Utf8Side{}, source, to, destination);
    case Encoding::Kind::Utf16: return convert_from(Utf16Side{}, source, to, destination);
    default: return convert_from(CodePageSide{from}, source, to, destination);
  }
}

std::size_t encode_replacement(const Encoding& to, std::uint8_t* destination) {
  const std::size_t size = to.encode(U'\uFFFD', destination);
  return size != 0 ? size : to.encode(U'?', destination);
}

std::string transcode_with_replacement(const Encoding& from, ByteView source, const Encoding& to) {
  // Written in place and never moved, since it may be a secret that its owner will wipe.
  std::string text(source.size() * kLargestGrowth, '\0');
  std::span room(reinterpret_cast<std::uint8_t*>(text.data()), text.size());
  while (!source.empty()) {
    const Transcoded done = transcode(from, source, to, room);
    room = room.subspan(done.written);
    source = source.subspan(done.read);
    if (done.stop == Stop::End) break;
    room = room.subspan(encode_replacement(to, room.data()));
    source =
        source.subspan(done.stop == Stop::Incomplete ? source.size() : from.decode(source).size);
  }
  text.resize(text.size() - room.size());
  return text;
}

}  // namespace tidepool::tds
