#include "server/session/responder.hpp"

#include <thread>

#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kSendSize = 128 << 10;
/// How often a wait looks for an attention or a closed socket.
constexpr auto kGlance = 5ms;

}  // namespace

Responder::Responder(Channel& channel, int spid, std::size_t packet_size, std::uint8_t packet_type)
    : channel_(channel),
      spid_(spid),
      capacity_(packet_size - packet::kHeaderSize),
      packet_type_(packet_type) {}

void Responder::adopt(const Reply& script) {
  if (script.byte_limit_) {
    bytes_left_ = script.byte_limit_;
    stall_at_limit_ = script.stall_at_limit_;
  }
  if (script.packet_payload_ != 0) capacity_ = script.packet_payload_;
  deaf_ = deaf_ || script.ignores_attention_;
}

void Responder::play(const Reply& reply, bool in_procedure, const std::function<void()>& proceed) {
  for (const Reply::Action& action : reply.actions_) act(action, in_procedure, proceed);
}

void Responder::act(const Reply::Action& action, bool in_procedure,
                    const std::function<void()>& proceed) {
  using Action = Reply::Action;
  switch (action.kind) {
    case Action::Tokens:
      for (std::uint64_t i = 0; i < action.count; ++i) {
        add_piece(*action.data, action.whole_tokens && i > 0);
      }
      return;
    case Action::Stream:
      for (std::uint64_t i = 0; i < action.count; ++i) add_piece(action.piece(i), true);
      return;
    case Action::Done:
      release_done(true);
      held_done_ = *action.data;
      if (in_procedure && held_done_[0] == static_cast<char>(token::kDone)) {
        held_done_[0] = static_cast<char>(token::kDoneInProc);
      }
      return;
    case Action::Proceed:
      if (proceed) proceed();
      return;
    case Action::Flush: return flush();
    case Action::Wait:
      send();
      action.gate->arrive();
      return wait([&] { return action.gate->pass(kGlance); });
    case Action::Delay: {
      send();
      const auto end = std::chrono::steady_clock::now() + std::chrono::milliseconds(action.count);
      return wait([&] {
        std::this_thread::sleep_until(std::min(end, std::chrono::steady_clock::now() + kGlance));
        return std::chrono::steady_clock::now() >= end;
      });
    }
    case Action::Stall: flush(); stall();
    case Action::Close:
      end_message();
      channel_.stream().close();
      throw Disconnected();
    case Action::Crash: throw Crashed();
    case Action::Unframed: flush(); return channel_.stream().write(*action.data);
    case Action::OnSocket: flush(); return channel_.stream().write_beneath_tls(*action.data);
  }
}

void Responder::add_piece(std::string_view tokens, bool may_cancel) {
  if (tokens.empty()) return;
  if (may_cancel && std::exchange(sent_since_check_, false) && interrupted()) throw Cancelled();
  release_done(true);
  add(tokens);
}

void Responder::release_done(bool more) {
  if (held_done_.empty()) return;
  if (more) held_done_[1] |= done::kMore;
  add(std::exchange(held_done_, {}));
}

void Responder::add(std::string_view tokens) {
  while (!tokens.empty()) {
    if (payload_.size() >= capacity_) frame(false);
    const std::string_view part = tokens.substr(0, capacity_ - payload_.size());
    payload_ += part;
    tokens.remove_prefix(part.size());
    in_message_ = true;
  }
}

void Responder::frame(bool last) {
  put(packets_, packet_type_, 1);
  put(packets_, last ? 1 : 0, 1);
  put_big_endian(packets_, packet::kHeaderSize + payload_.size(), 2);
  put_big_endian(packets_, spid_, 2);
  put(packets_, ++packet_number_, 2);
  packets_ += payload_;
  payload_.clear();
  if (packets_.size() >= kSendSize) send();
}

void Responder::send() {
  send_unframed(packets_);
  packets_.clear();
}

void Responder::send_unframed(std::string_view bytes) {
  if (bytes.empty()) return;
  sent_since_check_ = true;
  if (!bytes_left_) return channel_.write_packets(bytes);
  bytes = bytes.substr(0, *bytes_left_);
  channel_.write_packets(bytes);
  *bytes_left_ -= bytes.size();
  if (*bytes_left_ == 0) reach_limit();
}

void Responder::flush() {
  release_done(true);
  if (!payload_.empty()) frame(false);
  send();
}

void Responder::end_message() {
  release_done(false);
  if (std::exchange(in_message_, false)) frame(true);
  packet_number_ = 0;
  send();
}

void Responder::finish() {
  end_message();
  if (bytes_left_) reach_limit();
}

bool Responder::interrupted() {
  // A deaf reply leaves the attention unread, to be acknowledged after it.
  if (!attention_ && channel_.readable(0ms) && !deaf_) {
    if (channel_.read_packet()[0] != packet::kAttention) {
      throw Violation("a request came before the reply to the last one had ended");
    }
    attention_ = true;
  }
  return attention_;
}

void Responder::wait(const std::function<bool()>& over) {
  while (!over()) {
    if (interrupted()) throw Cancelled();
    if (channel_.stream().closed()) throw Disconnected();
  }
}

void Responder::reach_limit() {
  if (stall_at_limit_) stall();
  channel_.stream().close();
  throw Disconnected();
}

void Responder::stall() {
  while (!channel_.stream().closed(std::chrono::hours(1))) {
  }
  throw Disconnected();
}

}  // namespace tidepool::test::server
