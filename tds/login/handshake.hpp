#pragma once

#include <memory>
#include <optional>
#include <string>

#include "tds/codec/login7.hpp"
#include "tds/codec/packet.hpp"
#include "tds/login/connect_options.hpp"
#include "tds/login/login_reply.hpp"
#include "tds/transport/link.hpp"

namespace tidepool::tds {

class KerberosExchange;

/// One server to log in to.
struct LoginTarget {
  ServerAddress address;
  std::string spn;
  /// A partner or a redirect's target, which has a name of its own for its certificate.
  bool is_alternative = false;
};

/// What is the same for each server that a login tries.
struct LoginPlan {
  const ConnectOptions& options;
  /// The state to restore; empty for a new session.
  ByteView recovery_data;
  /// The password has been changed already, so the new one logs in.
  bool password_is_changed = false;
};

struct LoggedIn {
  std::unique_ptr<Link> link;
  LoginReply reply;
};

/// One attempt to log in to one server: name, TCP, prelogin, TLS and LOGIN7.
class Handshake final : Link::Receiver {
 public:
  Handshake(const LoginPlan& plan, LoginTarget target, Waiter& waiter, Deadline deadline);

  /// Throws `Error`. The reply may be a redirect.
  LoggedIn run();

 private:
  enum class Protection : std::uint8_t { None, Login, Everything };

  void connect();
  void exchange_prelogin();
  CertificateRules certificate_rules() const;
  void start_tls(Tls::Framing framing);
  void log_in();
  LoginRequest login_request() const;
  void send_login(const LoginRequest& request);
  void continue_kerberos(KerberosExchange& kerberos);
  void check_reply() const;

  void send_message(PacketType type, ByteView payload, bool encrypt_first_only = false);
  void flush();
  void receive_message(PacketType type);
  void receive_some();
  void take(ByteView bytes) override;
  void report(LoginStep step, const std::string& detail) const;

  const LoginPlan& plan_;
  const ConnectOptions& options_;
  LoginTarget target_;
  Waiter& waiter_;
  Deadline deadline_;
  /// What is under way, for the message of a failure.
  const char* activity_ = "";

  std::uint16_t port_ = 0;
  Bytes pinned_;
  std::unique_ptr<Link> link_;
  /// False while a handshake that is not inside packets is being read.
  bool reads_packets_ = true;
  PacketReader packets_;
  TokenReader tokens_;
  PreloginReply prelogin_;
  Protection protection_ = Protection::None;
  bool has_sent_login_ = false;
  LoginReply reply_;
};

/// `host\instance,port`, with the parts that it has.
std::string to_string(const ServerAddress& address);

}  // namespace tidepool::tds
