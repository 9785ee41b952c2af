// The codec's smaller messages: packets, MARS frames, prelogin, login, the browser and tokens.

#include <gtest/gtest.h>

#include "faults.hpp"
#include "server/script/type.hpp"
#include "tds/codec/browser_message.hpp"
#include "tds/codec/login7.hpp"
#include "tds/codec/multiplexer.hpp"
#include "tds/codec/recovery_state.hpp"
#include "tds/codec/request_writer.hpp"
#include "tds/login/access_token.hpp"
#include "tds/login/connect_options.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test {
namespace {

using tds::Fault;

tds::Bytes bytes(std::string spaced_hex) {
  std::erase(spaced_hex, ' ');
  const std::string raw = server::from_hex(spaced_hex);
  return {raw.begin(), raw.end()};
}

tds::Bytes copy_of(tds::ByteView view) {
  return {view.begin(), view.end()};
}

TEST(PacketReader, JoinsPacketsThatArriveAByteAtATime) {
  const tds::Bytes input = bytes(
      "04 00 000a 0033 01 00 0a0b  04 00 0008 0033 02 00"
      "04 01 0009 0033 03 00 0c");
  tds::PacketReader packets;
  tds::ByteBuffer payload;
  packets.expect_message();
  for (const std::uint8_t& byte : input) {
    EXPECT_FALSE(packets.is_complete());
    packets.feed({&byte, 1}, payload);
  }
  EXPECT_TRUE(packets.is_complete());
  EXPECT_EQ(packets.spid(), 0x33);
  EXPECT_EQ(copy_of(payload.view()), bytes("0a0b0c"));
}

TEST(PacketReader, RefusesBadHeadersAndMessagesThatNobodyAskedFor) {
  for (const auto& [input, reason] : {std::pair{"48 01 0008 0000 01 00", "type 0x48"},
                                      {"04 01 0007 0000 01 00", "7 bytes"},
                                      {"04 01 0008 0000 01 00 04", "no request had asked for"}}) {
    tds::PacketReader packets;
    tds::ByteBuffer payload;
    packets.expect_message();
    const tds::Bytes stream = bytes(input);
    EXPECT_TRUE(throws(Fault::Protocol, reason, [&] { packets.feed(stream, payload); }));
  }
}

TEST(Multiplexer, KeepsToTheWindowsOfBothSides) {
  tds::Multiplexer multiplexer;
  multiplexer.open();
  tds::MarsStream& stream = multiplexer.open();
  EXPECT_EQ(copy_of(stream.open_frame()), bytes("53 01 0100 10000000 00000000 04000000"));
  EXPECT_EQ(copy_of(stream.data_frame(8)), bytes("53 08 0100 18000000 01000000 04000000"));
  for (int i = 0; i < 3; ++i) stream.data_frame(8);
  EXPECT_FALSE(stream.can_send());

  multiplexer.feed(
      bytes("53 08 0100 11000000 01000000 05000000 0a"
            "53 08 0100 11000000 02000000 05000000 0b"));
  EXPECT_TRUE(stream.can_send());
  EXPECT_EQ(copy_of(stream.inbox().view()), bytes("0a0b"));
  EXPECT_FALSE(stream.owes_acknowledgement());
  stream.note_taken();
  EXPECT_TRUE(stream.owes_acknowledgement());
  EXPECT_EQ(copy_of(stream.acknowledgement_frame()),
            bytes("53 02 0100 10000000 04000000 06000000"));
}

TEST(Multiplexer, ReusesANumberOnlyWhenTheServerHasClosedItToo) {
  tds::Multiplexer multiplexer;
  multiplexer.open().close_frame();
  EXPECT_EQ(multiplexer.open().open_frame()[2], 1);
  multiplexer.feed(bytes("53 04 0000 10000000 00000000 04000000"));
  EXPECT_EQ(multiplexer.open().open_frame()[2], 0);
}

TEST(Multiplexer, RefusesBadFrames) {
  std::string past_window;
  for (const char digit : {'1', '2', '3', '4', '5'}) {
    past_window += std::string("53 08 0000 10000000 0") + digit + "000000 04000000";
  }
  for (const auto& [input, reason] : std::initializer_list<std::pair<std::string, const char*>>{
           {"04 08 0000 10000000 01000000 04000000", "other than a MARS frame"},
           {"53 08 0000 0f000000 01000000 04000000", "15 bytes"},
           {"53 08 0000 ffffffff 01000000 04000000", "4294967295 bytes"},
           {"53 02 0000 11000000 00000000 04000000", "17 bytes"},
           {"53 08 0700 10000000 01000000 04000000", "not open"},
           {"53 08 0000 10000000 02000000 04000000", "out of sequence"},
           {"53 06 0000 10000000 00000000 04000000", "kind 0x06"},
           {past_window, "past its window"}}) {
    tds::Multiplexer multiplexer;
    multiplexer.open();
    const tds::Bytes stream = bytes(input);
    EXPECT_TRUE(throws(Fault::Protocol, reason, [&] { multiplexer.feed(stream); }));
  }
}

TEST(Prelogin, RefusesRepliesThatDoNotHoldTogether) {
  for (const char* input : {"", "ff", "01 0006 00", "01 0006 0002 ff 01", "01 0006 0001 ff 07",
                            "01 000b 0001 07 000b 0001 ff 01"}) {
    EXPECT_TRUE(throws(Fault::Protocol, "", [&] { tds::parse_prelogin_reply(bytes(input)); }));
  }
}

TEST(Login7, RefusesFieldsThatDoNotFitAndDoesNotShowThem) {
  const std::string longest(128, 'p');
  const std::string too_long = longest + "p";
  const std::string huge(70000, 't');
  const auto encoding = [](std::string_view tds::LoginRequest::* field, std::string_view text) {
    return [=] {
      tds::LoginRequest request;
      request.*field = text;
      tds::encode_login(request);
    };
  };
  EXPECT_NO_THROW(encoding(&tds::LoginRequest::password, longest)());
  EXPECT_TRUE(throws(Fault::BadOption, "The password is longer than the 128 characters that SQL",
                     encoding(&tds::LoginRequest::password, too_long)));
  EXPECT_TRUE(throws(Fault::BadOption, "UTF-8", encoding(&tds::LoginRequest::user, "\xFF")));
  EXPECT_TRUE(throws(Fault::BadOption, "128 KB", encoding(&tds::LoginRequest::access_token, huge)));
}

TEST(RecoveryState, SendsBackTheNewestOfEachState) {
  tds::RecoveryState state;
  state.enable(bytes("01 01 aa"));
  state.update(bytes("02000000 01  05 01 bb"));
  state.update(bytes("01000000 00  05 01 cc"));
  ASSERT_TRUE(state.is_recoverable());
  const tds::Context login{"a", "l", {{1, 2, 3, 4, 5}}};
  const tds::Context now{"b", "l", login.collation};
  EXPECT_EQ(state.encode(login, now), bytes("0f000000 01 6100 05 0102030405 01 6c00 0101aa"
                                            "08000000 01 6200 00 00 0501bb"));
}

TEST(RecoveryState, IsNotRecoverableWhileAnyStateIsNot) {
  tds::RecoveryState state;
  EXPECT_FALSE(state.is_recoverable());
  state.enable({});
  state.update(bytes("01000000 00  05 00"));
  state.update(bytes("02000000 01  06 00"));
  EXPECT_FALSE(state.is_recoverable());
  state.forget_changes();
  EXPECT_TRUE(state.is_recoverable());
  state.update(bytes("ffffffff 01  06 00"));
  state.forget_changes();
  EXPECT_FALSE(state.is_recoverable());
}

TEST(BrowserMessage, FindsThePortOfTheInstanceThatWasAskedFor) {
  const auto parse = [](std::string text) {
    text = std::string{'\5', static_cast<char>(text.size()), '\0'} + text;
    return tds::parse_browser_reply(tds::bytes_of(text), "Sales");
  };
  EXPECT_EQ(tds::encode_browser_request("A"), bytes("04 41 00"));
  EXPECT_EQ(parse("ServerName;tcp;InstanceName;SALES;np;p;tcp;50123;;"), 50123);
  EXPECT_EQ(parse("InstanceName;Sales;np;p;;InstanceName;Other;tcp;1;;"), std::nullopt);
  for (const char* port : {"0", "65536", "12x", ""}) {
    EXPECT_TRUE(throws(Fault::Protocol, "port",
                       [&] { parse(std::string("InstanceName;Sales;tcp;") + port + ";;"); }));
  }
  EXPECT_TRUE(
      throws(Fault::Protocol, "", [] { tds::parse_browser_reply(bytes("05 ff00 41"), "A"); }));
}

TEST(ServerAddress, TakesTheFormsOfMicrosoftsDriver) {
  for (const auto& [text, address] :
       std::initializer_list<std::pair<const char*, tds::ServerAddress>>{
           {"db", {"db", "", {}}},
           {" TCP:db , 1500 ", {"db", "", 1500}},
           {"db\\Sales", {"db", "Sales", {}}},
           {"db\\Sales,1500", {"db", "Sales", 1500}},
           {"", {"localhost", "", {}}},
           {".\\Sales", {"localhost", "Sales", {}}},
           {"(LOCAL),1", {"localhost", "", 1}},
           {"::1,1500", {"::1", "", 1500}},
           {"tcp:[fe80::1%lo],65535", {"fe80::1%lo", "", 65535}}}) {
    EXPECT_TRUE(tds::parse_server_address(text) == address) << text;
  }
  for (const char* text : {"db,0", "db,65536", "db,", "db,1x", "db:1433", "[::1]:1433", "db\\",
                           "np:db", "(localdb)\\a", "a\nb"}) {
    EXPECT_TRUE(throws(Fault::BadOption, "is not valid", [&] { tds::parse_server_address(text); }))
        << text;
  }
}

TEST(AccessToken, ExpiresWhenItsOwnClaimSays) {
  // {"exp":1700000000}, {"a":{"exp":1},"b":"??>"}, {"exp":"soon"} and [1].
  EXPECT_EQ(tds::access_token_expiry("h.eyJleHAiOjE3MDAwMDAwMDB9.s"), 1700000000);
  for (const char* token : {"h.eyJhIjp7ImV4cCI6MX0sImIiOiI_Pz4ifQ.s", "h.eyJleHAiOiJzb29uIn0.s",
                            "h.WzFd.s", "h.!.s", "..", "opaque", ""}) {
    EXPECT_EQ(tds::access_token_expiry(token), std::nullopt) << token;
  }
}

TEST(RequestWriter, WritesEachKindOfLength) {
  struct Case {
    tds::TypeInfo type;
    const char *declared, *value, *null;
  };
  constexpr auto kMax = tds::TypeInfo::kUnlimited;
  for (const Case& one : std::initializer_list<Case>{
           {{.type = tds::Type::SmallInt}, "26 02", "02 6100", "00"},
           {{.type = tds::Type::VarBinary}, "a5 0100", "0200 6100", "ffff"},
           {{.type = tds::Type::NChar, .max_bytes = kMax},
            "e7 ffff 0000000000",
            "0200000000000000 02000000 6100 00000000",
            "ffffffffffffffff"},
           {{.type = tds::Type::Image}, "22 ffffff7f", "02000000 6100", "ffffffff"},
           {{.type = tds::Type::Variant}, "62 491f0000", "02000000 6100", "00000000"}}) {
    tds::RequestWriter writer;
    writer.put_type(one.type);
    writer.put_value(one.type, bytes("6100"));
    writer.put_null(one.type);
    EXPECT_EQ(copy_of(writer.bytes()), bytes(std::string(one.declared) + one.value + one.null));
  }
}

TEST(RequestWriter, RefusesWhatALengthCannotSay) {
  tds::RequestWriter writer;
  EXPECT_TRUE(throws(Fault::BadOption, "allows 128",
                     [&] { writer.put_int_parameter(std::u16string(129, u'p'), 1); }));
  EXPECT_TRUE(throws(Fault::BadOption, "allows 8000", [&] {
    writer.put_value({.type = tds::Type::VarBinary, .max_bytes = 8000}, tds::Bytes(8001));
  }));
}

}  // namespace
}  // namespace tidepool::test
