#include "tds/channel.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "tds/codec/byte_reader.hpp"
#include "tds/packet_stream.hpp"
#include "tds/session_core.hpp"

namespace tidepool::tds {
namespace {

constexpr std::size_t kWorthAWrite = 64 * 1024;
/// `reply_has_arrived` buffers no more than this.
constexpr std::size_t kLookAhead = 256 * 1024;

/// Errors that only a login or a reset can raise, never a statement.
constexpr std::array kResetErrors{596,   4021,  4060,  4064,  18055, 18056,
                                  18059, 18456, 18470, 18486, 18487, 18488};

const char* name_of(RequestKind kind) {
  return kind == RequestKind::Batch ? "batch" : kind == RequestKind::Rpc ? "rpc" : "transaction";
}

}  // namespace

Channel::Channel(SessionCore& session)
    : session_(session), stream_(std::make_unique<PacketStream>(session, reader_.input())) {}

Channel::~Channel() = default;

/// A wait that ran out leaves all as it was. After anything else, our place in the stream is lost.
template <typename Step>
auto Channel::guarded(Step step) {
  try {
    return step();
  } catch (const Error& error) {
    if (error.fault() == Fault::Timeout || error.fault() == Fault::Interrupted) throw;
    session_.fail(error);
    become_idle();
    throw;
  } catch (...) {
    session_.fail(Error(Fault::LinkLost, "The connection was closed for lack of memory."));
    become_idle();
    throw;
  }
}

void Channel::become_idle() {
  phase_ = Phase::Idle;
  reader_.reset();
  writer_.buffer_.clear();
  stream_->packets().expect_many(false);
}

RequestWriter& Channel::begin_request(RequestKind kind) {
  if (session_.is_broken()) session_.throw_failure();
  if (busy()) throw std::logic_error("A request was begun on a busy channel.");
  writer_.buffer_.clear();
  writer_.put_headers(session_.state().transaction);
  kind_ = kind;
  phase_ = Phase::Writing;
  unacknowledged_reset_ = 0;
  reply_has_begun_ = false;
  return writer_;
}

void Channel::flush_some() {
  if (writer_.size() >= kWorthAWrite) guarded([&] { send_packets(false); });
}

void Channel::send() {
  guarded([&] {
    try {
      send_packets(true);
    } catch (const Error& error) {
      // If the server said why it closed, reading the reply gives that reason first.
      stream_->receive_now();
      if (error.fault() != Fault::LinkLost || reader_.peek() != TokenType::Error) throw;
      phase_ = Phase::Reading;
    }
  });
}

void Channel::send_packets(bool last) {
  if (session_.is_broken()) session_.throw_failure();
  if (phase_ != Phase::Writing) throw std::logic_error("No request is being written.");
  const Interrupter* interrupter = deadline_.interrupter();
  if (interrupter != nullptr && interrupter->requested()) deadline_.check();

  ByteBuffer& unsent = writer_.buffer_;
  const std::size_t full = session_.state().packet_size - kPacketHeaderSize;
  while (last ? phase_ == Phase::Writing : unsent.size() > full) {
    stream_->await_room(deadline_);
    const ByteView piece = unsent.view().first(std::min(unsent.size(), full));
    std::uint8_t status = piece.size() == unsent.size() ? packet_status::kLast : 0;
    if (!stream_->is_inside_message()) {
      unacknowledged_reset_ = session_.take_reset_flag();
      status |= unacknowledged_reset_;
      if (const auto& trace = session_.options().trace) {
        trace(fmt::format("request: {}{}", name_of(kind_),
                          unacknowledged_reset_ != 0 ? " with reset" : ""));
      }
    }
    stream_->queue(static_cast<PacketType>(kind_), status, piece);
    unsent.consume(piece.size());
    if (unsent.empty()) phase_ = Phase::Reading;
  }
  stream_->flush(deadline_);
}

void Channel::receive() {
  if (phase_ == Phase::Reading && stream_->packets().is_complete()) {
    if (session_.is_broken()) session_.throw_failure();
    protocol_fault("a reply that stops before its end");
  }
  stream_->receive(deadline_);
}

Token Channel::peek() {
  if (phase_ == Phase::Idle) return Token::End;
  return guarded([&] { return seek_token(); });
}

/// Applies the tokens that are not reported, and stops before the first one that is.
Token Channel::seek_token() {
  if (phase_ == Phase::Writing) throw std::logic_error("The request has not been sent.");
  while (true) {
    const std::optional<TokenType> type = reader_.peek();
    if (!type) {
      receive();
      continue;
    }
    switch (*type) {
      case TokenType::Row:
      case TokenType::RowWithNullBitmap: return Token::Row;
      case TokenType::Columns: return Token::Columns;
      case TokenType::ReturnStatus: return Token::ReturnStatus;
      case TokenType::ReturnValue: return Token::ReturnValue;
      case TokenType::Done:
      case TokenType::DoneProcedure:
      case TokenType::DoneInProcedure: return Token::Done;
      case TokenType::Info: return Token::Message;
      case TokenType::Error: check_reset_refusal(); return Token::Message;
      case TokenType::LoginAck:
      case TokenType::FeatureAck:
      case TokenType::Sspi: protocol_fault("a part of a login in the reply to a request");
      default: break;
    }
    while (!reader_.next()) receive();
    if (type == TokenType::SessionState) session_.apply_session_state(reader_.body());
    if (type == TokenType::EnvChange && session_.apply_change(reader_.body())) {
      unacknowledged_reset_ = 0;
    }
  }
}

/// The server acknowledges a reset before it runs the request. So an error of the reset's own, or a
/// fatal one, in place of the acknowledgement proves that the request did not run.
void Channel::check_reset_refusal() {
  if (unacknowledged_reset_ == 0 || reply_has_begun_) return;
  // The token's type and length, then the error's number, state and class.
  constexpr std::size_t kHead = 9;
  while (reader_.input().size() < kHead) receive();
  Message head;
  head.number = load<std::int32_t>(reader_.input().data() + 3);
  head.severity = reader_.input().data()[kHead - 1];
  if (!head.is_fatal() && std::ranges::count(kResetErrors, head.number) == 0) return;

  while (!reader_.next()) receive();
  const Message& refusal = reader_.message();
  throw Error(Fault::ResetRefused, "The server refused to reset the session: " + refusal.text,
              refusal.number, {refusal});
}

Token Channel::read_token() {
  if (phase_ == Phase::Idle) return Token::End;
  return guarded([&] {
    const Token token = seek_token();
    if (token == Token::Done) await_done();
    while (!reader_.next()) receive();
    if (token != Token::Message || message().is_error) note_result(token);
    if (token == Token::Done) take_done();
    if (token == Token::Message) {
      if (const auto& trace = session_.options().trace) {
        trace(fmt::format("message {}, class {}", message().number, message().severity));
      }
      if (message().is_error && message().is_fatal()) session_.doom(message());
    }
    return token;
  });
}

void Channel::note_result(Token token) {
  if (std::exchange(reply_has_begun_, true)) return;
  // An ordinary error in place of the acknowledgement proves nothing about the request, so it is
  // delivered. But the next request must not run on a session that may hold another's state.
  if (token == Token::Message && unacknowledged_reset_ == packet_status::kReset) {
    session_.restore_reset_flag(std::exchange(unacknowledged_reset_, 0));
  }
}

/// Waits until it is known whether the DONE in front is the end of the server's message.
void Channel::await_done() {
  const ByteBuffer& input = reader_.input();
  const auto is_known = [&] {
    if (input.size() != TokenReader::kDoneSize) return input.size() > TokenReader::kDoneSize;
    const Done ahead{.status = load<std::uint16_t>(input.data() + 1)};
    return stream_->packets().is_complete() ||
           (ahead.has_more() && !ahead.acknowledges_attention());
  };
  while (!is_known()) receive();
}

void Channel::take_done() {
  const bool is_last = reader_.is_drained() && stream_->packets().is_complete();
  if (done().acknowledges_attention()) {
    if (phase_ != Phase::Cancelling) protocol_fault("the end of a cancel that was not asked for");
    // Some servers acknowledge twice, in one message.
    if (is_last) phase_ = Phase::Idle;
  } else if (!is_last) {
    reader_.note_more_follows();
  } else if (phase_ == Phase::Reading && !done().has_more()) {
    phase_ = Phase::Idle;
  }
  if (phase_ != Phase::Idle) return;
  session_.note_spid(stream_->packets().spid());
  if (const auto& trace = session_.options().trace) trace("end of reply");
}

bool Channel::reply_has_arrived() {
  if (phase_ != Phase::Reading) return phase_ == Phase::Idle;
  return guarded([&] {
    const PacketReader& packets = stream_->packets();
    while (!packets.is_complete() && reader_.input().size() < kLookAhead) {
      if (!stream_->receive_now()) break;
    }
    return packets.is_complete();
  });
}

ByteView Channel::read_long_value() {
  if (phase_ == Phase::Idle && session_.is_broken()) session_.throw_failure();
  return guarded([&] {
    while (true) {
      if (const std::optional<ByteView> piece = reader_.read_long_value()) return *piece;
      receive();
    }
  });
}

void Channel::continue_row() {
  if (phase_ == Phase::Idle && session_.is_broken()) session_.throw_failure();
  guarded([&] {
    while (!reader_.continue_row()) receive();
  });
}

void Channel::cancel(std::int64_t timeout_ms) noexcept {
  if (phase_ == Phase::Idle) return;
  const Deadline callers = std::exchange(deadline_, Deadline({timeout_ms, nullptr}));
  try {
    if (!session_.is_broken()) stop_request();
  } catch (const Error& error) {
    session_.fail(error.fault() != Fault::Timeout
                      ? error
                      : Error(Fault::LinkLost, "The server did not acknowledge a cancel in time."));
  } catch (...) {
    session_.fail(Error(Fault::LinkLost, "The connection was closed for lack of memory."));
  }
  deadline_ = callers;
  become_idle();
}

void Channel::stop_request() {
  if (phase_ == Phase::Writing && !stream_->is_inside_message()) return;
  if (phase_ == Phase::Writing || !stream_->packets().is_complete() ||
      session_.link().queued() > 0) {
    if (const auto& trace = session_.options().trace) trace("attention");
    phase_ = Phase::Cancelling;
    if (stream_->is_inside_message()) {
      stream_->await_room(deadline_);
      stream_->queue(static_cast<PacketType>(kind_), packet_status::kLast | packet_status::kIgnore,
                     {});
    }
    stream_->await_room(deadline_);
    stream_->queue(PacketType::Attention, packet_status::kLast, {});
    stream_->flush(deadline_);
  }
  // What is dropped is still read: it may change the session's state.
  while (next() != Token::End) continue;
  // The next request must not run on a session that may still hold another's state.
  if (unacknowledged_reset_ != 0 && stream_->packets().expects_many()) {
    session_.restore_reset_flag(unacknowledged_reset_);
  }
}

void Channel::shrink(std::size_t keep) {
  reader_.shrink(keep);
  writer_.buffer_.shrink(keep);
  stream_->shrink(keep);
}

}  // namespace tidepool::tds
