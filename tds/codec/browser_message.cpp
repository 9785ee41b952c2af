#include "tds/codec/browser_message.hpp"

#include <algorithm>
#include <charconv>

#include "tds/codec/byte_reader.hpp"

namespace tidepool::tds {
namespace {

constexpr std::uint8_t kInstanceRequest = 0x04;
constexpr std::uint8_t kReply = 0x05;

std::string_view take_field(std::string_view& text) {
  const std::string_view field = text.substr(0, text.find(';'));
  text.remove_prefix(std::min(field.size() + 1, text.size()));
  return field;
}

bool same_name(std::string_view a, std::string_view b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(a, b, {}, lower, lower);
}

std::uint16_t parse_port(std::string_view digits) {
  std::uint16_t port = 0;
  if (std::from_chars(digits.begin(), digits.end(), port).ptr != digits.end() || port == 0) {
    protocol_fault("a browser reply whose port is not valid");
  }
  return port;
}

}  // namespace

Bytes encode_browser_request(std::string_view instance) {
  Bytes out(instance.size() + 2);
  out[0] = kInstanceRequest;
  std::ranges::copy(instance, out.begin() + 1);
  return out;
}

std::optional<std::uint16_t> parse_browser_reply(ByteView reply, std::string_view instance) {
  ByteReader reader(reply);
  if (reader.byte() != kReply) protocol_fault("something other than a browser reply");
  const ByteView data = reader.counted_bytes<std::uint16_t>();
  reader.require_whole("a browser reply");

  std::string_view text(reinterpret_cast<const char*>(data.data()), data.size());
  bool is_wanted = false;
  while (!text.empty()) {
    const std::string_view key = take_field(text);
    if (key.empty()) {  // Between two instances.
      is_wanted = false;
      continue;
    }
    const std::string_view value = take_field(text);
    if (same_name(key, "InstanceName")) is_wanted = same_name(value, instance);
    if (is_wanted && same_name(key, "tcp")) return parse_port(value);
  }
  return std::nullopt;
}

}  // namespace tidepool::tds
