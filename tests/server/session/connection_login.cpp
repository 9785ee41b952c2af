// A connection from its first byte to the end of its login.

#include <algorithm>

#include "server/session/connection.hpp"
#include "server/session/kerberos.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

enum PreloginOption { kVersion, kEncryption, kInstance, kThread, kMars, kTrace, kFederated };
enum EncryptionOffer : char { kOff, kOn, kNotSupported, kRequired };
enum Feature { kSessionRecovery = 0x01, kFederatedLogin = 0x02, kUtf8 = 0x0A };

constexpr std::uint8_t kTlsHandshakeRecord = 0x16;
constexpr std::size_t kLargestPacket = 32'767;
constexpr std::uint32_t kTds74 = 0x74000004;

/// The table of MS-TDS 2.2.6.5.
EncryptionOffer answer_offer(Tls server, char client) {
  if (server == Tls::Unsupported) return kNotSupported;
  if (client == kOn || client == kRequired) return kOn;
  if (server == Tls::Required) return kRequired;
  return client == kOff ? kOff : kNotSupported;
}

Bytes sspi_token(const Bytes& data) {
  Bytes out;
  put(out, token::kSspi, 1);
  put_counted(out, data, 2);
  return out;
}

Bytes acknowledge_features(const Login& login, const Options& options, const Bytes& state) {
  Bytes out;
  const auto acknowledge = [&](Feature feature, std::string_view data) {
    if (!login.features.contains(feature)) return;
    put(out, feature, 1);
    put_counted(out, data, 4);
  };
  if (options.session_recovery) acknowledge(kSessionRecovery, state);
  acknowledge(kFederatedLogin, {});
  acknowledge(kUtf8, "\1");
  return out.empty() ? out : static_cast<char>(token::kFeatureAck) + out + '\xFF';
}

}  // namespace

Bytes Connection::read_message(std::uint8_t type) {
  Message message(channel_, kLargestPacket);
  if (message.type() != type) {
    throw Violation("expected packet type " + std::to_string(type) + ", not " +
                    std::to_string(message.type()));
  }
  return message.read_all();
}

void Connection::open() {
  const bool strict = stream_.peek() == kTlsHandshakeRecord;
  if (shared_.options.tls == (strict ? Tls::Unsupported : Tls::StrictOnly)) throw Disconnected();
  if (strict) {
    login_.encryption = Encryption::Strict;
    handshake();
  }
  prelogin();
  if (!strict && login_.encryption != Encryption::None) handshake();
  log_in();
}

void Connection::prelogin() {
  const Bytes message = read_message(packet::kPrelogin);
  decode_prelogin(message, login_);
  const auto option = [&](int token) {
    return login_.prelogin.contains(token) ? login_.prelogin[token][0] : '\0';
  };
  const bool strict = login_.encryption == Encryption::Strict;
  const EncryptionOffer offer =
      strict ? kNotSupported : answer_offer(shared_.options.tls, option(kEncryption));
  if (offer != kNotSupported) {
    login_.encryption = offer == kOff ? Encryption::LoginOnly : Encryption::Whole;
  }
  login_.mars = shared_.options.mars && option(kMars) == 1;

  std::map<int, Bytes> options = {{kVersion, from_hex("100003e80000")},
                                  {kEncryption, Bytes(1, offer)},
                                  {kInstance, Bytes(1, '\0')},
                                  {kThread, {}},
                                  {kMars, Bytes(1, login_.mars ? '\1' : '\0')}};
  if (login_.prelogin.contains(kTrace)) options[kTrace] = {};
  if (login_.prelogin.contains(kFederated)) options[kFederated] = "\1";
  Responder responder(channel_, 0, packet_size_);
  answer(make_request(Step::Prelogin, message), responder,
         [&] { responder.play(Reply().raw(encode_prelogin(options))); });
  responder.finish();
  if (offer == kRequired && option(kEncryption) == kNotSupported) throw Disconnected();
}

