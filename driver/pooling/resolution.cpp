#include "driver/pooling/resolution.hpp"

#include <openssl/evp.h>

#include <memory>
#include <tuple>

#include "tds/error.hpp"
#include "tds/login/kerberos.hpp"

namespace tidepool::driver {
namespace {

bool uses_kerberos(const Settings& settings) {
  return settings.connect.authentication == tds::Authentication::Kerberos;
}

/// Empty if there is none: the login then says so, in the words that its callers know.
std::string current_principal() {
  try {
    return tds::current_kerberos_principal();
  } catch (const tds::Error&) {
    return {};
  }
}

template <typename T>
std::string_view bytes_of(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

PoolKey digest_of(std::initializer_list<std::string_view> parts) {
  const std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context(EVP_MD_CTX_new(),
                                                                        EVP_MD_CTX_free);
  bool good = context && EVP_DigestInit_ex(context.get(), EVP_sha256(), nullptr) == 1;
  for (const std::string_view part : parts) {
    const std::size_t size = part.size();
    good = good && EVP_DigestUpdate(context.get(), &size, sizeof size) == 1 &&
           EVP_DigestUpdate(context.get(), part.data(), size) == 1;
  }
  PoolKey key;
  if (!good || EVP_DigestFinal_ex(context.get(), key.digest.data(), nullptr) != 1) {
    fail("HY000", "OpenSSL could not compute SHA-256. Check its configuration (OPENSSL_CONF).");
  }
  return key;
}

auto key_fields(const LoginAttributes& attributes) {
  return std::tuple(attributes.packet_size, attributes.mars, attributes.integrated_security,
                    attributes.encrypt, attributes.trust_server_certificate,
                    std::string_view(attributes.database), attributes.access_token.reveal(),
                    attributes.token_callback.function, attributes.token_callback.context,
                    attributes.old_password.reveal());
}

}  // namespace

Resolution::Resolution(std::string_view connection_string, const LoginAttributes& login_attributes)
    : text(connection_string),
      attributes(login_attributes),
      hash(hash_of(connection_string, login_attributes)),
      dsn_version(data_sources_version()),
      settings(resolve_settings(connection_string, login_attributes)) {
  if (uses_kerberos(settings)) settings.connect.kerberos_principal = current_principal();
  key = digest_of({settings.pool_identity.reveal(), settings.connect.kerberos_principal,
                   attributes.access_token.reveal(), bytes_of(attributes.token_callback),
                   attributes.old_password.reveal()});
}

std::size_t Resolution::hash_of(std::string_view connection_string,
                                const LoginAttributes& attributes) {
  std::size_t hash = reinterpret_cast<std::uintptr_t>(attributes.token_callback.context);
  for (const std::string_view part : {connection_string, std::string_view(attributes.database),
                                      attributes.access_token.reveal()}) {
    if (!part.empty()) hash = 31 * hash + std::hash<std::string_view>{}(part);
  }
  return hash;
}

bool Resolution::is_of(std::string_view connection_string, const LoginAttributes& other) const {
  return text.reveal() == connection_string && key_fields(attributes) == key_fields(other);
}

bool Resolution::is_current() const {
  return (settings.dsn.empty() || dsn_version == data_sources_version()) &&
         (!uses_kerberos(settings) || settings.connect.kerberos_principal == current_principal());
}

bool Resolution::is_pooled() const {
  return settings.pool.enabled && attributes.old_password.empty() &&
         (!uses_kerberos(settings) || !settings.connect.kerberos_principal.empty());
}

std::string_view Resolution::target() const {
  if (settings.pool.key != PoolSettings::Key::Server) return {};
  return settings.connect.database;
}

}  // namespace tidepool::driver
