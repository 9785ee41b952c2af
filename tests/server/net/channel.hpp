#pragma once

#include "server/net/stream.hpp"

namespace tidepool::test::server {

/// Carries TDS packets: a whole connection, or one MARS session of it.
class Channel {
 public:
  explicit Channel(Stream& stream) : stream_(stream) {}
  virtual ~Channel() = default;

  /// The next packet with its header, valid until the next call.
  virtual std::string_view read_packet();
  virtual bool readable(std::chrono::milliseconds timeout) { return stream_.readable(timeout); }
  /// Whole packets; only a cut leaves the last one short.
  virtual void write_packets(std::string_view packets) { stream_.write(packets); }
  virtual int id() const { return 0; }

  Stream& stream() { return stream_; }

 private:
  Stream& stream_;
  Bytes packet_;
};

/// A packet's length, from its header.
std::size_t packet_length(std::string_view header);

/// The client withdrew a message that it had begun to send.
struct Withdrawn : std::exception {};

/// One message from the client, read a packet at a time.
class Message {
 public:
  /// Waits for the first packet.
  Message(Channel& channel, std::size_t packet_size);

  std::uint8_t type() const { return type_; }
  /// Of the first packet.
  std::uint8_t status() const { return status_; }
  /// A Reader::Source of the payload.
  bool next(std::string_view& payload);
  Bytes read_all();

 private:
  Channel& channel_;
  std::size_t packet_size_;
  std::string_view first_;
  std::uint8_t type_;
  std::uint8_t status_;
  bool ended_ = false;
};

}  // namespace tidepool::test::server
