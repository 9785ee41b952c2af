#include "driver/settings/keywords.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <string>
#include <vector>

#include "driver/settings/text.hpp"

namespace tidepool::driver {
namespace {

using namespace settings_text;
using enum Keyword;

constexpr std::int64_t kLargestInteger = 2'147'483'647;
/// The most that the login message has room for.
constexpr std::int64_t kLongestName = 128;

constexpr KeywordInfo text(Keyword keyword, std::string_view spellings,
                           std::int64_t most = kLongestLocalText) {
  return {keyword, spellings, ValueKind::Text, {}, {}, 0, most};
}

constexpr KeywordInfo secret(Keyword keyword, std::string_view spellings,
                             std::int64_t most = kLongestLocalText) {
  return {keyword, spellings, ValueKind::Secret, {}, {}, 0, most};
}

constexpr KeywordInfo integer(Keyword keyword, std::string_view spellings,
                              std::string_view default_value, std::int64_t least = 0,
                              std::int64_t most = kLargestInteger) {
  return {keyword, spellings, ValueKind::Integer, default_value, {}, least, most};
}

constexpr KeywordInfo choice(Keyword keyword, std::string_view spellings,
                             std::string_view default_value, std::string_view choices) {
  return {keyword, spellings, ValueKind::Choice, default_value, choices};
}

constexpr KeywordInfo boolean(Keyword keyword, std::string_view spellings,
                              std::string_view default_value) {
  return choice(keyword, spellings, default_value, "yes=true=on=1|no=false=off=0");
}

constexpr std::string_view kSwitch = "Enabled=yes=true=on=1|Disabled=no=false=off=0";

constexpr std::array<KeywordInfo, kKeywordCount> kTable = {
    text(Dsn, "DSN"),
    text(Driver, "DRIVER"),
    text(Description, "Description|Desc"),
    boolean(RegPrecedence, "RegPrecedence", "no"),

    text(Server, "SERVER|Data Source", 512),
    text(Address, "Address|Addr|Network Address", 512),
    integer(Port, "Port", "", 1, 65535),
    choice(Network, "Network|Net|Network Library", "DBMSSOCN", "DBMSSOCN=DBNETLIB=tcp"),
    text(Database, "DATABASE|Initial Catalog", kLongestName),
    text(AttachDbFileName, "AttachDBFileName|Extended Properties|Initial File Name", 260),
    text(FailoverPartner, "Failover_Partner", 512),
    text(FailoverPartnerSpn, "FailoverPartnerSPN", 260),
    boolean(MultiSubnetFailover, "MultiSubnetFailover", "no"),
    choice(ApplicationIntent, "ApplicationIntent", "ReadWrite", "ReadWrite|ReadOnly"),
    choice(IpAddressPreference, "IpAddressPreference", "IPv4First",
           "IPv4First|IPv6First|UsePlatformDefault"),
    choice(TransparentNetworkIpResolution, "TransparentNetworkIPResolution|TNIR", "Enabled",
           kSwitch),

    text(User, "UID|User ID|User", kLongestName),
    secret(Password, "PWD|Password", kLongestName),
    choice(TrustedConnection, "Trusted_Connection|Integrated Security", "no",
           "yes=true=on=1=sspi|no=false=off=0"),
    text(ServerSpn, "ServerSPN", 260),
    text(Authentication, "Authentication"),
    text(Application, "APP|Application Name", kLongestName),
    text(Workstation, "WSID|Workstation ID", kLongestName),
    boolean(PersistSecurityInfo, "Persist Security Info", "yes"),

    choice(Encrypt, "Encrypt", "yes", "yes=mandatory=true=on=1|no=optional=false=off=0|strict"),
    boolean(TrustServerCertificate, "TrustServerCertificate", "no"),
    text(HostnameInCertificate, "HostnameInCertificate", 255),
    text(ServerCertificate, "ServerCertificate"),

    integer(ConnectTimeout, "Connect Timeout|Connection Timeout|Timeout", "15"),
    integer(CommandTimeout, "Command Timeout", "0"),
    integer(ConnectRetryCount, "ConnectRetryCount", "1", 0, 255),
    integer(ConnectRetryInterval, "ConnectRetryInterval", "10", 1, 60),
    // The kernel takes no more.
    integer(KeepAlive, "KeepAlive", "30", 0, 32767),
    integer(KeepAliveInterval, "KeepAliveInterval", "1", 0, 32767),
    integer(PacketSize, "PacketSize", "", -1),
    boolean(Mars, "MARS_Connection|MultipleActiveResultSets", "no"),

    text(Language, "LANGUAGE|Current Language", kLongestName),
    boolean(AnsiNpw, "AnsiNPW", "yes"),
    boolean(QuotedId, "QuotedId", "yes"),
    boolean(ConcatNullYieldsNull, "ConcatNullYieldsNull", "yes"),
    boolean(AutoTranslate, "AutoTranslate", "yes"),
    boolean(LongAsMax, "LongAsMax", "no"),
    boolean(UseFmtOnly, "UseFMTONLY", "no"),
    boolean(Replication, "Replication", "no"),

    boolean(Pooling, "Pooling", "yes"),
    integer(OleDbServices, "OLE DB Services", "-1", -kLargestInteger),
    integer(MinPoolSize, "Min Pool Size", "0"),
    integer(MaxPoolSize, "Max Pool Size", "100", 1),
    integer(ConnectionLifetime, "Connection Lifetime|Load Balance Timeout", "0"),
    integer(PoolIdleTimeout, "Pool Idle Timeout|Connection Idle Timeout", ""),
    choice(PoolBlockingPeriod, "Pool Blocking Period", "Auto", "Auto|AlwaysBlock|NeverBlock"),
    choice(PoolReset, "Pool Reset", "Idle", "Reuse|Idle|Return"),
    choice(PoolKey, "Pool Key", "Exact", "Exact|Normalized|Server"),
    integer(PoolLeakTimeout, "Pool Leak Timeout", "0"),
    boolean(PoolReclaim, "Pool Reclaim", "no"),
    boolean(Enlist, "Enlist", "yes"),
    text(Scope, "Scope", 256),

    text(LogFile, "Log File"),
    choice(LogTopics, "Log Topics", "all", "all|pool|protocol"),

    choice(ColumnEncryption, "ColumnEncryption|Column Encryption Setting", "Disabled", kSwitch),
    secret(ClientCertificate, "ClientCertificate"),
    secret(ClientKey, "ClientKey"),
    boolean(UserInstance, "User Instance", "no"),
    boolean(TrustedConnectionUseAad, "TrustedConnection_UseAAD", "no"),

    boolean(Regional, "Regional", "no"),
    text(RetryExec, "RetryExec"),
    text(VectorTypeSupport, "VectorTypeSupport"),
    boolean(GetDataExtensions, "GetDataExtensions", "no"),
    secret(KeystoreSecret, "KeystoreSecret"),
    text(Ignored,
         // The driver manager's
         "FileDSN|SaveFile|DMEnvAttr|DMConnAttr|DMStmtAttr|"
         // Microsoft's driver's: for Windows, for Always Encrypted, or obsolete
         "QueryLog_On|QueryLogFile|QueryLogTime|StatsLog_On|StatsLogFile|KeystoreAuthentication|"
         "KeystorePrincipalId|KeystoreLocation|OEMToANSI|TranslationName|TranslationOption|"
         "TranslationDLL|FastConnectOption|UseProcForPrepare|Fallback|"
         // ADO.NET's
         "Transaction Binding|Type System Version|Connection Reset|Asynchronous Processing|"
         "Enclave Attestation Url|Attestation Protocol"),
};

constexpr bool is_in_order() {
  for (std::size_t index = 0; index < kTable.size(); ++index) {
    if (static_cast<std::size_t>(kTable[index].keyword) != index) return false;
  }
  return true;
}
static_assert(is_in_order(), "info_of() indexes the table by Keyword");

struct Spelling {
  std::string folded;
  std::string_view written;
  const KeywordInfo* info;
};

/// Sorted by `folded`. Never destroyed, as another thread may connect while the process exits.
const std::vector<Spelling>& spellings() {
  static const auto* const sorted = [] {
    auto* all = new std::vector<Spelling>;
    for (const KeywordInfo& info : kTable) {
      for (const std::string_view written : split(info.spellings, '|')) {
        all->push_back({fold(written), written, &info});
      }
    }
    std::ranges::sort(*all, {}, &Spelling::folded);
    return all;
  }();
  return *sorted;
}

/// Levenshtein's distance, or `enough` if it is plainly no less than that.
std::size_t edit_distance(std::string_view from, std::string_view to, std::size_t enough) {
  if (std::max(from.size(), to.size()) - std::min(from.size(), to.size()) >= enough) return enough;
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t column = 1; column < row.size(); ++column) {
      const std::size_t replaced = diagonal + (letter == to[column - 1] ? 0 : 1);
      diagonal = row[column];
      row[column] = std::min({replaced, row[column] + 1, row[column - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::span<const KeywordInfo> all_keywords() {
  return kTable;
}

const KeywordInfo& info_of(Keyword keyword) {
  return kTable[static_cast<std::size_t>(keyword)];
}

const KeywordInfo* find_keyword(std::string_view spelling) {
  const std::string folded = fold(spelling);
  const auto found = std::ranges::lower_bound(spellings(), folded, {}, &Spelling::folded);
  return found != spellings().end() && found->folded == folded ? found->info : nullptr;
}

NearestKeyword nearest_keyword(std::string_view spelling) {
  const std::string folded = fold(spelling).substr(0, 64);
  std::string_view nearest;
  std::size_t least = SIZE_MAX;
  for (const Spelling& known : spellings()) {
    if (known.info->keyword == Ignored) continue;
    std::size_t distance = edit_distance(folded, known.folded, least);
    // A longer or shorter form, such as "Username", is nearer than its count of letters says.
    if (std::min(folded.size(), known.folded.size()) > 3 &&
        (folded.starts_with(known.folded) || known.folded.starts_with(folded))) {
      distance = std::min<std::size_t>(distance, 3);
    }
    if (distance < least) {
      least = distance;
      nearest = known.written;
    }
  }
  return {nearest, least <= std::min<std::size_t>(folded.size() / 3, 2)};
}

}  // namespace tidepool::driver
