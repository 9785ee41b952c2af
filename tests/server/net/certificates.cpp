#include "server/net/certificates.hpp"

#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>

namespace tidepool::test::server {
namespace {

constexpr long kDay = 86'400;

std::shared_ptr<EVP_PKEY> make_key() {
  return {EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free};
}

std::shared_ptr<X509> make_certificate(const std::string& name, EVP_PKEY* key, long days_left) {
  std::shared_ptr<X509> certificate(X509_new(), X509_free);
  X509* x = certificate.get();
  std::uint32_t serial = 0;
  RAND_bytes(reinterpret_cast<unsigned char*>(&serial), sizeof serial);
  X509_set_version(x, X509_VERSION_3);
  ASN1_INTEGER_set_uint64(X509_get_serialNumber(x), serial + 1ULL);
  X509_gmtime_adj(X509_getm_notBefore(x), -10 * kDay);
  X509_gmtime_adj(X509_getm_notAfter(x), days_left * kDay);
  X509_NAME_add_entry_by_txt(X509_get_subject_name(x), "CN", MBSTRING_UTF8,
                             reinterpret_cast<const unsigned char*>(name.c_str()), -1, -1, 0);
  X509_set_pubkey(x, key);
  return certificate;
}

void extend(X509* certificate, int kind, const std::string& value) {
  X509_EXTENSION* extension = X509V3_EXT_conf_nid(nullptr, nullptr, kind, value.c_str());
  if (extension == nullptr) throw std::invalid_argument("bad certificate extension " + value);
  X509_add_ext(certificate, extension, -1);
  X509_EXTENSION_free(extension);
}

void sign(X509* certificate, X509* issuer, EVP_PKEY* issuer_key) {
  X509_set_issuer_name(certificate, X509_get_subject_name(issuer));
  X509_sign(certificate, issuer_key, EVP_sha256());
}

std::string alternative_names(const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) {
    const bool address = name.find(':') != std::string::npos ||
                         name.find_first_not_of("0123456789.") == std::string::npos;
    list += (list.empty() ? "" : ",") + std::string(address ? "IP:" : "DNS:") + name;
  }
  return list;
}

int choose_tds8(SSL*, const unsigned char** chosen, unsigned char* chosen_size,
                const unsigned char* offered, unsigned offered_size, void*) {
  static constexpr unsigned char kTds8[] = "\7tds/8.0";
  const int outcome = SSL_select_next_proto(const_cast<unsigned char**>(chosen), chosen_size, kTds8,
                                            sizeof kTds8 - 1, offered, offered_size);
  return outcome == OPENSSL_NPN_NEGOTIATED ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_ALERT_FATAL;
}

}  // namespace

Certificates::Certificates(const Options& options)
    : context_(SSL_CTX_new(TLS_server_method()), SSL_CTX_free) {
  const auto authority_key = make_key();
  authority_ = make_certificate("Tidepool test authority", authority_key.get(), 30);
  extend(authority_.get(), NID_basic_constraints, "critical,CA:TRUE");
  sign(authority_.get(), authority_.get(), authority_key.get());

  const auto key = make_key();
  const std::vector<std::string> names = options.certificate == Certificate::WrongName
                                             ? std::vector<std::string>{"other.invalid"}
                                             : options.certificate_names;
  const long days_left = options.certificate == Certificate::Expired ? -1 : 30;
  certificate_ = make_certificate(names.at(0), key.get(), days_left);
  extend(certificate_.get(), NID_subject_alt_name, alternative_names(names));
  if (options.certificate == Certificate::SelfSigned) {
    sign(certificate_.get(), certificate_.get(), key.get());
  } else {
    sign(certificate_.get(), authority_.get(), authority_key.get());
  }

  SSL_CTX_use_certificate(context(), certificate_.get());
  SSL_CTX_use_PrivateKey(context(), key.get());
  SSL_CTX_set_max_proto_version(context(), TLS1_VERSION + options.newest_tls - 10);
  if (options.newest_tls < 12) {
    SSL_CTX_set_security_level(context(), 0);
    SSL_CTX_set_min_proto_version(context(), TLS1_VERSION);
  }
  SSL_CTX_set_session_cache_mode(context(), SSL_SESS_CACHE_OFF);
  // The server chooses, so that every client pays for the same key exchange: OpenSSL's and GnuTLS's
  // first choices can differ tenfold in cost.
  SSL_CTX_set1_groups_list(context(), "X25519:P-256:P-384");
  SSL_CTX_set_options(context(), SSL_OP_NO_TICKET | SSL_OP_CIPHER_SERVER_PREFERENCE);
  SSL_CTX_set_alpn_select_cb(context(), choose_tds8, nullptr);
}

std::string Certificates::ca_file() {
  return write("ca.pem", authority_.get());
}

std::string Certificates::certificate_file() {
  return write("server.pem", certificate_.get());
}

std::string Certificates::write(const char* name, X509* certificate) {
  const std::shared_ptr<BIO> pem(BIO_new(BIO_s_mem()), BIO_free);
  PEM_write_bio_X509(pem.get(), certificate);
  char* text = nullptr;
  const long size = BIO_get_mem_data(pem.get(), &text);
  if (!folder_) folder_.emplace();
  return folder_->write(name, {text, static_cast<std::size_t>(size)});
}

}  // namespace tidepool::test::server
