#pragma once

#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "tds/codec/message.hpp"

namespace tidepool::tds {

enum class Fault {
  BadOption,       ///< A connect option or a name that the protocol cannot carry.
  NameNotFound,    ///< The host or instance name did not resolve.
  Unreachable,     ///< No address accepted a connection.
  Encryption,      ///< TLS was refused, failed, or met a certificate that is not trusted.
  Authentication,  ///< No credentials could be had on this side (Kerberos, a token callback).
  LoginRefused,    ///< The server said no; `messages` has its reasons.
  LoginTimeout,
  Timeout,       ///< A wait ran out. Unless the session is broken, `Channel::cancel` recovers.
  Interrupted,   ///< Another thread asked to stop. Recovered in the same way.
  ResetRefused,  ///< The server refused the reset, so it did not run the request that carried it.
  LinkLost,
  Protocol,  ///< The server sent what the protocol, or a limit of ours, does not allow.
};

/// `what()` names the cause and, where there is one, the cure.
class Error : public std::runtime_error {
 public:
  Error(Fault fault, const std::string& text, int native = 0, std::vector<Message> messages = {})
      : std::runtime_error(text), fault_(fault), native_(native), messages_(std::move(messages)) {}

  Fault fault() const { return fault_; }
  /// An errno or a library's code; 0 if there is none.
  int native() const { return native_; }
  const std::vector<Message>& messages() const { return messages_; }

 private:
  Fault fault_;
  int native_;
  std::vector<Message> messages_;
};

}  // namespace tidepool::tds
