#include "tds/packet_stream.hpp"

#include "tds/codec/byte_reader.hpp"
#include "tds/session_core.hpp"

namespace tidepool::tds {
namespace {

constexpr std::size_t kLargestWrite = 128 * 1024;

}  // namespace

void PacketStream::await_room(Deadline& deadline) {
  Link& link = session_.link();
  if (link.queued() >= kLargestWrite) flush(deadline);
  Multiplexer* multiplexer = session_.multiplexer();
  if (multiplexer == nullptr) return;
  if (mars_ == nullptr) {
    mars_ = &multiplexer->open();
    link.queue({mars_->open_frame()});
  }
  while (!mars_->can_send()) {
    session_.write();
    wait_and_read(deadline);
  }
}

void PacketStream::queue(PacketType type, std::uint8_t status, ByteView payload) {
  if (!is_inside_message_) {
    packet_number_ = 0;
    message_size_ = 0;
    if (type == PacketType::Attention) {
      // The acknowledgement ends the reply, or follows it as a message of its own.
      packets_.expect_many(true);
    } else {
      take_frames();  // Anything that is there was not asked for.
      packets_.expect_message();
    }
  }
  if ((status & packet_status::kIgnore) != 0) packets_.expect_many(true);
  is_inside_message_ = (status & packet_status::kLast) == 0;
  message_size_ += payload.size();
  const PacketHeader header = packet_header(type, status, payload.size(), ++packet_number_);
  if (mars_ == nullptr) return session_.link().queue({header, payload});
  session_.link().queue({mars_->data_frame(header.size() + payload.size()), header, payload});
}

void PacketStream::flush(Deadline& deadline) {
  while (!session_.write()) wait_and_read(deadline);
}

void PacketStream::wait_and_read(Deadline& deadline) {
  if (!take_frames()) {
    session_.link().wait(deadline);
    session_.read();
    take_frames();
  }
  if (payload_.size() > kMaxBacklog + message_size_) {
    protocol_fault(
        "more than 256 MB of results before it had read the request; send fewer rows at "
        "a time");
  }
}

/// Only the channel's own calls move frames into its payload, so that reading one channel leaves
/// the cells of the others where they are.
bool PacketStream::take_frames() {
  if (!has_unread_frames()) return false;
  ByteBuffer& inbox = mars_->inbox();
  const ByteView frames = inbox.view();
  inbox.clear();
  take(frames);
  mars_->note_taken();
  // When nothing more is due, the next request tells the server of the window.
  const bool more_is_due = !packets_.is_complete() || packets_.expects_many();
  if (mars_->owes_acknowledgement() && more_is_due && !session_.has_failed()) {
    session_.link().queue({mars_->acknowledgement_frame()});
    session_.try_write();
  }
  return true;
}

bool PacketStream::receive_now() {
  if (take_frames()) return true;
  const bool has_read = session_.read();
  take_frames();
  return has_read;
}

void PacketStream::receive(Deadline& deadline) {
  // A server that never pauses must not keep us past the deadline either.
  deadline.check();
  if (take_frames()) return;
  if (session_.has_failed()) session_.throw_failure();
  Link& link = session_.link();
  if (link.queued() > 0) session_.try_write();
  if (session_.has_failed()) return;  // What had arrived before the failure is used up first.
  if (link.awaits_answer() || !receive_now()) {
    link.wait(deadline);
    receive_now();
  }
}

void PacketStream::restart() {
  packets_ = {};
  mars_ = nullptr;
  is_inside_message_ = false;
}

void PacketStream::close() {
  if (mars_ == nullptr || session_.is_broken()) return;
  try {
    session_.link().queue({std::exchange(mars_, nullptr)->close_frame()});
  } catch (const Error& error) {
    session_.fail(error);
  }
}

void PacketStream::shrink(std::size_t keep) {
  if (mars_ != nullptr) mars_->inbox().shrink(keep);
}

}  // namespace tidepool::tds
