#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "tds/byte_buffer.hpp"

namespace tidepool::tds {

enum class PacketType : std::uint8_t {
  Batch = 0x01,
  Rpc = 0x03,
  Reply = 0x04,
  Attention = 0x06,
  Transaction = 0x0E,
  Login = 0x10,
  Sspi = 0x11,
  Prelogin = 0x12,
};

namespace packet_status {
inline constexpr std::uint8_t kLast = 0x01;
inline constexpr std::uint8_t kIgnore = 0x02;
inline constexpr std::uint8_t kReset = 0x08;
inline constexpr std::uint8_t kResetKeepingTransaction = 0x10;
}  // namespace packet_status

inline constexpr std::size_t kPacketHeaderSize = 8;
inline constexpr std::uint32_t kMinPacketSize = 512;
inline constexpr std::uint32_t kLoginPacketSize = 4096;
inline constexpr std::uint32_t kMaxPacketSize = 32767;

using PacketHeader = std::array<std::uint8_t, kPacketHeaderSize>;
PacketHeader packet_header(PacketType type, std::uint8_t status, std::size_t payload_size,
                           std::uint8_t number);

/// Collects a header of fixed size from input that may be cut anywhere.
template <std::size_t kSize>
struct HeaderCollector {
  std::array<std::uint8_t, kSize> bytes{};
  std::size_t held = 0;

  /// Takes from the front of `input`; true when the header is whole.
  bool take(ByteView& input) {
    const std::size_t count = std::min(kSize - held, input.size());
    std::copy_n(input.data(), count, bytes.data() + held);
    input = input.subspan(count);
    held = (held + count) % kSize;
    return held == 0;
  }
};

/// Takes the headers off the server's packets. Throws `Error` with `Fault::Protocol`, also for a
/// message that nothing asked for.
class PacketReader {
 public:
  /// Lets one more message in. Its packets may be of `type` as well as replies.
  void expect_message(PacketType type = PacketType::Reply);
  /// While this is set any number of messages may come, as they do after an attention.
  void expect_many(bool many) { expects_many_ = many; }
  bool expects_many() const { return expects_many_; }

  /// Appends the payload among `input` to `payload`.
  void feed(ByteView input, ByteBuffer& payload);
  /// Whether the last packet of the message has arrived whole.
  bool is_complete() const { return is_last_ && left_ == 0; }
  std::uint16_t spid() const { return spid_; }

 private:
  void begin_packet();

  HeaderCollector<kPacketHeaderSize> header_;
  std::size_t left_ = 0;
  bool is_last_ = true;
  bool expects_many_ = false;
  PacketType other_type_ = PacketType::Reply;
  std::uint16_t spid_ = 0;
};

}  // namespace tidepool::tds
