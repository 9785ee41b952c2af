#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/logging/log.hpp"
#include "driver/settings/login_attributes.hpp"
#include "tds/login/connect_options.hpp"

namespace tidepool::driver {

struct PoolSettings {
  enum class Blocking : std::uint8_t { Auto, Always, Never };
  enum class Reset : std::uint8_t { Reuse, Idle, Return };
  enum class Key : std::uint8_t { Exact, Normalized, Server };

  bool enabled = true;
  std::uint32_t min_size = 0;
  std::uint32_t max_size = 100;
  std::uint32_t lifetime_seconds = 0;
  std::optional<std::uint32_t> idle_timeout_seconds;
  Blocking blocking = Blocking::Auto;
  Reset reset = Reset::Idle;
  Key key = Key::Exact;
  std::uint32_t leak_timeout_seconds = 0;
  bool reclaim = false;
};

/// What a connection string, its DSN and the login attributes say together.
struct Settings {
  tds::ConnectOptions connect;
  PoolSettings pool;
  std::string dsn;
  std::string server;  ///< As the user wrote it.
  std::uint32_t connect_timeout_seconds = 15;
  std::uint32_t command_timeout_seconds = 0;
  bool enlist = true;
  std::string scope;
  bool long_as_max = false;
  bool auto_translate = true;
  /// `SET` statements for keywords such as `QuotedId=no`, owed after each login and reset.
  std::u16string session_options;
  Log log;
  /// Equal for two connects that may share a pool, as far as the string, its DSN and the attributes
  /// say and as `Pool Key` asks. It holds the password, but not the token or the Kerberos
  /// principal.
  tds::Secret pool_identity;
  /// What `SQLDriverConnect` hands back.
  tds::Secret completed_string;
  /// Every connect with these settings repeats them.
  std::vector<DiagnosticRecord> warnings;
};

/// Throws `OdbcError` for a value that is not allowed.
Settings resolve_settings(std::string_view connection_string, const LoginAttributes& attributes);
/// The connection string that means what the arguments of `SQLConnect` do.
tds::Secret connection_string_of(std::string_view dsn, std::string_view user,
                                 std::string_view password);
/// What `SQLBrowseConnect` must still ask for, in its form; empty if the string is enough.
std::string missing_keywords(std::string_view connection_string, const LoginAttributes& attributes);

struct ScopedString {
  tds::Secret rest;
  std::string scope;
};
/// Takes `Scope=` out of a connection string, as it is no part of a pool's key. Gives nothing, and
/// quickly, if the string has none.
std::optional<ScopedString> split_scope(std::string_view connection_string);

/// Changes whenever an odbc.ini does. Settings with a `dsn` hold only as long as this gives what it
/// gave before they were resolved. It costs two calls of `stat`.
std::uint64_t data_sources_version();

}  // namespace tidepool::driver
