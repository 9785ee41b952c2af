#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "tds/codec/request_writer.hpp"
#include "tds/codec/token_reader.hpp"
#include "tds/codec/tokens.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {

class PacketStream;
class SessionCore;

/// What a reply holds for the layer above. Tokens that only change the session's state are applied
/// on the way and not reported.
enum class Token : std::uint8_t { Columns, Row, Done, Message, ReturnStatus, ReturnValue, End };

/// One conversation with the server: a request, then its reply. A session has one, or several with
/// MARS. Calls throw `Error`; a lost link or a protocol fault also breaks the session.
class Channel {
 public:
  explicit Channel(SessionCore& session);
  Channel(const Channel&) = delete;
  Channel& operator=(const Channel&) = delete;
  ~Channel();

  /// Bounds the waits from now until the next `limit_waits`.
  void limit_waits(WaitLimits limits) { deadline_ = Deadline(limits); }

  /// Starts a request with its headers. A pending reset rides on its first packet.
  RequestWriter& begin_request(RequestKind kind);
  RequestWriter& writer() { return writer_; }
  /// Sends the full packets written so far, if they are enough to be worth a write.
  void flush_some();
  void send();
  /// True from `begin_request` until the reply's last DONE has been read, or until `cancel`.
  bool busy() const { return phase_ != Phase::Idle; }

  /// Moves to the next token, past what is left of the current row. `End` once the reply is over.
  Token next() { return reader_.try_row() ? Token::Row : read_token(); }
  /// The token that `next` will give. It may wait, and it ends the life of the current cells.
  Token peek();
  /// Whether all of the reply has arrived, so that reading it to its end cannot wait. Takes in what
  /// the socket holds now, but does not wait. It ends the life of the current cells.
  bool reply_has_arrived();

  /// The current token's content. The caller may swap the columns out.
  std::vector<Column>& columns() { return reader_.columns(); }
  const Done& done() const { return reader_.done(); }
  const Message& message() const { return reader_.message(); }
  std::int32_t return_status() const { return reader_.return_status(); }
  const ReturnValue& return_value() const { return reader_.return_value(); }

  /// The cells of the current Row (or the one of a ReturnValue) that lie whole in the receive
  /// buffer, valid until the channel next reads. They are those of columns `first_cell()` onward.
  /// Nearly always that is the whole row; but a long value is not buffered, and the run of cells
  /// stops before it.
  std::span<const Cell> cells() const { return reader_.row().cells(); }
  std::size_t first_cell() const { return reader_.row().first_cell(); }
  bool at_long_value() const { return reader_.row().at_long_value(); }
  /// The size of the long value, if the server announced it. A long value is never NULL.
  std::optional<std::uint64_t> long_value_size() const { return reader_.row().long_value_size(); }
  /// Its next piece, cut at any byte; empty at its end.
  ByteView read_long_value();
  /// Skips the rest of the long value, and reads the next run of cells, which may be empty.
  void continue_row();

  /// Ends whatever is under way: drops a request that is half written, or sends an attention and
  /// reads to its acknowledgement. If that fails or takes longer than `timeout_ms`, the session is
  /// broken. Does nothing on an idle channel.
  void cancel(std::int64_t timeout_ms = kCancelTimeoutMs) noexcept;
  static constexpr std::int64_t kCancelTimeoutMs = 5000;

 private:
  friend class SessionCore;

  enum class Phase : std::uint8_t { Idle, Writing, Reading, Cancelling };

  template <typename Step>
  auto guarded(Step step);
  void send_packets(bool last);
  Token read_token();
  Token seek_token();
  void check_reset_refusal();
  void note_result(Token token);
  void await_done();
  void take_done();
  void receive();
  void stop_request();
  void become_idle();
  void shrink(std::size_t keep);

  TokenReader reader_;
  Deadline deadline_;
  Phase phase_ = Phase::Idle;
  RequestKind kind_ = RequestKind::Batch;
  /// The reset flag that this request carried, until the server acknowledges it.
  std::uint8_t unacknowledged_reset_ = 0;
  bool reply_has_begun_ = false;
  RequestWriter writer_;
  SessionCore& session_;
  std::unique_ptr<PacketStream> stream_;
};

}  // namespace tidepool::tds
