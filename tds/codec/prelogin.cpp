#include "tds/codec/prelogin.hpp"

#include <utility>
#include <vector>

#include "tds/codec/byte_reader.hpp"

namespace tidepool::tds {
namespace {

enum class Option : std::uint8_t {
  Version = 0,
  Encryption = 1,
  Instance = 2,
  Thread = 3,
  Mars = 4,
  AccessToken = 6,
  Nonce = 7,
  End = 0xFF,
};

constexpr std::size_t kOptionEntrySize = 5;

void put_big_endian(Bytes& out, std::size_t value) {
  out.push_back(static_cast<std::uint8_t>(value >> 8));
  out.push_back(static_cast<std::uint8_t>(value));
}

void read_option(Option option, ByteReader value, PreloginReply& reply) {
  switch (option) {
    case Option::Encryption:
      reply.encryption = value.get<EncryptionOffer>();
      if (reply.encryption > EncryptionOffer::Required)
        protocol_fault("an unknown encryption mode");
      break;
    case Option::Instance: reply.is_wrong_instance = value.byte() == 1; break;
    case Option::Mars: reply.mars = value.byte() == 1; break;
    case Option::AccessToken: reply.requires_access_token = value.byte() == 1; break;
    case Option::Nonce: reply.nonce = value.get<std::array<std::uint8_t, 32>>(); break;
    default: break;
  }
  value.require_whole("a prelogin option");
}

}  // namespace

Bytes encode_prelogin(const PreloginRequest& request) {
  Bytes instance(request.instance.begin(), request.instance.end());
  instance.push_back(0);
  std::vector<std::pair<Option, Bytes>> options{
      {Option::Version, {TIDEPOOL_VERSION_MAJOR, TIDEPOOL_VERSION_MINOR, 0, 0, 0, 0}},
      {Option::Encryption, {static_cast<std::uint8_t>(request.encryption)}},
      {Option::Instance, instance},
      {Option::Thread, {0, 0, 0, 0}},
      {Option::Mars, {static_cast<std::uint8_t>(request.mars)}},
  };
  if (request.access_token) options.emplace_back(Option::AccessToken, Bytes{1});

  Bytes out;
  std::size_t offset = options.size() * kOptionEntrySize + 1;
  for (const auto& [option, value] : options) {
    out.push_back(static_cast<std::uint8_t>(option));
    put_big_endian(out, offset);
    put_big_endian(out, value.size());
    offset += value.size();
  }
  out.push_back(static_cast<std::uint8_t>(Option::End));
  for (const auto& [option, value] : options) out.insert(out.end(), value.begin(), value.end());
  return out;
}

PreloginReply parse_prelogin_reply(ByteView payload) {
  PreloginReply reply;
  bool has_encryption = false;
  ByteReader table(payload);
  for (auto option = table.get<Option>(); option != Option::End; option = table.get<Option>()) {
    const std::size_t offset = table.big_endian_16();
    const std::size_t size = table.big_endian_16();
    table.require_whole("a prelogin reply");
    if (size == 0) continue;
    if (offset + size > payload.size()) protocol_fault("a prelogin option outside its reply");
    read_option(option, ByteReader(payload.subspan(offset, size)), reply);
    has_encryption = has_encryption || option == Option::Encryption;
  }
  if (!has_encryption) protocol_fault("a prelogin reply that says nothing of encryption");
  return reply;
}

}  // namespace tidepool::tds
