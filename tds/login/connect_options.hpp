#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tds/secret.hpp"

namespace tidepool::tds {

struct ServerAddress {
  std::string host;
  std::string instance;
  std::optional<std::uint16_t> port;  ///< Unset: ask the browser for an instance, or else 1433.

  bool operator==(const ServerAddress&) const = default;
};

/// Parses `[tcp:]host[\instance][,port]`. Throws `Error` with `Fault::BadOption`.
ServerAddress parse_server_address(std::string_view text);

enum class Encryption : std::uint8_t { Optional, Mandatory, Strict };
enum class Authentication : std::uint8_t { Password, Kerberos, AccessToken };
enum class AddressPreference : std::uint8_t { IPv4First, IPv6First, PlatformDefault };
enum class LoginStep : std::uint8_t { Name, Tcp, Tls, Login };

struct ConnectOptions {
  ServerAddress server;
  std::optional<ServerAddress> failover_partner;
  bool multi_subnet_failover = false;
  AddressPreference address_preference = AddressPreference::IPv4First;
  int keep_alive_seconds = 30;
  int keep_alive_interval_seconds = 1;
  int retry_count = 1;
  int retry_interval_seconds = 10;

  Encryption encryption = Encryption::Mandatory;
  bool trust_server_certificate = false;
  std::string host_name_in_certificate;
  std::string server_certificate_file;

  Authentication authentication = Authentication::Password;
  std::string user;
  Secret password;
  Secret new_password;
  /// Who a Kerberos login is made as; empty for whoever holds the default credentials then.
  std::string kerberos_principal;
  std::string server_spn;
  std::string failover_partner_spn;
  /// Asked at each login for a token, as UTF-8.
  std::function<Secret()> access_token;

  std::string database;
  std::string language;
  std::string application;
  std::string workstation;
  std::string attach_database_file;
  std::uint32_t packet_size = 0;  ///< 0: the size that is fastest.
  bool read_only_intent = false;
  bool mars = false;
  bool replication = false;

  std::uint16_t browser_port = 1434;
  /// Replaces the system's look-up: a host name in, numeric addresses out.
  std::function<std::vector<std::string>(const std::string& host)> resolve;
  /// Told of each step of a login as it succeeds, with what it found.
  std::function<void(LoginStep step, std::string_view detail)> on_step;
  /// Given a line for each protocol event. No line holds a secret or a value.
  std::function<void(std::string_view line)> trace;
};

}  // namespace tidepool::tds
