#include "driver/settings/settings.hpp"

#include <fmt/core.h>

#include <system_error>

#include "driver/settings/connect_options.hpp"
#include "driver/settings/grammar.hpp"
#include "driver/settings/keyword_values.hpp"
#include "driver/settings/text.hpp"

namespace tidepool::driver {
namespace {

using namespace settings_text;
using enum Keyword;

std::uint32_t unsigned_value(const KeywordValues& values, Keyword keyword) {
  return static_cast<std::uint32_t>(values.integer(keyword));
}

/// `Pooling` decides, unless only `OLE DB Services` is given. Of that one's bits only the lowest
/// counts: people write -4 to turn pooling off, not to take their work out of a scope.
bool wants_pooling(const KeywordValues& values) {
  if (values.origin(Pooling) >= values.origin(OleDbServices)) return values.is_yes(Pooling);
  return (values.integer(OleDbServices) & 1) != 0;
}

PoolSettings pool_settings_from(const KeywordValues& values) {
  PoolSettings pool;
  pool.enabled = wants_pooling(values);
  pool.min_size = unsigned_value(values, MinPoolSize);
  pool.max_size = unsigned_value(values, MaxPoolSize);
  if (pool.min_size > pool.max_size) {
    values.refuse(MinPoolSize,
                  fmt::format("it must be from 0 to 'Max Pool Size', which is {}", pool.max_size));
  }
  pool.lifetime_seconds = unsigned_value(values, ConnectionLifetime);
  if (values.has(PoolIdleTimeout))
    pool.idle_timeout_seconds = unsigned_value(values, PoolIdleTimeout);
  // The choices of these keywords stand in the order of the enumerators.
  pool.blocking = static_cast<PoolSettings::Blocking>(values.choice(PoolBlockingPeriod));
  pool.reset = static_cast<PoolSettings::Reset>(values.choice(PoolReset));
  pool.key = static_cast<PoolSettings::Key>(values.choice(PoolKey));
  pool.leak_timeout_seconds = unsigned_value(values, PoolLeakTimeout);
  pool.reclaim = values.is_yes(PoolReclaim);
  return pool;
}

std::u16string session_options_from(const KeywordValues& values) {
  std::u16string sql;
  if (!values.is_yes(QuotedId)) sql += u"SET QUOTED_IDENTIFIER OFF;";
  if (!values.is_yes(AnsiNpw)) {
    sql += u"SET ANSI_NULLS OFF;SET ANSI_PADDING OFF;SET ANSI_WARNINGS OFF;";
  }
  if (!values.is_yes(ConcatNullYieldsNull)) sql += u"SET CONCAT_NULL_YIELDS_NULL OFF;";
  return sql;
}

void warn_of_idle_keywords(const KeywordValues& values, std::vector<DiagnosticRecord>& warnings) {
  for (const Keyword keyword : {Regional, RetryExec, VectorTypeSupport}) {
    const std::string value = fold(values.text(keyword));
    if (value.empty() || value == "no" || value == "off") continue;
    warnings.push_back({"01S00", fmt::format("Tidepool does not support the connection string "
                                             "attribute '{}': it is ignored.",
                                             info_of(keyword).name())});
  }
}

void open_log(const KeywordValues& values, Settings& settings) {
  const std::string_view file = values.text(LogFile);
  if (file.empty()) return;
  const std::string_view topics = values.text(LogTopics);
  try {
    settings.log = Log(file, topics != "protocol", topics != "pool");
  } catch (const std::system_error& error) {
    settings.warnings.push_back({"01000", fmt::format("Nothing is logged: cannot write '{}': {}.",
                                                      shown(file), error.code().message())});
  }
  if (!settings.log.wants(LogTopic::Protocol)) return;
  settings.connect.trace = [log = settings.log](std::string_view line) {
    log.write(LogTopic::Protocol, line);
  };
}

bool is_handed_back(const KeywordValues& values, const KeywordInfo& info) {
  const Origin origin = values.origin(info.keyword);
  if (info.kind == ValueKind::Secret) {
    return origin == Origin::String && values.is_yes(PersistSecurityInfo);
  }
  if (info.keyword == Driver) return origin == Origin::String;
  return origin >= Origin::DataSource && info.keyword != Scope && info.keyword != Description;
}

tds::Secret completed_string_from(const KeywordValues& values) {
  StringBuilder text;
  for (const KeywordInfo& info : all_keywords()) {
    if (is_handed_back(values, info)) text.append_pair(info.name(), values.text(info.keyword));
  }
  return text.finish();
}

bool is_part_of_identity(Keyword keyword, PoolSettings::Key key) {
  if (keyword == Database) return key != PoolSettings::Key::Server;
  return keyword != Scope && keyword != Dsn && keyword != Driver && keyword != Description;
}

tds::Secret pool_identity_from(std::string_view connection_string, const KeywordValues& values,
                               PoolSettings::Key key) {
  StringBuilder identity;
  if (key == PoolSettings::Key::Exact) {
    const std::optional<ScopedString> scoped = split_scope(connection_string);
    std::string_view exact = scoped ? scoped->rest.reveal() : connection_string;
    // Appending "Scope=" may have taken a ';' too.
    exact = exact.substr(0, exact.find_last_not_of(';') + 1);
    identity.append_pair("Exact", exact);
  }
  for (const KeywordInfo& info : all_keywords()) {
    const std::string_view value = values.text(info.keyword);
    if (value != info.default_value && is_part_of_identity(info.keyword, key)) {
      identity.append_pair(info.name(), value);
    }
  }
  return identity.finish();
}

/// Runs at every connect. With no branch in it, the loop compiles to vector instructions.
bool mentions_scope(std::string_view text) {
  const auto is = [&](std::size_t i, char lower) {
    return static_cast<char>(text[i] | 0x20) == lower ? 1U : 0U;
  };
  unsigned char found = 0;
  for (std::size_t i = 4; i < text.size(); ++i) {
    found |= static_cast<unsigned char>(is(i - 4, 's') & is(i - 3, 'c') & is(i - 2, 'o') &
                                        is(i - 1, 'p') & is(i, 'e'));
  }
  return found != 0;
}

}  // namespace

Settings resolve_settings(std::string_view connection_string, const LoginAttributes& attributes) {
  const KeywordValues values(connection_string, attributes);
  Settings settings;
  settings.pool = pool_settings_from(values);
  settings.connect = connect_options_from(values, attributes);
  settings.dsn = values.data_source();
  settings.server = values.text(address_keyword(values));
  settings.connect_timeout_seconds = unsigned_value(values, ConnectTimeout);
  settings.command_timeout_seconds = unsigned_value(values, CommandTimeout);
  settings.enlist = values.is_yes(Enlist);
  settings.scope = values.text(Scope);
  settings.long_as_max = values.is_yes(LongAsMax);
  settings.auto_translate = values.is_yes(AutoTranslate);
  settings.session_options = session_options_from(values);
  settings.pool_identity = pool_identity_from(connection_string, values, settings.pool.key);
  settings.completed_string = completed_string_from(values);
  settings.warnings = values.warnings();
  warn_of_idle_keywords(values, settings.warnings);
  open_log(values, settings);
  return settings;
}

tds::Secret connection_string_of(std::string_view dsn, std::string_view user,
                                 std::string_view password) {
  StringBuilder text;
  text.append_pair("DSN", dsn);
  if (!user.empty()) text.append_pair("UID", user);
  if (!password.empty()) text.append_pair("PWD", password);
  return text.finish();
}

std::string missing_keywords(std::string_view connection_string,
                             const LoginAttributes& attributes) {
  const KeywordValues values(connection_string, attributes);
  const bool needs_password = !values.is_yes(TrustedConnection) &&
                              attributes.access_token.empty() &&
                              attributes.token_callback.function == nullptr;
  std::string prompts;
  if (!values.has(address_keyword(values)) && values.data_source().empty()) {
    prompts += "SERVER:Server=?;";
  }
  if (needs_password && values.text(User).empty()) prompts += "UID:Login ID=?;";
  if (needs_password && !values.has(Password)) prompts += "PWD:Password=?;";
  if (prompts.empty()) return prompts;

  for (const auto& [keyword, prompt] :
       {std::pair{TrustedConnection, "*Trusted_Connection:Use Integrated Security=?;"},
        std::pair{Application, "*APP:AppName=?;"},
        std::pair{Workstation, "*WSID:WorkStation ID=?;"},
        std::pair{Database, "*DATABASE:Database=?;"}}) {
    if (!values.has(keyword)) prompts += prompt;
  }
  return prompts;
}

std::optional<ScopedString> split_scope(std::string_view connection_string) {
  if (!mentions_scope(connection_string)) return std::nullopt;
  std::optional<ScopedString> result;
  StringBuilder rest;
  std::size_t copied = 0;
  const ScannedString scanned = scan_connection_string(connection_string);
  for (const Pair& pair : scanned.pairs) {
    if (fold(pair.keyword) != "scope") continue;
    if (!result) result = ScopedString{{}, std::string(pair.value().reveal())};
    // The blanks before the keyword go with it.
    const std::string_view before = connection_string.substr(copied, pair.begin - copied);
    rest.append(before.substr(0, before.find_last_not_of(kBlanks) + 1));
    copied = pair.end;
  }
  if (!result) return result;
  rest.append(connection_string.substr(copied));
  result->rest = rest.finish();
  return result;
}

}  // namespace tidepool::driver
