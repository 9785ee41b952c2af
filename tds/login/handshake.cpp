#include "tds/login/handshake.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#include "tds/codec/byte_reader.hpp"
#include "tds/codec/multiplexer.hpp"
#include "tds/error.hpp"
#include "tds/login/access_token.hpp"
#include "tds/login/kerberos.hpp"
#include "tds/text/unicode.hpp"
#include "tds/transport/browser.hpp"
#include "tds/transport/tcp.hpp"

namespace tidepool::tds {
namespace {

constexpr std::uint16_t kDefaultPort = 1433;
constexpr std::size_t kLoginPayloadSize = kLoginPacketSize - kPacketHeaderSize;
constexpr std::size_t kLargestMessage = 1 << 20;
constexpr std::size_t kMaxName = 128;
constexpr int kMaxKerberosRounds = 8;
/// With a MARS header, a packet of this size still fits one TLS record, as SQL Server requires.
constexpr std::uint32_t kMaxEncryptedPacketSize = 16384 - kFrameHeaderSize;

/// A name that is only shown, so it may be cut and mended.
std::string as_label(std::string_view text) {
  std::u16string wide = to_utf16(text);
  wide.resize(std::min(wide.size(), kMaxName));
  return to_utf8(wide);
}

std::string this_host() {
  std::array<char, HOST_NAME_MAX + 1> name{};
  gethostname(name.data(), HOST_NAME_MAX);
  return name.data();
}

Secret obtain_access_token(const ConnectOptions& options) {
  Secret token = options.access_token ? options.access_token() : Secret();
  if (token.empty()) throw Error(Fault::Authentication, "The access token is empty.");
  if (!is_valid_utf8(token.reveal())) {
    throw Error(Fault::Authentication, "The access token is not valid text.");
  }
  return token;
}

/// Wipes a link's buffers however the login ends.
struct WipeOnExit {
  Link& link;
  ~WipeOnExit() { link.wipe(); }
};

}  // namespace

std::string to_string(const ServerAddress& address) {
  std::string text = address.host;
  if (!address.instance.empty()) text += '\\' + address.instance;
  if (address.port) text += fmt::format(",{}", *address.port);
  return text;
}

Handshake::Handshake(const LoginPlan& plan, LoginTarget target, Waiter& waiter, Deadline deadline)
    : plan_(plan),
      options_(plan.options),
      target_(std::move(target)),
      waiter_(waiter),
      deadline_(deadline) {}

LoggedIn Handshake::run() {
  try {
    if (!options_.server_certificate_file.empty()) {
      pinned_ = read_certificate_file(options_.server_certificate_file);
    }
    connect();
    if (options_.encryption == Encryption::Strict) {
      protection_ = Protection::Everything;
      start_tls(Tls::Framing::First);
    }
    exchange_prelogin();
    if (protection_ != Protection::None && link_->tls() == nullptr) {
      start_tls(Tls::Framing::InPrelogin);
    }
    log_in();
  } catch (const Error& error) {
    const std::string server = to_string(target_.address);
    if (error.fault() == Fault::Timeout) {
      throw Error(
          Fault::LoginTimeout,
          fmt::format("Login timeout expired: no answer during {} for '{}'.", activity_, server));
    }
    if (error.fault() != Fault::LinkLost && error.fault() != Fault::Protocol) throw;
    // A peer that hangs up before the login has not shown that it speaks the protocol.
    throw Error(
        has_sent_login_ ? error.fault() : Fault::Protocol,
        fmt::format("The login to '{}' failed during {}. {}", server, activity_, error.what()),
        error.native());
  }
  return {std::move(link_), std::move(reply_)};
}

void Handshake::connect() {
  const ServerAddress& server = target_.address;
  activity_ = "the name look-up";
  const std::vector<Endpoint> addresses = find_addresses(server.host, options_, waiter_, deadline_);
  port_ = server.port.value_or(kDefaultPort);
  if (!server.port && !server.instance.empty()) {
    activity_ = "the instance look-up (SQL Server Browser)";
    port_ = find_instance_port(addresses, server, options_.browser_port, waiter_, deadline_);
  }
  std::string found;
  for (const Endpoint& address : addresses) found += (found.empty() ? "" : ", ") + address.text();
  report(LoginStep::Name, fmt::format("{} is {}", server.host, found));

  activity_ = "the TCP connect";
  TcpConnection connection = connect_tcp(addresses, port_, options_, waiter_, deadline_);
  link_ = std::make_unique<Link>(std::move(connection.socket));
  report(LoginStep::Tcp, fmt::format("{} port {}", connection.peer.text(), port_));
}

void Handshake::exchange_prelogin() {
  activity_ = "the prelogin (is this SQL Server's port, and does it require Encrypt=strict?)";
  const bool is_optional = options_.encryption == Encryption::Optional;
  const bool is_strict = options_.encryption == Encryption::Strict;
  // A port overrides the instance, which is then not checked.
  const std::string instance = target_.address.port ? "" : target_.address.instance;
  send_message(PacketType::Prelogin,
               encode_prelogin({
                   .encryption = is_strict     ? EncryptionOffer::NotSupported
                                 : is_optional ? EncryptionOffer::LoginOnly
                                               : EncryptionOffer::On,
                   .instance = instance,
                   .mars = options_.mars,
                   .access_token = options_.authentication == Authentication::AccessToken,
               }));
  receive_message(PacketType::Reply);
  prelogin_ = parse_prelogin_reply(tokens_.input().view());
  tokens_.reset();
  if (prelogin_.is_wrong_instance && !instance.empty()) {
    throw Error(Fault::NameNotFound,
                fmt::format("The server at port {} of '{}' is not the instance "
                            "'{}'.",
                            port_, target_.address.host, instance));
  }
  if (is_strict) return;

  const EncryptionOffer offer = prelogin_.encryption;
  if (offer == EncryptionOffer::On || offer == EncryptionOffer::Required) {
    protection_ = Protection::Everything;
  } else if (!is_optional) {
    throw Error(Fault::Encryption,
                "Encryption not supported on SQL Server: the server offers no TLS. Give it a "
                "certificate or, on a network that you trust, set Encrypt=no.");
  } else if (offer == EncryptionOffer::LoginOnly) {
    protection_ = Protection::Login;
  } else if (!pinned_.empty()) {
    throw Error(Fault::Encryption,
                "The server offers no TLS, so it cannot show the ServerCertificate.");
  } else {
    report(LoginStep::Tls, "none: the server offers no encryption");
  }
}

CertificateRules Handshake::certificate_rules() const {
  CertificateRules rules;
  rules.pin_file = options_.server_certificate_file;
  rules.pinned = pinned_;
  rules.can_be_waived = options_.encryption != Encryption::Strict;
  const bool is_waived = rules.can_be_waived && options_.trust_server_certificate;
  if (!pinned_.empty() || is_waived || protection_ != Protection::Everything) return rules;

  const std::string& given = options_.host_name_in_certificate;
  if (!given.empty()) rules.names.push_back(given);
  if (given.empty() || target_.is_alternative) {
    std::string host = target_.address.host;
    if (host.ends_with('.')) host.pop_back();
    rules.names.push_back(std::move(host));
  }
  return rules;
}

void Handshake::start_tls(Tls::Framing framing) {
  const bool in_packets = framing == Tls::Framing::InPrelogin;
  activity_ = in_packets ? "the TLS handshake"
                         : "the TLS handshake (Encrypt=strict needs SQL Server 2022 or later)";
  const CertificateRules rules = certificate_rules();
  auto tls = std::make_unique<Tls>(framing, target_.address.host, rules, link_->output());
  reads_packets_ = in_packets;
  // A server may send one flight as several messages.
  packets_.expect_many(true);
  for (bool is_over = false; !is_over;) {
    is_over = tls->handshake(tokens_.input());
    if (in_packets && link_->queued() > 0) {
      const Bytes flight(link_->output().data(), link_->output().end());
      link_->output().clear();
      send_message(PacketType::Prelogin, flight);
    }
    flush();
    if (!is_over) in_packets ? receive_message(PacketType::Prelogin) : receive_some();
  }
  packets_ = {};
  reads_packets_ = true;

  // What came after the handshake's end can only be more records, such as session tickets.
  ByteView rest = tokens_.input().view();
  if (std::uint8_t byte = 0; tls->decrypt(rest, {&byte, 1}) != 0) {
    protocol_fault("data before it was asked for any");
  }
  tokens_.reset();
  report(LoginStep::Tls,
         fmt::format("{}, {}, certificate {}", tls->describe(),
                     protection_ == Protection::Login ? "login only" : "whole connection",
                     !pinned_.empty()       ? "pinned"
                     : rules.checks_chain() ? "verified"
                                            : "not checked"));
  link_->set_tls(std::move(tls));
}

LoginRequest Handshake::login_request() const {
  const std::uint32_t largest =
      protection_ == Protection::Everything ? kMaxEncryptedPacketSize : kMaxPacketSize;
  LoginRequest request;
  request.tds_version = options_.encryption == Encryption::Strict ? kTds80 : kTds74;
  request.packet_size = options_.packet_size == 0
                            ? largest
                            : std::clamp(options_.packet_size, kMinPacketSize, largest);
  request.process_id = static_cast<std::uint32_t>(getpid());
  request.language = options_.language;
  request.database = options_.database;
  request.attach_database_file = options_.attach_database_file;
  request.read_only_intent = options_.read_only_intent;
  request.replication = options_.replication;
  request.prelogin = prelogin_;
  request.wants_recovery = options_.retry_count > 0;
  request.recovery_data = plan_.recovery_data;
  if (options_.authentication == Authentication::Password) {
    request.user = options_.user;
    request.password = options_.password.reveal();
    request.new_password = options_.new_password.reveal();
    if (plan_.password_is_changed && !request.new_password.empty()) {
      request.password = std::exchange(request.new_password, {});
    }
  }
  return request;
}

void Handshake::log_in() {
  const std::string workstation =
      options_.workstation.empty() ? as_label(this_host()) : options_.workstation;
  const std::string application =
      options_.application.empty() ? as_label(program_invocation_short_name) : options_.application;
  const std::string server = as_label(to_string(target_.address));
  LoginRequest request = login_request();
  request.workstation = workstation;
  request.application = application;
  request.server = server;

  Secret access_token;
  std::optional<KerberosExchange> kerberos;
  Bytes kerberos_token;
  if (options_.authentication == Authentication::AccessToken) {
    access_token = obtain_access_token(options_);
    request.access_token = access_token.reveal();
  } else if (options_.authentication == Authentication::Kerberos) {
    activity_ = "the request to the Kerberos KDC";
    kerberos.emplace(KerberosExchange::Target{
        target_.spn, target_.address.host, port_, options_.kerberos_principal,
        protection_ == Protection::Everything ? link_->tls()->channel_binding() : Bytes()});
    kerberos_token = kerberos->step({}, waiter_, deadline_);
    request.kerberos_token = kerberos_token;
  }

  activity_ = "the authentication";
  reply_.state.packet_size = kLoginPacketSize;
  has_sent_login_ = true;
  send_login(request);
  // The server's last Kerberos token may be a message of its own, with the answer right behind it.
  packets_.expect_many(kerberos.has_value());
  receive_message(PacketType::Reply);
  reply_.read(tokens_);
  if (kerberos) continue_kerberos(*kerberos);
  check_reply();

  SessionState& state = reply_.state;
  state.spid = packets_.spid();
  state.mars = options_.mars && prelogin_.mars;
  state.encrypted = protection_ == Protection::Everything;
  state.token_expires_at = access_token_expiry(access_token.reveal());
  report(LoginStep::Login,
         reply_.redirect ? "redirected to " + to_string(*reply_.redirect)
                         : fmt::format("{} {}.{}.{}, database {}, session {}", state.product_name,
                                       state.product_version[0], state.product_version[1],
                                       state.product_version[2], state.database, state.spid));
}

void Handshake::send_login(const LoginRequest& request) {
  const Secret message = encode_login(request);
  const ByteView bytes = bytes_of(message.reveal());
  const bool first_only = protection_ == Protection::Login;
  if (first_only && !request.access_token.empty() && bytes.size() > kLoginPayloadSize) {
    throw Error(Fault::Encryption,
                "With Encrypt=no only one packet is encrypted, and the access token does not fit "
                "in it. Set Encrypt=yes.");
  }
  const WipeOnExit wipe{*link_};
  send_message(PacketType::Login, bytes, first_only);
}

void Handshake::continue_kerberos(KerberosExchange& kerberos) {
  for (int round = 0; reply_.kerberos_token && !kerberos.is_complete(); ++round) {
    if (round == kMaxKerberosRounds) protocol_fault("too many rounds of Kerberos");
    const Bytes answer = kerberos.step(*reply_.kerberos_token, waiter_, deadline_);
    if (reply_.is_accepted || reply_.is_done) break;
    if (!answer.empty()) send_message(PacketType::Sspi, answer);
    receive_message(PacketType::Reply);
    reply_.read(tokens_);
  }
  if (reply_.is_accepted && !kerberos.is_complete()) {
    throw Error(Fault::Authentication, "The server did not prove its identity through Kerberos.");
  }
}

void Handshake::check_reply() const {
  const auto error = std::ranges::find_if(reply_.messages, &Message::is_error);
  const bool has_error = error != reply_.messages.end();
  // A logon trigger or a full server refuses after the acknowledgement.
  const bool is_refused = !reply_.is_accepted || (reply_.is_done && tokens_.done().failed()) ||
                          std::ranges::any_of(reply_.messages, &Message::is_fatal);
  if (has_error && is_refused) {
    throw Error(Fault::LoginRefused, error->text, error->number, reply_.messages);
  }
  if (is_refused || !reply_.is_done)
    protocol_fault("a login reply that says neither yes nor why not");
  if (options_.authentication == Authentication::AccessToken && !reply_.accepts_access_token &&
      !reply_.redirect) {
    throw Error(Fault::Authentication, "The server does not take access tokens.");
  }
}

void Handshake::send_message(PacketType type, ByteView payload, bool encrypt_first_only) {
  for (std::uint8_t number = 1; !payload.empty(); ++number) {
    const ByteView piece = payload.first(std::min(payload.size(), kLoginPayloadSize));
    payload = payload.subspan(piece.size());
    const std::uint8_t status = payload.empty() ? packet_status::kLast : 0;
    link_->queue({packet_header(type, status, piece.size(), number), piece});
    // One packet at a time: buffers that grew would leave copies of secrets behind.
    flush();
    if (encrypt_first_only) link_->set_tls(nullptr);
  }
}

void Handshake::flush() {
  while (!link_->write()) link_->wait(deadline_);
}

void Handshake::receive_message(PacketType type) {
  packets_.expect_message(type);
  while (!packets_.is_complete()) receive_some();
}

void Handshake::receive_some() {
  do {
    link_->wait(deadline_);
  } while (!link_->read(*this));
}

void Handshake::take(ByteView bytes) {
  ByteBuffer& input = tokens_.input();
  reads_packets_ ? packets_.feed(bytes, input) : input.append(bytes);
  if (input.size() > kLargestMessage) protocol_fault("a message of more than 1 MB");
}

void Handshake::report(LoginStep step, const std::string& detail) const {
  static constexpr std::array kNames{"name", "tcp", "tls", "login"};
  if (options_.on_step) options_.on_step(step, detail);
  if (options_.trace) {
    options_.trace(fmt::format("{}: {}", kNames[static_cast<std::size_t>(step)], detail));
  }
}

}  // namespace tidepool::tds
