// Passwords and tokens pass through these, so they wipe every copy but the one they return.

#include "tds/text/unicode.hpp"

#include "tds/secret.hpp"
#include "tds/text/ascii.hpp"
#include "tds/text/transcode.hpp"
#include "tds/text/utf.hpp"

namespace tidepool::tds {

std::string to_utf8(std::u16string_view text) {
  return utf16_bytes_to_utf8(bytes_of(text));
}

std::string utf16_bytes_to_utf8(ByteView text) {
  std::string ascii(text.size() / 2, '\0');
  auto* out = reinterpret_cast<std::uint8_t*>(ascii.data());
  if (2 * narrow_ascii(text.data(), ascii.size(), out) == text.size()) return ascii;
  wipe(ascii);
  return transcode_with_replacement(Encoding::utf16(), text, Encoding::utf8());
}

std::u16string to_utf16(std::string_view text) {
  std::u16string wide(text.size(), u'\0');
  const std::span room(reinterpret_cast<std::uint8_t*>(wide.data()), 2 * wide.size());
  const Transcoded done = transcode(Encoding::utf8(), bytes_of(text), Encoding::utf16(), room);
  std::string rest = transcode_with_replacement(Encoding::utf8(), bytes_of(text.substr(done.read)),
                                                Encoding::utf16());
  rest.copy(reinterpret_cast<char*>(room.data() + done.written), rest.size());
  wide.resize((done.written + rest.size()) / 2);
  wipe(rest);
  return wide;
}

bool is_valid_utf8(std::string_view text) {
  ByteView rest = bytes_of(text);
  while (true) {
    rest = rest.subspan(ascii_prefix(rest.data(), rest.size()));
    if (rest.empty()) return true;
    const Encoding::Character character = decode_utf8(rest.data(), rest.size());
    if (character.code == Encoding::Character::kInvalid) return false;
    rest = rest.subspan(character.size);
  }
}

}  // namespace tidepool::tds
