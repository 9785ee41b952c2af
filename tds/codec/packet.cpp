#include "tds/codec/packet.hpp"

#include <fmt/core.h>

#include "tds/codec/byte_reader.hpp"

namespace tidepool::tds {

PacketHeader packet_header(PacketType type, std::uint8_t status, std::size_t payload_size,
                           std::uint8_t number) {
  const std::size_t size = kPacketHeaderSize + payload_size;
  return {static_cast<std::uint8_t>(type),
          status,
          static_cast<std::uint8_t>(size >> 8),
          static_cast<std::uint8_t>(size),
          0,
          0,
          number,
          0};
}

void PacketReader::expect_message(PacketType type) {
  is_last_ = false;
  other_type_ = type;
}

void PacketReader::feed(ByteView input, ByteBuffer& payload) {
  while (!input.empty()) {
    if (left_ == 0) {
      if (is_last_ && !expects_many_) protocol_fault("a message that no request had asked for");
      is_last_ = false;
      if (!header_.take(input)) return;
      begin_packet();
    }
    const std::size_t size = std::min(left_, input.size());
    payload.append(input.first(size));
    input = input.subspan(size);
    left_ -= size;
  }
}

void PacketReader::begin_packet() {
  ByteReader reader(header_.bytes);
  const auto type = reader.get<PacketType>();
  const std::uint8_t status = reader.byte();
  const std::uint16_t size = reader.big_endian_16();
  if (type != PacketType::Reply && type != other_type_) {
    protocol_fault(fmt::format("a packet of type 0x{:02X}", static_cast<int>(type)));
  }
  if (size < kPacketHeaderSize) protocol_fault(fmt::format("a packet of {} bytes", size));
  if (const std::uint16_t spid = reader.big_endian_16(); spid != 0) spid_ = spid;
  is_last_ = (status & packet_status::kLast) != 0;
  left_ = size - kPacketHeaderSize;
}

}  // namespace tidepool::tds
