#pragma once

#include <string>
#include <vector>

#include "tds/bytes.hpp"

struct x509_st;
struct x509_store_st;

namespace tidepool::tds {

/// What a server's certificate must be. With no field set, any will do.
struct CertificateRules {
  /// The certificate must lead to a trusted authority, and be for one of these names.
  std::vector<std::string> names;
  /// The certificate must be the one from this file, here in DER.
  std::string pin_file;
  Bytes pinned;
  /// Whether `TrustServerCertificate` would be a way out, for the messages.
  bool can_be_waived = true;

  bool checks_chain() const { return !names.empty(); }
  /// Checks the pin and the names; the handshake has checked the chain. Throws `Error`.
  void check_identity(x509_st* certificate) const;
  /// `verdict` is one of OpenSSL's `X509_V_ERR` codes.
  [[noreturn]] void throw_untrusted(long verdict) const;
};

/// The first certificate of a PEM or DER file, in DER. Throws `Error`.
Bytes read_certificate_file(const std::string& path);

/// The system's trust store, or the one that `SSL_CERT_FILE` and `SSL_CERT_DIR` name. It is read
/// once, and lives as long as the process.
x509_store_st* trusted_authorities();

}  // namespace tidepool::tds
