#include "server/net/mars.hpp"

#include <condition_variable>
#include <deque>
#include <map>
#include <thread>

#include "server/wire/messages.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::uint8_t kSmpId = 0x53, kSyn = 1, kAck = 2, kFin = 4, kData = 8;
constexpr std::size_t kFrameHeaderSize = 16;
constexpr std::uint32_t kWindow = 4;

struct Frame {
  std::uint8_t flags;
  std::uint16_t session;
  std::uint32_t sequence;
  std::uint32_t window;
  Bytes data;
};

/// Sequence numbers wrap.
bool after(std::uint32_t left, std::uint32_t right) {
  return static_cast<std::int32_t>(left - right) > 0;
}

Frame read_frame(Stream& stream) {
  Reader header(stream.read(kFrameHeaderSize));
  if (header.u8() != kSmpId) throw Violation("a MARS frame has a bad SMID");
  Frame frame{header.u8(), header.u16(), 0, 0, {}};
  const std::size_t length = header.u32();
  frame.sequence = header.u32();
  frame.window = header.u32();
  if (frame.flags == kData ? length < kFrameHeaderSize + packet::kHeaderSize || length > 0x10000
                           : length != kFrameHeaderSize) {
    throw Violation("a MARS frame has a bad length");
  }
  frame.data = stream.read(length - kFrameHeaderSize);
  if (frame.flags == kData && packet_length(frame.data) != frame.data.size()) {
    throw Violation("a MARS frame does not hold exactly one packet");
  }
  return frame;
}

class MarsSession final : public Channel {
 public:
  MarsSession(Stream& stream, const Frame& syn, const std::function<void(Channel&)>& serve)
      : Channel(stream), id_(syn.session), send_limit_(syn.window) {
    thread_ = std::thread([this, &serve] { serve(*this); });
  }

  ~MarsSession() override { end(); }

  /// Called by the connection's thread for each frame of this session.
  void deliver(Frame frame) {
    const std::lock_guard lock(mutex_);
    if (frame.flags != kData && frame.flags != kAck) throw Violation("bad MARS frame flags");
    if (after(send_limit_, frame.window)) throw Violation("a MARS window shrank");
    if (frame.flags == kData) ++received_;
    if (frame.sequence != received_) throw Violation("a MARS frame is out of sequence");
    if (after(received_, announced_limit_)) throw Violation("a MARS frame overruns the window");
    send_limit_ = frame.window;
    if (frame.flags == kData) packets_.push_back(std::move(frame.data));
    changed_.notify_all();
  }

  void answer_fin() {
    end();
    std::unique_lock lock(mutex_);
    send(lock, kFin, {}, 0);
  }

  std::string_view read_packet() override {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return ended_ || !packets_.empty(); });
    if (ended_) throw Disconnected();
    current_ = std::move(packets_.front());
    packets_.pop_front();
    if (++receive_limit_ - announced_limit_ >= 2) send(lock, kAck, {}, 0);
    return current_;
  }

  bool readable(std::chrono::milliseconds timeout) override {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, timeout, [&] { return ended_ || !packets_.empty(); });
    if (ended_) throw Disconnected();
    return !packets_.empty();
  }

  void write_packets(std::string_view packets) override {
    while (!packets.empty()) {
      const std::size_t length = packets.size() < 4 ? packet::kHeaderSize : packet_length(packets);
      const std::string_view packet = packets.substr(0, length);
      packets.remove_prefix(packet.size());
      std::unique_lock lock(mutex_);
      changed_.wait(lock, [&] { return ended_ || after(send_limit_, sent_); });
      if (ended_) throw Disconnected();
      ++sent_;
      send(lock, kData, packet, length);
    }
  }

  int id() const override { return id_; }

 private:
  void end() {
    std::unique_lock lock(mutex_);
    ended_ = true;
    changed_.notify_all();
    lock.unlock();
    if (thread_.joinable()) thread_.join();
  }

  void send(std::unique_lock<std::mutex>& lock, std::uint8_t flags, std::string_view data,
            std::size_t length) {
    announced_limit_ = receive_limit_;
    Bytes frame;
    put(frame, kSmpId | flags << 8, 2);
    put(frame, id_, 2);
    put(frame, kFrameHeaderSize + length, 4);
    put(frame, sent_, 4);
    put(frame, announced_limit_, 4);
    lock.unlock();
    stream().write(frame.append(data));
  }

  std::uint16_t id_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Bytes> packets_;
  Bytes current_;
  bool ended_ = false;
  std::uint32_t sent_ = 0;
  std::uint32_t send_limit_;
  std::uint32_t received_ = 0;
  std::uint32_t receive_limit_ = kWindow;
  std::uint32_t announced_limit_ = kWindow;
  std::thread thread_;
};

}  // namespace

void multiplex(Stream& stream, const std::function<void(Channel&)>& serve) {
  std::map<std::uint16_t, MarsSession> sessions;
  try {
    for (;;) {
      Frame frame = read_frame(stream);
      const auto found = sessions.find(frame.session);
      if ((frame.flags == kSyn) != (found == sessions.end())) {
        throw Violation("a MARS session is opened twice, or used before it is opened");
      }
      if (frame.flags == kSyn) {
        sessions.try_emplace(frame.session, stream, frame, serve);
      } else if (frame.flags == kFin) {
        found->second.answer_fin();
        sessions.erase(found);
      } else {
        found->second.deliver(std::move(frame));
      }
    }
  } catch (...) {
    stream.close();  // Frees the sessions' threads that are blocked in a write.
    throw;
  }
}

}  // namespace tidepool::test::server
