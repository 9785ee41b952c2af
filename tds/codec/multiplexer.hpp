#pragma once

#include <array>
#include <cstdint>
#include <map>

#include "tds/byte_buffer.hpp"
#include "tds/codec/packet.hpp"

namespace tidepool::tds {

inline constexpr std::size_t kFrameHeaderSize = 16;
using FrameHeader = std::array<std::uint8_t, kFrameHeaderSize>;

/// One of the streams that MARS carries over a connection (MC-SMP), with its flow control. The
/// window opens only as frames are taken, so a stream that nobody reads holds four packets at most.
class MarsStream {
 public:
  static constexpr std::uint32_t kWindow = 4;

  explicit MarsStream(std::uint16_t id) : id_(id) {}

  FrameHeader open_frame() { return frame(kOpen, 0); }
  bool can_send() const { return static_cast<std::int32_t>(send_limit_ - sent_) > 0; }
  /// The header for a packet of `size` bytes.
  FrameHeader data_frame(std::size_t size);

  /// What has arrived. Call `note_taken` after emptying it.
  ByteBuffer& inbox() { return inbox_; }
  void note_taken() { receive_limit_ = received_ + kWindow; }
  /// Whether the window has opened far enough that the server should be told.
  bool owes_acknowledgement() const { return receive_limit_ - announced_limit_ >= kWindow / 2; }
  FrameHeader acknowledgement_frame() { return frame(kAcknowledge, 0); }
  /// After this the stream belongs to the multiplexer, which drops it when the server agrees.
  FrameHeader close_frame();

 private:
  friend class Multiplexer;

  static constexpr std::uint8_t kOpen = 0x01;
  static constexpr std::uint8_t kAcknowledge = 0x02;
  static constexpr std::uint8_t kClose = 0x04;
  static constexpr std::uint8_t kData = 0x08;

  FrameHeader frame(std::uint8_t kind, std::size_t size);

  std::uint16_t id_;
  bool is_closing_ = false;
  std::uint32_t sent_ = 0;
  std::uint32_t send_limit_ = kWindow;
  std::uint32_t received_ = 0;
  std::uint32_t receive_limit_ = kWindow;
  std::uint32_t announced_limit_ = kWindow;
  ByteBuffer inbox_;
};

/// Sorts the server's frames into their streams. It does no I/O. Throws `Error`.
class Multiplexer {
 public:
  /// A stream with an unused number. The caller sends its `open_frame`.
  MarsStream& open();
  void feed(ByteView input);

 private:
  void begin_frame();

  std::map<std::uint16_t, MarsStream> streams_;
  HeaderCollector<kFrameHeaderSize> header_;
  MarsStream* current_ = nullptr;
  std::size_t left_ = 0;
};

}  // namespace tidepool::tds
