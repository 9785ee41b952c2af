#include "tds/codec/env_change.hpp"

#include <charconv>

#include "tds/codec/byte_reader.hpp"
#include "tds/codec/packet.hpp"

namespace tidepool::tds {
namespace {

std::uint64_t read_packet_size(ByteReader& reader) {
  std::string digits;
  assign_text(digits, reader.counted_text<std::uint8_t>());
  std::uint32_t size = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), size);
  if (size < kMinPacketSize || size > kMaxPacketSize + 1) {
    protocol_fault("a packet size that is not from 512 to 32,767");
  }
  return std::min(size, kMaxPacketSize);
}

std::uint64_t read_descriptor(ByteReader& reader) {
  ByteView value = reader.counted_bytes<std::uint8_t>();
  // The specification puts an enlistment's descriptor in the new value, and also in the old one.
  if (value.empty()) value = reader.counted_bytes<std::uint8_t>();
  if (value.size() != 8) protocol_fault("a transaction descriptor that is not of 8 bytes");
  return load<std::uint64_t>(value.data());
}

Collation read_collation(ByteReader& reader) {
  Collation collation;
  const ByteView value = reader.counted_bytes<std::uint8_t>();
  if (value.empty()) return collation;
  if (value.size() != collation.bytes.size()) protocol_fault("a collation that is not of 5 bytes");
  std::ranges::copy(value, collation.bytes.begin());
  return collation;
}

void read_redirect(ByteReader& reader, EnvChange& change) {
  ByteReader route(reader.counted_bytes<std::uint16_t>());
  const std::uint8_t protocol = route.byte();
  change.number = route.get<std::uint16_t>();
  assign_text(change.name, route.counted_text<std::uint16_t>());
  if (protocol != 0 || change.number == 0 || change.name.empty()) {
    protocol_fault("a redirect that names no TCP host and port");
  }
}

}  // namespace

EnvChange parse_env_change(ByteView body) {
  using Kind = EnvChange::Kind;
  ByteReader reader(body);
  EnvChange change;
  change.kind = reader.get<Kind>();
  switch (change.kind) {
    case Kind::Database:
    case Kind::Language:
    case Kind::MirrorPartner: assign_text(change.name, reader.counted_text<std::uint8_t>()); break;
    case Kind::PacketSize: change.number = read_packet_size(reader); break;
    case Kind::Collation: change.collation = read_collation(reader); break;
    case Kind::Begin:
    case Kind::Enlist: change.number = read_descriptor(reader); break;
    case Kind::Redirect: read_redirect(reader, change); break;
    default: break;
  }
  reader.require_whole("an ENVCHANGE token");
  return change;
}

}  // namespace tidepool::tds
