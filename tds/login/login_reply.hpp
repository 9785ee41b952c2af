#pragma once

#include <optional>
#include <vector>

#include "tds/codec/env_change.hpp"
#include "tds/codec/recovery_state.hpp"
#include "tds/codec/token_reader.hpp"
#include "tds/session.hpp"

namespace tidepool::tds {

/// What the server's answers to a login say.
struct LoginReply {
  /// Adds one whole message. Throws `Error` with `Fault::Protocol`.
  void read(TokenReader& tokens);

  SessionState state;
  std::vector<Message> messages;
  RecoveryState recovery;
  bool is_accepted = false;
  bool accepts_access_token = false;
  /// Whether the last message ended as a reply should.
  bool is_done = false;
  std::optional<Bytes> kerberos_token;
  std::optional<ServerAddress> redirect;
};

/// Applies a change that can come at login as well as after it.
void apply(const EnvChange& change, SessionState& state);

/// Parses the name of a server that a server gave. Throws `Error` with `Fault::Protocol`.
ServerAddress parse_announced_server(const std::string& name);

}  // namespace tidepool::tds
