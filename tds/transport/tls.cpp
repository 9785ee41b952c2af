#include "tds/transport/tls.hpp"

#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <climits>
#include <new>

#include "tds/error.hpp"
#include "tds/process_wide.hpp"
#include "tds/text/unicode.hpp"
#include "tds/transport/addresses.hpp"

namespace tidepool::tds {
namespace {

/// OpenSSL's reason, which is taken off the queue that we share with the application.
std::string take_reason() {
  const char* reason = ERR_reason_error_string(ERR_peek_error());
  ERR_clear_error();
  return reason != nullptr ? reason : "the server ended it";
}

int read_pipe(BIO* bio, char* out, std::size_t capacity, std::size_t* size) {
  auto& pipe = *static_cast<Tls::Pipe*>(BIO_get_data(bio));
  BIO_clear_retry_flags(bio);
  *size = std::min(capacity, pipe.input.size());
  if (*size == 0) {
    pipe.is_starved = true;
    BIO_set_retry_read(bio);
    return 0;
  }
  std::memcpy(out, pipe.input.data(), *size);
  pipe.input = pipe.input.subspan(*size);
  return 1;
}

int write_pipe(BIO* bio, const char* data, std::size_t size, std::size_t* written) {
  try {
    static_cast<Tls::Pipe*>(BIO_get_data(bio))->output->append(bytes_of({data, size}));
  } catch (const std::bad_alloc&) {
    return 0;
  }
  *written = size;
  return 1;
}

long control_pipe(BIO* /*bio*/, int command, long /*number*/, void* /*pointer*/) {
  return command == BIO_CTRL_FLUSH ? 1 : 0;
}

/// What all connections share.
class Library {
 public:
  SSL* new_connection(Tls::Pipe& pipe) {
    if (context_ == nullptr) start();
    SSL* ssl = SSL_new(context_);
    BIO* bio = ssl != nullptr ? BIO_new(pipe_method_) : nullptr;
    if (bio == nullptr) {
      SSL_free(ssl);
      throw_unavailable();
    }
    BIO_set_data(bio, &pipe);
    SSL_set_bio(ssl, bio, bio);
    return ssl;
  }

 private:
  [[noreturn]] static void throw_unavailable() {
    throw Error(Fault::Encryption, "OpenSSL could not be set up: " + take_reason() + ".");
  }

  void start() {
    // OpenSSL's exit handler would free its state under a thread that is still logging in.
    OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT, nullptr);
    if (pipe_method_ == nullptr) {
      pipe_method_ = BIO_meth_new(BIO_get_new_index() | BIO_TYPE_SOURCE_SINK, "tds");
    }
    if (pipe_method_ == nullptr) throw_unavailable();
    BIO_meth_set_read_ex(pipe_method_, read_pipe);
    BIO_meth_set_write_ex(pipe_method_, write_pipe);
    BIO_meth_set_ctrl(pipe_method_, control_pipe);

    context_ = SSL_CTX_new(TLS_client_method());
    if (context_ == nullptr) throw_unavailable();
    if (SSL_CTX_get_min_proto_version(context_) < TLS1_2_VERSION) {
      SSL_CTX_set_min_proto_version(context_, TLS1_2_VERSION);
    }
    SSL_CTX_set_options(context_, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
    SSL_CTX_set_session_cache_mode(context_, SSL_SESS_CACHE_OFF);
  }

  SSL_CTX* context_ = nullptr;
  BIO_METHOD* pipe_method_ = nullptr;
};

}  // namespace

Tls::Tls(Framing framing, const std::string& host, CertificateRules rules, ByteBuffer& output)
    : framing_(framing),
      rules_(std::move(rules)),
      pipe_{{}, &output},
      ssl_(ProcessWide<Library>()->new_connection(pipe_), SSL_free) {
  SSL* ssl = ssl_.get();
  if (framing == Framing::First) {
    const ByteView protocols = bytes_of("\x07tds/8.0");
    SSL_set_alpn_protos(ssl, protocols.data(), static_cast<unsigned>(protocols.size()));
  } else {
    // TLS 1.3 sends handshake messages after the handshake, when the packets around them are gone.
    SSL_set_max_proto_version(ssl, TLS1_2_VERSION);
  }
  if (!Endpoint::parse(host)) {
    SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name,
             const_cast<char*>(host.c_str()));
  }
  if (rules_.checks_chain()) {
    if (SSL_set1_verify_cert_store(ssl, trusted_authorities()) != 1) throw std::bad_alloc();
    SSL_set_verify(ssl, SSL_VERIFY_PEER, nullptr);
  }
  SSL_set_connect_state(ssl);
}

Tls::~Tls() = default;

bool Tls::handshake(ByteBuffer& input) {
  ERR_clear_error();
  pipe_.input = input.view();
  pipe_.is_starved = false;
  const int result = SSL_do_handshake(ssl_.get());
  input.consume(input.size() - pipe_.input.size());
  pipe_.input = {};
  if (result != 1) {
    if (!pipe_.is_starved) throw_handshake_failure();
    return false;
  }
  rules_.check_identity(SSL_get0_peer_certificate(ssl_.get()));
  return true;
}

void Tls::throw_handshake_failure() const {
  const std::string reason = take_reason();
  const long verdict = SSL_get_verify_result(ssl_.get());
  if (rules_.checks_chain() && verdict != X509_V_OK) rules_.throw_untrusted(verdict);
  throw Error(Fault::Encryption,
              fmt::format("The TLS handshake failed: {}. {}", reason,
                          framing_ == Framing::First
                              ? "Encrypt=strict needs SQL Server 2022 or later, or Azure SQL."
                              : "The server must offer TLS 1.2 and a cipher that OpenSSL allows."));
}

void Tls::encrypt(ByteView plain) {
  std::size_t written = 0;
  if (SSL_write_ex(ssl_.get(), plain.data(), plain.size(), &written) != 1) {
    throw Error(Fault::LinkLost, "The TLS connection failed: " + take_reason() + ".");
  }
}

std::size_t Tls::decrypt(ByteView& input, std::span<std::uint8_t> plain) {
  if (input.empty() && SSL_pending(ssl_.get()) == 0) return 0;
  pipe_.input = input;
  pipe_.is_starved = false;
  std::size_t size = 0;
  const int result = SSL_read_ex(ssl_.get(), plain.data(), plain.size(), &size);
  input = std::exchange(pipe_.input, {});
  if (result == 1) return size;
  if (pipe_.is_starved) return 0;
  if ((SSL_get_shutdown(ssl_.get()) & SSL_RECEIVED_SHUTDOWN) != 0 && ERR_peek_error() == 0) {
    throw Error(Fault::LinkLost, "The server closed the connection.");
  }
  throw Error(Fault::LinkLost, "The TLS connection failed: " + take_reason() + ".");
}

std::string Tls::describe() const {
  return fmt::format("{}, {}", SSL_get_version(ssl_.get()), SSL_get_cipher_name(ssl_.get()));
}

Bytes Tls::channel_binding() const {
  if (SSL_version(ssl_.get()) != TLS1_2_VERSION) return {};
  Bytes finished(EVP_MAX_MD_SIZE);
  finished.resize(SSL_get_finished(ssl_.get(), finished.data(), finished.size()));
  return finished;
}

}  // namespace tidepool::tds
