#include "tds/codec/prelogin.hpp"

#include "fuzz/targets.hpp"
#include "tds/codec/packet.hpp"
#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {
namespace {

void parse(tds::ByteView payload) {
  // A copy of the exact size, so that the sanitizer sees a read past its end.
  const tds::PreloginReply reply =
      tds::parse_prelogin_reply(tds::Bytes(payload.begin(), payload.end()));
  require(reply.encryption <= tds::EncryptionOffer::Required, "the encryption mode is a known one");
}

void parse_packets(tds::ByteView input) {
  tds::PacketReader packets;
  tds::ByteBuffer payload;
  packets.expect_message();
  packets.feed(input.first(input.size() / 2), payload);
  packets.feed(input.subspan(input.size() / 2), payload);
  if (packets.is_complete()) parse(payload.view());
}

}  // namespace

void prelogin(std::string_view input) {
  for (const auto read : {parse, parse_packets}) {
    try {
      read(tds::bytes_of(input));
    } catch (const tds::Error& error) {
      require(error.fault() == tds::Fault::Protocol, "a bad reply is a protocol fault");
    }
  }
}

}  // namespace tidepool::test::fuzz
