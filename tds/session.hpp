#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tds/channel.hpp"
#include "tds/login/connect_options.hpp"

namespace tidepool::tds {

/// What the server has told us of the session.
struct SessionState {
  std::uint16_t spid = 0;
  std::string database;
  std::string language;
  Collation collation;
  std::uint64_t transaction = 0;  ///< The open transaction's descriptor; 0 if there is none.
  /// How many transactions the server has reported as committed, and as rolled back or ended.
  std::uint32_t commits = 0;
  std::uint32_t rollbacks = 0;
  std::uint32_t packet_size = 0;
  std::string product_name;
  std::array<std::uint16_t, 3> product_version{};
  std::string failover_partner;
  bool mars = false;
  bool encrypted = false;
  bool accepts_utf8 = false;
  std::optional<std::int64_t> token_expires_at;  ///< Unix time.
  /// Unique in the process, and new after each reset and recovery: prepared handles die with it.
  std::uint64_t generation = 0;
  std::uint32_t recoveries = 0;  ///< How often `recover_if_closed` has logged in again.
};

enum class Reset : std::uint8_t { None, Full, KeepTransaction };

/// One logged-in connection. One thread uses it at a time, but where a call says otherwise.
class Session {
 public:
  /// Finds the server, connects and logs in, all within `limits`. Throws `Error`.
  static std::unique_ptr<Session> open(std::shared_ptr<const ConnectOptions> options,
                                       WaitLimits limits);
  ~Session();

  const SessionState& state() const;
  /// The informational messages of the login.
  const std::vector<Message>& login_messages() const;

  /// The first channel, and without MARS the only one.
  Channel& channel();
  /// A channel that is not busy, opened if need be; null if there is none and MARS is off.
  Channel* idle_channel(WaitLimits limits);

  /// Flags the next request to reset the session first. `state()` shows the login's values from now
  /// on. If the server refuses, reading that request's reply throws `Fault::ResetRefused`.
  void request_reset(Reset reset);
  Reset pending_reset() const;

  /// For a server that has ended the transaction without saying so.
  void note_transaction_end(bool committed);

  /// After a lost link, a protocol fault or a fatal server error, nothing more can be sent.
  bool is_broken() const;
  /// Whether an idle session is still open at the other end: one `poll`, no round trip.
  bool is_alive();
  /// If an idle session has been closed and nothing would be lost, logs in again with its state.
  /// If it has been closed and cannot be recovered, throws `Fault::LinkLost` with the reason.
  void recover_if_closed(WaitLimits limits);

  /// Gives back the buffers and channels that a large request or reply has grown.
  void shrink();
  /// Shuts the socket down, from any thread, so that whoever uses the session gets `LinkLost`.
  void sever();
  /// Whether `sever` broke it, which says nothing about the server.
  bool was_severed() const;
  /// Closes the descriptors without writing a byte: for the child of a `fork`.
  void abandon();

 private:
  explicit Session(std::unique_ptr<SessionCore> core);

  std::unique_ptr<SessionCore> core_;
};

}  // namespace tidepool::tds
