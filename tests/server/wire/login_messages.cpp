#include <fmt/core.h>

#include "server/wire/messages.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::uint8_t kTerminator = 0xFF;
constexpr std::size_t kLongestName = 128;

std::string_view slice(std::string_view message, std::size_t offset, std::size_t size) {
  if (size == 0) return {};
  if (offset + size > message.size()) throw Violation("a login field lies outside its message");
  return message.substr(offset, size);
}

Bytes unscramble(std::string_view password) {
  Bytes plain;
  for (const unsigned char scrambled : password) {
    const int byte = scrambled ^ 0xA5;
    plain.push_back(static_cast<char>(byte << 4 | byte >> 4));
  }
  return plain;
}

void decode_features(std::string_view block, Login& login) {
  Reader in(block);
  for (std::uint8_t id = in.u8(); id != kTerminator; id = in.u8()) {
    login.features[id] = in.counted(4);
  }
  if (!login.features.contains(2)) return;
  Reader federated(login.features[2]);
  constexpr int kSecurityTokenLibrary = 1;
  const std::uint8_t options = federated.u8();
  if ((options & 1) != (login.prelogin.contains(6) ? 1 : 0)) {
    throw Violation("fFedAuthEcho does not echo the server's FEDAUTHREQUIRED");
  }
  if (options >> 1 == kSecurityTokenLibrary) login.access_token = from_utf16(federated.counted(4));
}

}  // namespace

void decode_prelogin(std::string_view message, Login& login) {
  Reader in(message);
  if (in.peek() != 0) throw Violation("PRELOGIN does not start with VERSION");
  for (std::uint8_t token = in.u8(); token != kTerminator; token = in.u8()) {
    const std::size_t offset = big_endian(in.bytes(2));
    login.prelogin[token] = slice(message, offset, big_endian(in.bytes(2)));
  }
}

Bytes encode_prelogin(const std::map<int, Bytes>& options) {
  Bytes index, data;
  for (const auto& [token, value] : options) {
    put(index, token, 1);
    put_big_endian(index, 5 * options.size() + 1 + data.size(), 2);
    put_big_endian(index, value.size(), 2);
    data += value;
  }
  put(index, kTerminator, 1);
  return index + data;
}

void decode_login(std::string_view message, Login& login) {
  Reader in(message);
  if (in.u32() != message.size()) throw Violation("LOGIN7 gives a wrong length");
  login.tds_version = in.u32();
  login.packet_size = in.u32();
  in.u32();  // ClientProgVer
  login.process_id = in.u32();
  in.u32();  // ConnectionID
  for (auto* flags : {&login.flags1, &login.flags2, &login.type_flags, &login.flags3}) {
    *flags = in.u8();
  }
  in.bytes(8);  // ClientTimeZone, ClientLCID

  const auto field = [&](std::size_t unit, std::size_t longest) {
    const std::size_t offset = in.u16();
    const std::size_t size = in.u16();
    if (size > longest) throw Violation(fmt::format("a LOGIN7 field is longer than {}", longest));
    return slice(message, offset, size * unit);
  };
  const auto name = [&] { return from_utf16(field(2, kLongestName)); };
  const auto password = [&] { return from_utf16(unscramble(field(2, kLongestName))); };
  login.host = name();
  login.user = name();
  login.password = password();
  login.application = name();
  login.server = name();
  const std::string_view extension = field(1, 255);
  login.library = name();
  login.language = name();
  login.database = name();
  in.bytes(6);  // ClientID
  const std::size_t sspi_offset = in.u16();
  const std::size_t sspi_size = in.u16();
  login.attach_file = from_utf16(field(2, 260));
  login.new_password = password();
  const std::size_t long_size = in.u32();
  login.sspi =
      slice(message, sspi_offset, sspi_size == 0xFFFF && long_size ? long_size : sspi_size);

  if (!login.new_password.empty() && (login.flags3 & 0x01) == 0) {
    throw Violation("LOGIN7 has a new password without fChangePassword");
  }
  const std::size_t features = (login.flags3 & 0x10) ? little_endian(extension.substr(0, 4)) : 0;
  if (features > message.size()) throw Violation("FeatureExt lies outside LOGIN7");
  if (features != 0) decode_features(message.substr(features), login);
}

}  // namespace tidepool::test::server
