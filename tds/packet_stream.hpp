#pragma once

#include <cstdint>

#include "tds/codec/multiplexer.hpp"
#include "tds/codec/packet.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {

class SessionCore;

/// Carries one channel's packets over the session's link, directly or as a MARS stream. Whenever it
/// waits to write it also reads, so a server that answers early cannot deadlock with it.
class PacketStream {
 public:
  /// How far a reply may outgrow its request while that is still being written.
  static constexpr std::size_t kMaxBacklog = std::size_t{256} << 20;

  /// The payload of replies is appended to `payload`.
  PacketStream(SessionCore& session, ByteBuffer& payload) : session_(session), payload_(payload) {}

  /// Waits until another packet may be queued. If this throws, nothing has changed.
  void await_room(Deadline& deadline);
  void queue(PacketType type, std::uint8_t status, ByteView payload);
  void flush(Deadline& deadline);
  /// Whether some packets of a message have been queued, but not its last.
  bool is_inside_message() const { return is_inside_message_; }

  /// Waits until more of the reply has arrived. Throws the session's failure.
  void receive(Deadline& deadline);
  /// Takes in what has arrived; false if that was nothing.
  bool receive_now();
  PacketReader& packets() { return packets_; }
  /// Without MARS, the session hands over all that it reads.
  void take(ByteView bytes) { packets_.feed(bytes, payload_); }
  bool has_unread_frames() const { return mars_ != nullptr && !mars_->inbox().empty(); }

  /// Forgets the old link, after a recovery.
  void restart();
  /// Ends the MARS stream with the session's next write.
  void close();
  void shrink(std::size_t keep);

 private:
  bool take_frames();
  void wait_and_read(Deadline& deadline);

  SessionCore& session_;
  ByteBuffer& payload_;
  PacketReader packets_;
  /// Opened with the first packet.
  MarsStream* mars_ = nullptr;
  bool is_inside_message_ = false;
  std::uint8_t packet_number_ = 0;
  std::size_t message_size_ = 0;
};

}  // namespace tidepool::tds
