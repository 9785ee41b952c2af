#include "tds/transport/certificate.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <map>
#include <memory>

#include "tds/error.hpp"
#include "tds/process_wide.hpp"
#include "tds/transport/waiter.hpp"

namespace tidepool::tds {
namespace {

constexpr std::size_t kLargestFile = 1 << 20;
constexpr int kNamesShown = 5;

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;

class TrustStores {
 public:
  X509_STORE* current() {
    X509_STORE*& store = by_location_[{variable(X509_get_default_cert_file_env()),
                                       variable(X509_get_default_cert_dir_env())}];
    if (store != nullptr) return store;
    store = X509_STORE_new();
    if (store == nullptr) throw std::bad_alloc();
    X509_STORE_set_default_paths(store);
    ERR_clear_error();
    return store;
  }

 private:
  static std::string variable(const char* name) {
    const char* value = secure_getenv(name);
    return value != nullptr ? value : "";
  }

  std::map<std::pair<std::string, std::string>, X509_STORE*> by_location_;
};

Bytes to_der(const X509* certificate) {
  Bytes der(static_cast<std::size_t>(std::max(i2d_X509(certificate, nullptr), 0)));
  if (std::uint8_t* out = der.data(); !der.empty()) i2d_X509(certificate, &out);
  return der;
}

[[noreturn]] void throw_bad_file(const std::string& path, const std::string& why) {
  throw Error(Fault::Encryption,
              fmt::format("The ServerCertificate file '{}' cannot be used: {}.", path, why));
}

Bytes read_file(const std::string& path) {
  const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
  if (!file) throw_bad_file(path, describe_errno(errno));
  Bytes content;
  std::array<std::uint8_t, 4096> piece{};
  while (const ssize_t size = read(file.get(), piece.data(), piece.size())) {
    if (size < 0 && errno == EINTR) continue;
    if (size < 0) throw_bad_file(path, describe_errno(errno));
    content.insert(content.end(), piece.begin(), piece.begin() + size);
    if (content.size() > kLargestFile) throw_bad_file(path, "it is larger than 1 MB");
  }
  return content;
}

bool is_for(X509* certificate, const std::string& name) {
  const int address = X509_check_ip_asc(certificate, name.c_str(), 0);
  if (address == 1) return true;
  // An address may also be spelled out as a name, but no wildcard stands for a part of one.
  const bool is_address = address == 0;
  const unsigned flags =
      is_address ? X509_CHECK_FLAG_NO_WILDCARDS : X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS;
  // To OpenSSL a leading dot would mean any name under it.
  return !name.starts_with('.') &&
         X509_check_host(certificate, name.data(), name.size(), flags, nullptr) == 1;
}

/// For a message: the certificate's first DNS names, or else its common name.
std::string names_in(const X509* certificate) {
  std::string text;
  const std::unique_ptr<GENERAL_NAMES, decltype(&GENERAL_NAMES_free)> names(
      static_cast<GENERAL_NAMES*>(
          X509_get_ext_d2i(certificate, NID_subject_alt_name, nullptr, nullptr)),
      GENERAL_NAMES_free);
  for (int i = 0; i < std::min(sk_GENERAL_NAME_num(names.get()), kNamesShown); ++i) {
    const GENERAL_NAME* name = sk_GENERAL_NAME_value(names.get(), i);
    if (name->type != GEN_DNS) continue;
    if (!text.empty()) text += ", ";
    text.append(reinterpret_cast<const char*>(ASN1_STRING_get0_data(name->d.dNSName)),
                static_cast<std::size_t>(std::min(ASN1_STRING_length(name->d.dNSName), 255)));
  }
  if (text.empty()) {
    std::array<char, 256> common{};
    X509_NAME_get_text_by_NID(X509_get_subject_name(certificate), NID_commonName, common.data(),
                              common.size());
    text = common.data();
  }
  std::ranges::replace_if(text, [](char c) { return c < ' ' || c > '~'; }, '?');
  return text;
}

}  // namespace

void CertificateRules::check_identity(X509* certificate) const {
  if (certificate == nullptr) throw Error(Fault::Encryption, "The server showed no certificate.");
  if (!pinned.empty() && to_der(certificate) != pinned) {
    throw Error(Fault::Encryption,
                fmt::format("The server's certificate (for '{}') is not the one in the "
                            "ServerCertificate file '{}'. If it was renewed, replace the file.",
                            names_in(certificate), pin_file));
  }
  if (checks_chain() &&
      std::ranges::none_of(names, [&](const auto& name) { return is_for(certificate, name); })) {
    throw Error(Fault::Encryption,
                fmt::format("TLS certificate verify failed: the server's certificate is for '{}', "
                            "not for '{}'. Connect by a name that it lists, or give that name as "
                            "HostnameInCertificate.",
                            names_in(certificate), names.front()),
                X509_V_ERR_HOSTNAME_MISMATCH);
  }
}

void CertificateRules::throw_untrusted(long verdict) const {
  const bool is_out_of_date =
      verdict == X509_V_ERR_CERT_HAS_EXPIRED || verdict == X509_V_ERR_CERT_NOT_YET_VALID;
  throw Error(
      Fault::Encryption,
      fmt::format(
          "TLS certificate verify failed: {}. {}, or name a copy of the certificate with "
          "ServerCertificate=FILE.{}",
          X509_verify_cert_error_string(verdict),
          is_out_of_date ? "Check the clock and renew the server's certificate"
                         : "Add its authority to the trust store (or to SSL_CERT_FILE)",
          can_be_waived ? " For a test server, TrustServerCertificate=yes skips the check." : ""),
      static_cast<int>(verdict));
}

Bytes read_certificate_file(const std::string& path) {
  const Bytes content = read_file(path);
  if (content.empty()) throw_bad_file(path, "it is empty");
  const int size = static_cast<int>(content.size());
  const std::unique_ptr<BIO, decltype(&BIO_free)> text(BIO_new_mem_buf(content.data(), size),
                                                       BIO_free);
  // The empty passphrase keeps OpenSSL from asking for one at the terminal.
  Certificate certificate(PEM_read_bio_X509(text.get(), nullptr, nullptr, const_cast<char*>("")),
                          X509_free);
  if (const std::uint8_t* der = content.data(); !certificate) {
    certificate.reset(d2i_X509(nullptr, &der, size));
  }
  ERR_clear_error();
  Bytes der = certificate ? to_der(certificate.get()) : Bytes();
  if (der.empty()) throw_bad_file(path, "it holds no certificate in PEM or DER");
  return der;
}

X509_STORE* trusted_authorities() {
  return ProcessWide<TrustStores>()->current();
}

}  // namespace tidepool::tds
