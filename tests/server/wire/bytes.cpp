#include "server/wire/bytes.hpp"

#include <algorithm>
#include <charconv>

namespace tidepool::test::server {
namespace {

void put_utf8(std::string& out, std::uint32_t point) {
  if (point < 0x80) return out.push_back(static_cast<char>(point));
  const int tail = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  out.push_back(static_cast<char>((0xFF80 >> tail) | (point >> (6 * tail))));
  for (int i = tail - 1; i >= 0; --i) {
    out.push_back(static_cast<char>(0x80 | ((point >> (6 * i)) & 0x3F)));
  }
}

}  // namespace

Bytes from_hex(std::string_view hex) {
  Bytes out;
  for (std::size_t i = 0; i < hex.size(); i += 2) {
    while (i < hex.size() && hex[i] == ' ') ++i;
    if (i == hex.size()) break;
    std::uint8_t byte = 0;
    const char* first = hex.data() + i;
    if (i + 2 > hex.size() || std::from_chars(first, first + 2, byte, 16).ptr != first + 2) {
      throw SqlError(8114, "Error converting data type varchar to varbinary.");
    }
    out.push_back(static_cast<char>(byte));
  }
  return out;
}

std::string to_hex(std::string_view bytes) {
  std::string out;
  for (const unsigned char byte : bytes) {
    out.push_back("0123456789abcdef"[byte >> 4]);
    out.push_back("0123456789abcdef"[byte & 15]);
  }
  return out;
}

Bytes to_utf16(std::string_view text) {
  Bytes out;
  out.reserve(2 * text.size());
  for (std::size_t i = 0; i < text.size();) {
    std::uint32_t point = static_cast<unsigned char>(text[i++]);
    const int tail = point < 0xC0 ? 0 : point < 0xE0 ? 1 : point < 0xF0 ? 2 : 3;
    if (tail > 0) point &= 0x3FU >> tail;
    for (int n = 0; n < tail && i < text.size(); ++n) point = point << 6 | (text[i++] & 0x3F);
    if (point >= 0x10000) {
      put(out, 0xD800 + ((point - 0x10000) >> 10), 2);
      point = 0xDC00 + (point & 0x3FF);
    }
    put(out, point, 2);
  }
  return out;
}

std::string from_utf16(std::string_view bytes) {
  if (bytes.size() % 2 != 0) throw Violation("UTF-16 text has an odd number of bytes");
  const auto* data = reinterpret_cast<const unsigned char*>(bytes.data());
  const std::size_t size = bytes.size();
  std::string out;
  out.reserve(size / 2);
  for (std::size_t i = 0; i < size; i += 2) {
    std::uint32_t point = data[i] | data[i + 1] << 8;
    if (point >> 10 == 0x36 && i + 2 < size && data[i + 3] >> 2 == 0x37) {
      i += 2;
      point = 0x10000 + ((point & 0x3FF) << 10) + (data[i] | (data[i + 1] & 3) << 8);
    }
    put_utf8(out, point);
  }
  return out;
}

void put(Bytes& out, std::uint64_t number, std::size_t size) {
  for (; size > 0; --size, number >>= 8) out.push_back(static_cast<char>(number));
}

void put_big_endian(Bytes& out, std::uint64_t number, std::size_t size) {
  while (size-- > 0) out.push_back(static_cast<char>(number >> (8 * size)));
}

void put_counted(Bytes& out, std::string_view bytes, std::size_t count_size) {
  put(out, bytes.size(), count_size);
  out += bytes;
}

void put_text(Bytes& out, std::string_view text, std::size_t count_size) {
  const Bytes wide = to_utf16(text);
  put(out, wide.size() / 2, count_size);
  out += wide;
}

std::uint64_t little_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (std::size_t i = bytes.size(); i-- > 0;) number = number << 8 | (bytes[i] & 0xFF);
  return number;
}

std::int64_t signed_little_endian(std::string_view bytes) {
  if (bytes.empty() || bytes.size() > 8) throw Violation("an integer has a bad length");
  const std::size_t unused = 64 - 8 * bytes.size();
  return static_cast<std::int64_t>(little_endian(bytes) << unused) >> unused;
}

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const unsigned char byte : bytes) number = number << 8 | byte;
  return number;
}

int leading_integer(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  int number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

std::string lower(std::string_view text) {
  std::string out(text);
  for (char& c : out) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c;
  return out;
}

std::string upper(std::string_view text) {
  std::string out(text);
  for (char& c : out) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c;
  return out;
}

std::string_view trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

bool Reader::at_end() {
  while (rest_.empty()) {
    if (!more_ || !more_(rest_)) return true;
  }
  return false;
}

std::uint8_t Reader::peek() {
  if (at_end()) throw Violation("a message ends in the middle of a field");
  return static_cast<std::uint8_t>(rest_.front());
}

std::string_view Reader::some(std::uint64_t limit) {
  peek();
  const std::string_view piece = rest_.substr(0, limit);
  rest_.remove_prefix(piece.size());
  return piece;
}

std::uint64_t Reader::number(std::size_t size) {
  return rest_.size() >= size && size > 0 ? little_endian(some(size)) : little_endian(bytes(size));
}

Bytes Reader::bytes(std::uint64_t size) {
  Bytes out;
  while (out.size() < size) out += some(size - out.size());
  return out;
}

Bytes Reader::rest() {
  Bytes out;
  while (!at_end()) out += some(rest_.size());
  return out;
}

}  // namespace tidepool::test::server
