#include "tds/codec/multiplexer.hpp"

#include <fmt/core.h>

#include "tds/codec/byte_reader.hpp"
#include "tds/error.hpp"

namespace tidepool::tds {
namespace {

constexpr std::uint8_t kFrameMark = 0x53;
constexpr std::size_t kMaxFrameSize = kFrameHeaderSize + 0xFFFF;

/// Sequence numbers wrap.
bool is_after(std::uint32_t a, std::uint32_t b) {
  return static_cast<std::int32_t>(a - b) > 0;
}

}  // namespace

FrameHeader MarsStream::frame(std::uint8_t kind, std::size_t size) {
  FrameHeader header{kFrameMark, kind};
  store(&header[2], id_);
  store(&header[4], static_cast<std::uint32_t>(kFrameHeaderSize + size));
  store(&header[8], sent_);
  store(&header[12], receive_limit_);
  announced_limit_ = receive_limit_;
  return header;
}

FrameHeader MarsStream::data_frame(std::size_t size) {
  ++sent_;
  return frame(kData, size);
}

FrameHeader MarsStream::close_frame() {
  is_closing_ = true;
  inbox_.clear();
  inbox_.shrink(0);
  return frame(kClose, 0);
}

MarsStream& Multiplexer::open() {
  if (streams_.size() > 0xFFFF) protocol_fault("no answer to the closing of 65,536 MARS streams");
  std::uint16_t id = 0;
  for (const auto& [used, stream] : streams_) {
    if (used != id) break;
    ++id;
  }
  return streams_.try_emplace(id, id).first->second;
}

void Multiplexer::feed(ByteView input) {
  while (!input.empty()) {
    if (left_ == 0) {
      if (header_.take(input)) begin_frame();
      continue;
    }
    const std::size_t size = std::min(left_, input.size());
    if (!current_->is_closing_) current_->inbox_.append(input.first(size));
    input = input.subspan(size);
    left_ -= size;
  }
}

void Multiplexer::begin_frame() {
  ByteReader reader(header_.bytes);
  const std::uint8_t mark = reader.byte();
  const std::uint8_t kind = reader.byte();
  const auto id = reader.get<std::uint16_t>();
  const auto size = reader.get<std::uint32_t>();
  const auto sequence = reader.get<std::uint32_t>();
  const auto window = reader.get<std::uint32_t>();

  if (mark != kFrameMark) protocol_fault("something other than a MARS frame");
  const std::size_t largest = kind == MarsStream::kData ? kMaxFrameSize : kFrameHeaderSize;
  if (size < kFrameHeaderSize || size > largest) {
    protocol_fault(fmt::format("a MARS frame of {} bytes", size));
  }
  const auto found = streams_.find(id);
  if (found == streams_.end()) protocol_fault("a MARS frame for a stream that is not open");
  MarsStream& stream = found->second;
  if (is_after(window, stream.send_limit_)) stream.send_limit_ = window;

  switch (kind) {
    case MarsStream::kAcknowledge: return;
    case MarsStream::kClose:
      if (!stream.is_closing_) throw Error(Fault::LinkLost, "The server closed a MARS stream.");
      streams_.erase(found);
      return;
    case MarsStream::kData:
      if (sequence != stream.received_ + 1) protocol_fault("a MARS frame out of sequence");
      if (is_after(sequence, stream.receive_limit_)) protocol_fault("a MARS frame past its window");
      stream.received_ = sequence;
      current_ = &stream;
      left_ = size - kFrameHeaderSize;
      return;
    default: protocol_fault(fmt::format("a MARS frame of kind 0x{:02X}", kind));
  }
}

}  // namespace tidepool::tds
