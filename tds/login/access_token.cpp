#include "tds/login/access_token.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <string>

namespace tidepool::tds {
namespace {

/// The year 9999, so that callers can do arithmetic on the result.
constexpr double kLatest = 253402300799;

std::string decode_base64_url(std::string_view encoded) {
  std::string text(encoded.substr(0, encoded.find('=')));
  std::ranges::replace(text, '-', '+');
  std::ranges::replace(text, '_', '/');
  const std::size_t size = text.size() * 3 / 4;
  text.append((4 - text.size() % 4) % 4, '=');
  std::string decoded(text.size(), '\0');
  const int result = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(decoded.data()),
                                     reinterpret_cast<const unsigned char*>(text.data()),
                                     static_cast<int>(text.size()));
  decoded.resize(result < 0 ? 0 : size);
  return decoded;
}

}  // namespace

// Only the claims are copied. They are no secret without the signature.
std::optional<std::int64_t> access_token_expiry(std::string_view token) {
  if (std::ranges::count(token, '.') != 2) return std::nullopt;
  const std::size_t first = token.find('.') + 1;
  const auto claims = nlohmann::json::parse(
      decode_base64_url(token.substr(first, token.rfind('.') - first)), nullptr, false);
  const auto expiry = claims.find("exp");
  if (expiry == claims.end() || !expiry->is_number()) return std::nullopt;
  return static_cast<std::int64_t>(std::clamp(expiry->get<double>(), 0.0, kLatest));
}

}  // namespace tidepool::tds
