#include "tds/codec/byte_reader.hpp"

#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::tds {

void protocol_fault(const std::string& what) {
  throw Error(Fault::Protocol, "Protocol error in TDS stream: the server sent " + what + ".");
}

void ByteReader::require_whole(const char* name) const {
  if (is_short_) protocol_fault(std::string(name) + " whose fields do not fit in it");
}

void assign_text(std::string& target, ByteView utf16) {
  target.resize(utf16.size() / 2);
  for (std::size_t i = 0; i < target.size(); ++i) {
    const auto unit = load<std::uint16_t>(utf16.data() + 2 * i);
    if (unit >= 0x80) {
      target = utf16_bytes_to_utf8(utf16);
      return;
    }
    target[i] = static_cast<char>(unit);
  }
}

}  // namespace tidepool::tds
