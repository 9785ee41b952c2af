#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "tds/codec/multiplexer.hpp"
#include "tds/error.hpp"
#include "tds/login/handshake.hpp"
#include "tds/session.hpp"

namespace tidepool::tds {

/// What a session's channels share: the link, the server's state, and whether either has failed.
/// `Session` documents the calls that it forwards.
class SessionCore final : Link::Receiver {
 public:
  static constexpr std::size_t kMaxChannels = 1024;

  SessionCore(std::shared_ptr<const ConnectOptions> options, LoggedIn login);
  ~SessionCore();

  const ConnectOptions& options() const { return *options_; }
  const SessionState& state() const { return state_; }
  void note_transaction_end(bool committed) {
    state_.transaction = 0;
    ++(committed ? state_.commits : state_.rollbacks);
  }
  const std::vector<Message>& login_messages() const { return login_messages_; }
  Channel& first_channel() { return *channels_.front(); }
  Channel* idle_channel();

  void request_reset(Reset reset);
  Reset pending_reset() const { return pending_reset_; }
  /// The packet status that asks for the pending reset, which is then no longer pending.
  std::uint8_t take_reset_flag();
  /// For a request that ended before the server acknowledged its reset.
  void restore_reset_flag(std::uint8_t flag);

  /// Takes an ENVCHANGE token; true if it acknowledges a reset.
  bool apply_change(ByteView body);
  void apply_session_state(ByteView body) { recovery_.update(body); }
  void note_spid(std::uint16_t spid);

  Link& link() { return *link_; }
  /// Null without MARS.
  Multiplexer* multiplexer() { return multiplexer_.get(); }
  /// Reads once, without waiting; false if there was nothing. A failure is kept and not thrown,
  /// because what came before it may be a whole reply.
  bool read();
  /// Writes what the socket takes; true if nothing is left. A failure is kept, as by `read`.
  bool try_write();
  /// The same, but throws the session's failure.
  bool write();

  bool was_severed() const { return was_severed_; }
  bool is_broken() const { return is_broken_.load(std::memory_order_acquire); }
  /// Nothing more can be sent, but the reply that says why can still be read.
  void doom(const Message& fatal);
  /// Nothing more can be sent or read. The first failure is the one that is kept.
  void fail(const Error& error) noexcept;
  bool has_failed() const { return failure_.has_value(); }
  [[noreturn]] void throw_failure() const;

  bool is_alive();
  void recover_if_closed(WaitLimits limits);
  void shrink();
  void sever();
  void abandon();

 private:
  void take(ByteView bytes) override;
  void adopt(LoggedIn& login);
  bool is_idle() const;
  const char* obstacle_to_recovery() const;
  void recover(Deadline& deadline);

  std::shared_ptr<const ConnectOptions> options_;
  SessionState state_;
  Context at_login_;
  std::vector<Message> login_messages_;
  RecoveryState recovery_;
  Reset pending_reset_ = Reset::None;

  /// Guards the pointer against `sever`, which another thread may call during a recovery.
  std::mutex link_mutex_;
  std::unique_ptr<Link> link_;
  std::unique_ptr<Multiplexer> multiplexer_;
  std::vector<std::unique_ptr<Channel>> channels_;

  std::atomic<bool> is_broken_{false};
  std::atomic<bool> is_given_up_{false};
  std::atomic<bool> was_severed_{false};
  bool was_lost_while_idle_ = false;
  std::optional<Message> fatal_message_;
  std::optional<Error> failure_;
};

}  // namespace tidepool::tds
