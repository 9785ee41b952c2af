#include "driver/settings/connect_options.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/settings/text.hpp"
#include "tds/error.hpp"

namespace tidepool::driver {
namespace {

using namespace settings_text;
using enum Keyword;

constexpr std::size_t kLongestToken = 64 * 1024;

/// Connecting without a protection that was asked for would be worse than not connecting.
void refuse_what_is_lacking(const KeywordValues& values) {
  const auto lack = [](std::string_view what, std::string_view keyword) {
    fail("HYC00", fmt::format("Tidepool does not support {}, which '{}' asks for.", what, keyword));
  };
  if (values.text(ColumnEncryption) != "Disabled") lack("Always Encrypted", "ColumnEncryption");
  for (const Keyword keyword : {ClientCertificate, ClientKey}) {
    if (!values.text(keyword).empty()) lack("client certificates", info_of(keyword).name());
  }
  if (values.is_yes(UserInstance)) lack("user instances", "User Instance");
  if (values.is_yes(TrustedConnectionUseAad)) {
    lack("integrated Microsoft Entra logins", "TrustedConnection_UseAAD");
  }
}

tds::ServerAddress parse_address(const KeywordValues& values, Keyword keyword) {
  const std::string_view text = values.text(keyword);
  if (text.find_first_of("=;") != std::string_view::npos) {
    values.refuse(keyword, "it must be [tcp:]host[\\instance][,port]; is a ';' missing after it?");
  }
  try {
    return tds::parse_server_address(text);
  } catch (const tds::Error& error) {
    throw OdbcError(to_records(error, true));
  }
}

tds::ServerAddress server_from(const KeywordValues& values) {
  const Keyword keyword = address_keyword(values);
  if (!values.has(keyword) && values.data_source().empty()) {
    std::vector<DiagnosticRecord> records = values.warnings();
    records.insert(records.begin(),
                   {"08001", "Neither DSN nor SERVER keyword supplied. Add Server=host[,port]."});
    throw OdbcError(std::move(records));
  }
  tds::ServerAddress server = parse_address(values, keyword);
  if (!values.has(Port)) return server;

  const auto port = static_cast<std::uint16_t>(values.integer(Port));
  if (!server.port || values.origin(Port) > values.origin(keyword)) server.port = port;
  if (server.port != port && values.origin(Port) == values.origin(keyword)) {
    values.refuse(Port, fmt::format("the server's address already has the port {}", *server.port));
  }
  return server;
}

void set_route(const KeywordValues& values, tds::ConnectOptions& options) {
  options.server = server_from(values);
  if (!values.text(FailoverPartner).empty()) {
    options.failover_partner = parse_address(values, FailoverPartner);
  }
  options.multi_subnet_failover = values.is_yes(MultiSubnetFailover);
  options.address_preference =
      static_cast<tds::AddressPreference>(values.choice(IpAddressPreference));
  // As in Microsoft's driver, 0 leaves the default.
  if (values.integer(KeepAlive) > 0) {
    options.keep_alive_seconds = static_cast<int>(values.integer(KeepAlive));
  }
  if (values.integer(KeepAliveInterval) > 0) {
    options.keep_alive_interval_seconds = static_cast<int>(values.integer(KeepAliveInterval));
  }
  options.retry_count = static_cast<int>(values.integer(ConnectRetryCount));
  options.retry_interval_seconds = static_cast<int>(values.integer(ConnectRetryInterval));
}

void set_encryption(const KeywordValues& values, tds::ConnectOptions& options) {
  const std::string_view mode = values.text(Encrypt);
  options.encryption = mode == "strict" ? tds::Encryption::Strict
                       : mode == "no"   ? tds::Encryption::Optional
                                        : tds::Encryption::Mandatory;
  options.trust_server_certificate = values.is_yes(TrustServerCertificate);
  options.host_name_in_certificate = values.text(HostnameInCertificate);
  options.server_certificate_file = values.text(ServerCertificate);
}

tds::Secret ask_for_token(const LoginAttributes::TokenCallback& callback) {
  std::vector<char> buffer(kLongestToken);
  std::size_t length = 0;
  const int result = callback.function(callback.context, buffer.data(), buffer.size(), &length);
  const bool succeeded = result == 0 && length > 0 && length <= buffer.size();
  tds::Secret token({buffer.data(), succeeded ? length : 0});
  tds::wipe(buffer);
  if (succeeded) return token;
  throw tds::Error(tds::Fault::Authentication,
                   fmt::format("The token callback gave no access token: it returned {} and a "
                               "length of {} (the limit is {}).",
                               result, length, kLongestToken),
                   result);
}

void check_authentication_keyword(const KeywordValues& values) {
  const std::string method = fold(values.text(Authentication));
  if (method.starts_with("activedirectory")) {
    fail("HYC00",
         fmt::format("Tidepool does not support Authentication={}. Get an access token from "
                     "Microsoft Entra ID and pass it in SQL_COPT_SS_ACCESS_TOKEN, or register a "
                     "token callback (tidepool.h).",
                     shown(values.text(Authentication))));
  }
  if (method.empty() || method == "notspecified") return;
  if (method != "sqlpassword") values.refuse(Authentication, "it must be SqlPassword or empty");
  if (values.is_yes(TrustedConnection)) {
    fail("FA001", "Cannot use Authentication option with Integrated Security option.");
  }
}

void set_token(const KeywordValues& values, const LoginAttributes& attributes,
               tds::ConnectOptions& options) {
  const auto in_string = [&](Keyword keyword) {
    return values.origin(keyword) == Origin::String && !values.text(keyword).empty();
  };
  if (in_string(User) || in_string(Password) || in_string(Authentication) ||
      values.is_yes(TrustedConnection)) {
    fail("FA005",
         "Cannot use Access Token with any of the following options: Authentication, Integrated "
         "Security, User, Password.");
  }
  options.authentication = tds::Authentication::AccessToken;
  if (attributes.token_callback.function != nullptr) {
    options.access_token = [callback = attributes.token_callback] {
      return ask_for_token(callback);
    };
  } else {
    options.access_token = [token = attributes.access_token] { return token; };
  }
}

void set_credentials(const KeywordValues& values, const LoginAttributes& attributes,
                     tds::ConnectOptions& options) {
  if (!attributes.access_token.empty() || attributes.token_callback.function != nullptr) {
    set_token(values, attributes, options);
    return;
  }
  check_authentication_keyword(values);
  if (values.is_yes(TrustedConnection)) {
    options.authentication = tds::Authentication::Kerberos;
    options.server_spn = values.text(ServerSpn);
    options.failover_partner_spn = values.text(FailoverPartnerSpn);
    return;
  }
  options.user = values.text(User);
  options.password = tds::Secret(values.text(Password));
  if (!attributes.old_password.empty()) {
    options.new_password = std::exchange(options.password, attributes.old_password);
  }
}

std::uint32_t packet_size_from(const KeywordValues& values) {
  constexpr std::int64_t kSmallest = 512;
  constexpr std::int64_t kLargest = 32767;
  const std::int64_t size = values.integer(PacketSize);
  if (size == 0) return 0;
  return static_cast<std::uint32_t>(size < 0 ? kLargest : std::clamp(size, kSmallest, kLargest));
}

}  // namespace

Keyword address_keyword(const KeywordValues& values) {
  const bool applies =
      !values.text(Address).empty() && values.origin(Address) >= values.origin(Server);
  return applies ? Address : Server;
}

tds::ConnectOptions connect_options_from(const KeywordValues& values,
                                         const LoginAttributes& attributes) {
  refuse_what_is_lacking(values);
  tds::ConnectOptions options;
  set_route(values, options);
  set_encryption(values, options);
  set_credentials(values, attributes, options);
  options.database = values.text(Database);
  options.language = values.text(Language);
  options.application = values.text(Application);
  options.workstation = values.text(Workstation);
  options.attach_database_file = values.text(AttachDbFileName);
  options.packet_size = packet_size_from(values);
  options.read_only_intent = values.text(ApplicationIntent) == "ReadOnly";
  options.mars = values.is_yes(Mars);
  options.replication = values.is_yes(Replication);
  return options;
}

}  // namespace tidepool::driver
