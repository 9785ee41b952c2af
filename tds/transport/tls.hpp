#pragma once

#include <memory>
#include <string>

#include "tds/byte_buffer.hpp"
#include "tds/transport/certificate.hpp"

struct ssl_st;

namespace tidepool::tds {

/// The client's side of a TLS connection. It does no I/O: records go to `output`, and come in
/// through the arguments. Throws `Error`.
class Tls {
 public:
  /// Where the handshake travels: inside prelogin packets (TDS 7), or before all else (TDS 8).
  enum class Framing : std::uint8_t { InPrelogin, First };

  /// `host` is announced to the server, unless it is an address.
  Tls(Framing framing, const std::string& host, CertificateRules rules, ByteBuffer& output);
  Tls(const Tls&) = delete;
  Tls& operator=(const Tls&) = delete;
  ~Tls();

  /// Takes the handshake as far as `input` allows, and consumes what it has read. True once it is
  /// over and the server's certificate has passed the rules.
  bool handshake(ByteBuffer& input);
  void encrypt(ByteView plain);
  /// Decrypts from the front of `input` into `plain`; 0 when `input` is used up.
  std::size_t decrypt(ByteView& input, std::span<std::uint8_t> plain);

  /// Such as "TLSv1.2, ECDHE-RSA-AES256-GCM-SHA384".
  std::string describe() const;
  /// The `tls-unique` binding (RFC 5929); empty for TLS 1.3, which has none.
  Bytes channel_binding() const;

  /// What OpenSSL reads from and writes to.
  struct Pipe {
    ByteView input;
    ByteBuffer* output = nullptr;
    bool is_starved = false;
  };

 private:
  [[noreturn]] void throw_handshake_failure() const;

  Framing framing_;
  CertificateRules rules_;
  Pipe pipe_;
  std::unique_ptr<ssl_st, void (*)(ssl_st*)> ssl_;
};

}  // namespace tidepool::tds
