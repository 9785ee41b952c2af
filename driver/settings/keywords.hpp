#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace tidepool::driver {

/// In the order of the table in keywords.cpp.
enum class Keyword {
  // The driver manager's
  Dsn,
  Driver,
  Description,
  RegPrecedence,
  // Where to connect
  Server,
  Address,
  Port,
  Network,
  Database,
  AttachDbFileName,
  FailoverPartner,
  FailoverPartnerSpn,
  MultiSubnetFailover,
  ApplicationIntent,
  IpAddressPreference,
  TransparentNetworkIpResolution,
  // Who connects
  User,
  Password,
  TrustedConnection,
  ServerSpn,
  Authentication,
  Application,
  Workstation,
  PersistSecurityInfo,
  // Encryption
  Encrypt,
  TrustServerCertificate,
  HostnameInCertificate,
  ServerCertificate,
  // The link
  ConnectTimeout,
  CommandTimeout,
  ConnectRetryCount,
  ConnectRetryInterval,
  KeepAlive,
  KeepAliveInterval,
  PacketSize,
  Mars,
  // The session
  Language,
  AnsiNpw,
  QuotedId,
  ConcatNullYieldsNull,
  AutoTranslate,
  LongAsMax,
  UseFmtOnly,
  Replication,
  // The pool
  Pooling,
  OleDbServices,
  MinPoolSize,
  MaxPoolSize,
  ConnectionLifetime,
  PoolIdleTimeout,
  PoolBlockingPeriod,
  PoolReset,
  PoolKey,
  PoolLeakTimeout,
  PoolReclaim,
  Enlist,
  Scope,
  // The log
  LogFile,
  LogTopics,
  // Refused when they ask for something
  ColumnEncryption,
  ClientCertificate,
  ClientKey,
  UserInstance,
  TrustedConnectionUseAad,
  // Without effect
  Regional,
  RetryExec,
  VectorTypeSupport,
  GetDataExtensions,
  KeystoreSecret,
  Ignored,
};

constexpr std::size_t kKeywordCount = static_cast<std::size_t>(Keyword::Ignored) + 1;

/// The limit of text that stays on this machine, such as a path.
constexpr std::int64_t kLongestLocalText = 4096;

enum class ValueKind {
  Text,
  /// Text that is never shown.
  Secret,
  Integer,
  Choice,
};

struct KeywordInfo {
  Keyword keyword;
  /// Separated by '|'; the first is the usual one.
  std::string_view spellings;
  ValueKind kind = ValueKind::Text;
  /// In the usual spelling; empty if there is none.
  std::string_view default_value = {};
  /// Separated by '|'. Each is its usual spelling and then its synonyms, separated by '='.
  std::string_view choices = {};
  /// The range of an Integer; `most` is also the longest text, in UTF-16 code units.
  std::int64_t least = 0;
  std::int64_t most = kLongestLocalText;

  std::string_view name() const { return spellings.substr(0, spellings.find('|')); }
};

std::span<const KeywordInfo> all_keywords();
const KeywordInfo& info_of(Keyword keyword);

/// Case, blanks and underscores do not matter. Null for an unknown keyword.
const KeywordInfo* find_keyword(std::string_view spelling);

struct NearestKeyword {
  std::string_view spelling;
  /// Whether so few letters differ that a slip of the hand is likely.
  bool is_close;
};

NearestKeyword nearest_keyword(std::string_view spelling);

}  // namespace tidepool::driver
