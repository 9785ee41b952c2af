#pragma once

#include <initializer_list>
#include <memory>

#include "tds/byte_buffer.hpp"
#include "tds/transport/tls.hpp"
#include "tds/transport/waiter.hpp"

namespace tidepool::tds {

/// A connected socket, with or without TLS. Only `wait` blocks. Throws `Error`.
class Link {
 public:
  /// Takes what arrives, in pieces cut anywhere.
  class Receiver {
   public:
    virtual void take(ByteView bytes) = 0;

   protected:
    ~Receiver() = default;
  };

  explicit Link(FileDescriptor socket) : socket_(std::move(socket)) {}

  /// Adds one packet to the output. With TLS each is a record of its own, as servers expect.
  void queue(std::initializer_list<ByteView> parts);
  std::size_t queued() const { return output_.size(); }
  /// Writes what the socket takes; true if nothing is left.
  bool write();
  /// Reads once; false if the socket had nothing.
  bool read(Receiver& receiver);
  /// Whether a read would find something, be it only the end of the stream.
  bool is_readable() const;
  /// Whether a read is unlikely to find anything, because we have only just written.
  bool awaits_answer() const { return awaits_answer_; }
  /// Waits until there is something to read or, if output is queued, room to write.
  void wait(Deadline& deadline);

  /// Where a `Tls` for this link must put its records.
  ByteBuffer& output() { return output_; }
  /// Encrypts from now on; null stops that.
  void set_tls(std::unique_ptr<Tls> tls) { tls_ = std::move(tls); }
  Tls* tls() const { return tls_.get(); }

  /// Zeroes the buffers that a login has passed through.
  void wipe();
  void shrink();
  /// Any thread may call this.
  void shut_down();
  void close();

 private:
  FileDescriptor socket_;
  Waiter waiter_;
  ByteBuffer output_;
  /// Scratch space, which holds nothing between calls.
  ByteBuffer received_;
  ByteBuffer plain_;
  std::size_t read_size_ = ByteBuffer::kSmall;
  bool awaits_answer_ = false;
  std::unique_ptr<Tls> tls_;
};

}  // namespace tidepool::tds
