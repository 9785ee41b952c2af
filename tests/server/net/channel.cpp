#include "server/net/channel.hpp"

#include "server/wire/messages.hpp"

namespace tidepool::test::server {
namespace {

constexpr int kEndOfMessage = 0x01;
constexpr int kIgnore = 0x02;

}  // namespace

std::size_t packet_length(std::string_view header) {
  return big_endian(header.substr(2, 2));
}

std::string_view Channel::read_packet() {
  packet_ = stream_.read(packet::kHeaderSize);
  const std::size_t length = packet_length(packet_);
  if (length < packet::kHeaderSize) throw Violation("a packet is shorter than its header");
  packet_ += stream_.read(length - packet::kHeaderSize);
  return packet_;
}

Message::Message(Channel& channel, std::size_t packet_size)
    : channel_(channel),
      packet_size_(packet_size),
      first_(channel.read_packet()),
      type_(static_cast<std::uint8_t>(first_[0])),
      status_(static_cast<std::uint8_t>(first_[1])) {}

bool Message::next(std::string_view& payload) {
  if (ended_) return false;
  const std::string_view packet = first_.empty() ? channel_.read_packet() : first_;
  first_ = {};
  ended_ = (packet[1] & kEndOfMessage) != 0;
  if (packet[0] != static_cast<char>(type_)) throw Violation("a message changes its packet type");
  if (packet.size() > packet_size_) throw Violation("a packet is longer than the agreed size");
  if (ended_ && (packet[1] & kIgnore) != 0) throw Withdrawn();
  payload = packet.substr(packet::kHeaderSize);
  return true;
}

Bytes Message::read_all() {
  Bytes all;
  for (std::string_view payload; next(payload);) all += payload;
  return all;
}

}  // namespace tidepool::test::server