void Connection::handshake() {
  const bool strict = login_.encryption == Encryption::Strict;
  Responder responder(channel_, 0, packet_size_, packet::kPrelogin);
  const auto receive = [&] {
    return strict ? Bytes(stream_.read_some()) : read_message(packet::kPrelogin);
  };
  const auto send = [&](std::string_view records) {
    if (strict) return responder.send_unframed(records);
    responder.play(Reply().raw(records));
    responder.end_message();
  };
  stream_.peek();  // A script answers the client's hello; it does not speak first.
  answer(make_request(Step::Handshake), responder,
         [&] { stream_.start_tls(shared_.tls, receive, send, login_); });
  responder.finish();
}

void Connection::log_in() {
  const Bytes message = read_message(packet::kLogin);
  if (login_.encryption == Encryption::LoginOnly) stream_.stop_tls();
  decode_login(message, login_);
  final_login_ = std::make_shared<const Login>(login_);

  Responder responder(channel_, spid_, packet_size_);
  answer(make_request(Step::Login, message), responder, [&] { admit(responder); });
  if (!session_) {
    // The script has answered in the server's place, and the client may take that for a welcome.
    responder.finish();
    stream_.peek();
    packet_size_ = std::max<std::size_t>(packet_size_, login_.packet_size);
    return start_session(login_.user, nullptr);
  }
  responder.finish();
}

void Connection::admit(Responder& responder) {
  std::string user = login_.user;
  try {
    user = authenticate(responder);
    start_session(user, &responder);
  } catch (const SqlError& error) {
    shared_.monitor.count(&Counters::failed_logins);
    Reply refusal;
    refusal.error(error.number, error.what(), error.severity);
    if (error.number == 4060) refusal.error(18456, "Login failed for user '" + user + "'.", 14);
    responder.play(refusal.done().close());
  }
}

std::string Connection::authenticate(Responder& responder) {
  if (login_.sspi.empty()) return shared_.engine.authenticate(login_);
  const auto exchange = [&](const Bytes& challenge) {
    responder.play(Reply().raw(sspi_token(challenge)));
    responder.end_message();
    return read_message(packet::kSspi);
  };
  const auto accepted =
      accept_kerberos(shared_.options.keytab, login_.sspi, login_.channel_binding, exchange);
  if (!accepted || (shared_.options.extended_protection && !accepted->is_bound)) {
    throw SqlError(18452,
                   "Login failed. The login is from an untrusted domain and cannot be used "
                   "with Integrated authentication.",
                   14);
  }
  if (!accepted->last_token.empty()) {
    // Microsoft's driver reads a new message after any SSPI token.
    responder.play(Reply().raw(sspi_token(accepted->last_token)));
    responder.end_message();
  }
  return accepted->principal;
}

void Connection::start_session(const std::string& user, Responder* responder) {
  const Options& options = shared_.options;
  Engine::Welcome welcome = shared_.engine.log_in(spid_, login_, user, [this] { close(); });
  session_ = welcome.session;
  shared_.monitor.with([](Monitor::State& state) {
    Counters& counters = state.counters;
    ++counters.logins;
    counters.most_open_sessions = std::max(counters.most_open_sessions, ++counters.open_sessions);
  });
  if (responder == nullptr) return;

  if (login_.packet_size != 0) {
    const std::size_t largest = login_.encryption >= Encryption::Whole ? 16'383 : kLargestPacket;
    packet_size_ = std::clamp<std::size_t>(login_.packet_size, 512, largest);
  }
  Reply& reply = welcome.settings;
  if (!options.failover_partner.empty()) {
    reply.env_change(change::kPartner, options.failover_partner);
  }
  reply.login_ack(std::min(login_.tds_version, kTds74));
  reply.env_change(change::kPacketSize, std::to_string(packet_size_), "4096");
  reply.raw(acknowledge_features(login_, options, welcome.recovery_state));
  responder->play(reply.done());
}

}  // namespace tidepool::test::server
