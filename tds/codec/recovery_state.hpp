#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "tds/bytes.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::tds {

/// The part of a session's state that the client can read.
struct Context {
  std::string database;
  std::string language;
  Collation collation;
};

/// The opaque state that a server hands out, so that a later login can restore the session.
/// Malformed input throws `Error` with `Fault::Protocol`.
class RecoveryState {
 public:
  /// More state than this is not kept, and the session cannot be recovered.
  static constexpr std::size_t kMaxSize = 48 * 1024;

  /// The server has acknowledged the feature with the state after the login.
  void enable(ByteView initial_state);
  bool is_enabled() const { return is_enabled_; }
  /// Takes the body of a SESSIONSTATE token.
  void update(ByteView token);
  /// After a reset.
  void forget_changes();
  /// The new connection of a recovered session numbers its tokens afresh.
  void restart_sequence();

  bool is_recoverable() const;
  /// The data of the login's SESSIONRECOVERY feature.
  Bytes encode(const Context& at_login, const Context& now) const;

 private:
  struct Change {
    std::uint32_t sequence = 0;
    bool is_recoverable = true;
    Bytes entry;  ///< Its number, length and value, as on the wire.
  };

  bool is_enabled_ = false;
  bool is_exhausted_ = false;
  Bytes initial_;
  std::map<std::uint8_t, Change> changes_;
  std::size_t changes_size_ = 0;
};

}  // namespace tidepool::tds
