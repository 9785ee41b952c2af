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

template <typename From, typename To>
Transcoded convert(From from, ByteView source, To to, std::span<std::uint8_t> destination) {
  // A lone space between words of another script is not worth a call for a run.
  constexpr int kAsciiBeforeRun = 3;
  Transcoded done;
  int ascii_seen = kAsciiBeforeRun;
  while (done.read < source.size()) {
    const std::uint8_t* in = source.data() + done.read;
    std::uint8_t* out = destination.data() + done.written;
    const std::size_t left = source.size() - done.read;
    const std::size_t room = destination.size() - done.written;
    if (ascii_seen == kAsciiBeforeRun) {
      const std::size_t run =
          pass_ascii<From, To>(in, std::min(left / From::kUnit, room / To::kUnit), out);
      done.read += run * From::kUnit;
      done.written += run * To::kUnit;
      ascii_seen = 0;
      continue;
    }
    const Character character = from.decode(in, left);
    if (character.code == Character::kInvalid) {
      done.stop = character.size == 0 ? Stop::Incomplete : Stop::Invalid;
      break;
    }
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
    ascii_seen = character.code < 0x80 ? ascii_seen + 1 : 0;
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
  std::string text;
  std::array<std::uint8_t, 1024> piece;
  const auto append = [&](std::size_t size) {
    text.append(reinterpret_cast<const char*>(piece.data()), size);
  };
  while (!source.empty()) {
    const Transcoded done = transcode(from, source, to, piece);
    append(done.written);
    source = source.subspan(done.read);
    if (done.stop == Stop::End || done.stop == Stop::Full) continue;
    append(encode_replacement(to, piece.data()));
    source =
        source.subspan(done.stop == Stop::Incomplete ? source.size() : from.decode(source).size);
  }
  return text;
}

}  // namespace tidepool::tds
