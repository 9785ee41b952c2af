#include <gtest/gtest.h>

#include "driver/settings/keywords.hpp"
#include "driver/settings/text.hpp"
#include "settings/resolving.hpp"
#include "support/files.hpp"
#include "support/paths.hpp"
#include "support/text.hpp"
#include "tds/error.hpp"

namespace tidepool::test {
namespace {

using namespace driver;

TEST(Settings, DefaultsAreSafeAndPooled) {
  const Settings settings = resolve("Server=db");
  EXPECT_EQ(settings.connect.encryption, tds::Encryption::Mandatory);
  EXPECT_FALSE(settings.connect.trust_server_certificate);
  EXPECT_TRUE(settings.pool.enabled);
  EXPECT_EQ(settings.pool.max_size, 100U);
  EXPECT_EQ(settings.pool.reset, PoolSettings::Reset::Idle);
  EXPECT_EQ(settings.pool.idle_timeout_seconds, std::nullopt);
  EXPECT_EQ(settings.connect_timeout_seconds, 15U);
  EXPECT_EQ(settings.session_options, u"");
  EXPECT_TRUE(settings.enlist);
  EXPECT_TRUE(settings.warnings.empty());
}

TEST(Settings, TakesAnAdoNetString) {
  const Settings settings = resolve(
      "Data Source = tcp:db,1500; Initial Catalog = sales; User ID = app; Password = 'a;b'; "
      "Application Name = Till; MultipleActiveResultSets = True; Connection Timeout = 3; "
      "Trust Server Certificate = true; Application Intent = ReadOnly; Workstation ID = w");
  const tds::ConnectOptions& options = settings.connect;
  EXPECT_EQ(options.server, (tds::ServerAddress{"db", "", 1500}));
  EXPECT_EQ(options.database, "sales");
  EXPECT_EQ(options.user, "app");
  EXPECT_EQ(options.password.reveal(), "a;b");
  EXPECT_EQ(options.application, "Till");
  EXPECT_EQ(options.workstation, "w");
  EXPECT_TRUE(options.mars && options.trust_server_certificate && options.read_only_intent);
  EXPECT_EQ(settings.connect_timeout_seconds, 3U);
  EXPECT_EQ(lines_of(settings.warnings), "");
  EXPECT_EQ(resolve("Server=db;Integrated Security=SSPI").connect.authentication,
            tds::Authentication::Kerberos);
}

TEST(Settings, TakesThePoolsKeywords) {
  const Settings settings = resolve(
      "Server=db;minpoolsize=2;MAX POOL SIZE=5;Load Balance Timeout=60;Pool Idle Timeout=9;"
      "Pool Blocking Period=neverblock;Pool Reset=Return;Pool Key=Server;Pool Leak Timeout=7;"
      "Pool Reclaim=on;Enlist=0;Command Timeout=4;Scope=s1");
  const PoolSettings& pool = settings.pool;
  EXPECT_EQ(pool.min_size, 2U);
  EXPECT_EQ(pool.max_size, 5U);
  EXPECT_EQ(pool.lifetime_seconds, 60U);
  EXPECT_EQ(pool.idle_timeout_seconds, 9U);
  EXPECT_EQ(pool.blocking, PoolSettings::Blocking::Never);
  EXPECT_EQ(pool.reset, PoolSettings::Reset::Return);
  EXPECT_EQ(pool.key, PoolSettings::Key::Server);
  EXPECT_EQ(pool.leak_timeout_seconds, 7U);
  EXPECT_TRUE(pool.reclaim);
  EXPECT_FALSE(settings.enlist);
  EXPECT_EQ(settings.command_timeout_seconds, 4U);
  EXPECT_EQ(settings.scope, "s1");
  EXPECT_FALSE(resolve("Server=db;OLE DB Services=-4").pool.enabled);
  EXPECT_TRUE(resolve("Server=db;OLE DB Services=-4;Pooling=yes").pool.enabled);
}

TEST(Settings, TakesTheKeywordsOfTheLinkAndTheSession) {
  const Settings settings = resolve(
      "Server=a;Addr=b;Port=7;Failover_Partner=c,8;Encrypt=Strict;IpAddressPreference=IPv6First;"
      "PacketSize=100;KeepAlive=0;KeepAliveInterval=5;ConnectRetryCount=0;QuotedId=No;"
      "MultiSubnetFailover=Yes");
  const tds::ConnectOptions& options = settings.connect;
  EXPECT_EQ(options.server, (tds::ServerAddress{"b", "", 7}));
  EXPECT_EQ(options.failover_partner, (tds::ServerAddress{"c", "", 8}));
  EXPECT_EQ(options.encryption, tds::Encryption::Strict);
  EXPECT_EQ(options.address_preference, tds::AddressPreference::IPv6First);
  EXPECT_TRUE(options.multi_subnet_failover);
  EXPECT_EQ(options.packet_size, 512U);
  EXPECT_EQ(options.keep_alive_seconds, 30);
  EXPECT_EQ(options.keep_alive_interval_seconds, 5);
  EXPECT_EQ(options.retry_count, 0);
  EXPECT_EQ(settings.session_options, u"SET QUOTED_IDENTIFIER OFF;");
}

TEST(Settings, TheFirstValueWinsAcrossSynonymsAndOverAttributes) {
  LoginAttributes attributes;
  attributes.database = "attribute";
  attributes.mars = true;
  const Settings settings = resolve("Server=db;Database=first;Initial Catalog=second", attributes);
  EXPECT_EQ(settings.connect.database, "first");
  EXPECT_TRUE(settings.connect.mars);
}

TEST(Settings, ARefusalNamesTheKeywordTheValueAndWhatIsAllowed) {
  const std::pair<std::string, const char*> cases[] = {
      {"Max Pool Size=0",
       "08001 Invalid value '0' specified for connection string attribute 'Max Pool Size': it "
       "must be a whole number from 1 to 2147483647."},
      {"maxpoolsize=ten", "'ten' specified for connection string attribute 'maxpoolsize'"},
      {"Timeout=99999999999999999999", "whole number"},
      {"Timeout=1.5", "whole number"},
      {"Timeout=-1", "from 0 to"},
      {"Min Pool Size=6;Max Pool Size=5", "'Min Pool Size': it must be from 0 to 'Max Pool Size'"},
      {"Encrypt=maybe", "it must be yes, no or strict."},
      {"Encrypt=;", "it must be yes, no or strict."},
      {"Pool Reset=never", "it must be Reuse, Idle or Return."},
      {"Network=dbnmpntw", "it must be DBMSSOCN."},
      {"Addr=db,1;Port=2", "already has the port 1"},
      {"UID=" + std::string(129, 'u'), "at most 128 characters"},
      {"Database=caf\xE9", "it must be UTF-8"},
      {"Database=caf\xE9", "'caf\xEF\xBF\xBD'"},
      {"Authentication=Magic", "it must be SqlPassword"},
      {"Authentication=SqlPassword;Trusted_Connection=yes", "FA001"},
      {"Authentication=ActiveDirectoryMsi", "SQL_COPT_SS_ACCESS_TOKEN"},
      {"ColumnEncryption=Enabled", "HYC00 Tidepool does not support Always Encrypted"},
      {"Column Encryption Setting=enabled", "Always Encrypted"},
      {"ColumnEncryption=SGX-AAS,https://attestation", "08001"},
      {"ClientCertificate=file:c.pem", "client certificates"},
      {"APP=" + std::string(70'000, 'a'), "HY090"},
  };
  for (const auto& [text, message] : cases) {
    EXPECT_TRUE(contains(refusal_of("Server=db;" + text), message));
  }
  EXPECT_TRUE(contains(refusal_of("Driver=x;Sever=db"), "Neither DSN nor SERVER"));
  EXPECT_TRUE(contains(refusal_of("Driver=x;Sever=db"), "keyword is 'SERVER'"));
}

TEST(Settings, AnUnknownKeywordGetsAWarningWithTheNearestOne) {
  const std::pair<const char*, const char*> cases[] = {
      {"Max Pool Sise", "Max Pool Size"},
      {"Databse", "DATABASE"},
      {"TrustServerCert", "TrustServerCertificate"},
      {"Username", "User"}};
  for (const auto& [wrong, right] : cases) {
    EXPECT_EQ(warnings_of(std::string("Server=db;") + wrong + "=1"),
              std::string("01S00 Invalid connection string attribute '") + wrong +
                  "': it is ignored. The nearest known keyword is '" + right + "'.\n");
  }
  EXPECT_TRUE(contains(warnings_of("Server=db;PWD=x;Databse=1"), "'DATABASE'"));
  EXPECT_TRUE(contains(warnings_of("Server=db;RetryExec={1205:3}"), "does not support"));
  EXPECT_EQ(warnings_of("Server=db;QueryLog_On=yes;Regional=No;Transaction Binding=x"), "");

  std::string many = "Server=db;";
  for (int count = 0; count < 5000; ++count) many += "x=1;";
  EXPECT_EQ(resolve(many).warnings.size(), 16U);
}

TEST(Settings, NoSlipPutsAPasswordIntoAMessage) {
  const std::string slips[] = {"Server=db;PWD=a;hunter2=b",
                               "Server=db;PWD=a;hunter2",
                               "Server=db;PWD=a;hunter2;UID=u",
                               "Server=db;PWD={a}hunter2}",
                               "Server=db;PWD={hunter2;UID=u",
                               "Server={db;PWD=hunter2",
                               "Server=db PWD=hunter2",
                               "Server=db;Encrypt=yes PWD=hunter2",
                               "Server=db;Pasword=a;hunter2=b",
                               "Server=db;PWD:hunter2;UID=u",
                               "Server=db;PWD=hunter2" + std::string(200, 'x')};
  for (const std::string& text : slips) {
    std::string said = refusal_of(text);
    if (said == "accepted") said = warnings_of(text);
    EXPECT_NE(said, "") << text;
    EXPECT_FALSE(contains(said, "hunter2"));
  }
}

TEST(Settings, ATokenExcludesOtherCredentials) {
  LoginAttributes attributes;
  attributes.access_token = tds::Secret("token");
  EXPECT_EQ(resolve("Server=db", attributes).connect.access_token().reveal(), "token");
  EXPECT_TRUE(contains(refusal_of("Server=db;UID=u", attributes), "FA005"));
}

TEST(Settings, ATokenCallbackIsAskedAtEachLoginAndMayFail) {
  int calls = 0;
  LoginAttributes attributes;
  attributes.token_callback = {[](void* context, char* token, std::size_t, std::size_t* length) {
                                 token[0] = 't';
                                 *length = 1;
                                 return (*static_cast<int*>(context))++;
                               },
                               &calls};
  const Settings settings = resolve("Server=db", attributes);
  EXPECT_EQ(settings.connect.access_token().reveal(), "t");
  EXPECT_THROW(settings.connect.access_token(), tds::Error);
}

TEST(Settings, AnOldPasswordLogsInAndTheStringsBecomesTheNewOne) {
  LoginAttributes attributes;
  attributes.old_password = tds::Secret("old");
  const Settings settings = resolve("Server=db;UID=u;PWD=new", attributes);
  EXPECT_EQ(settings.connect.password.reveal(), "old");
  EXPECT_EQ(settings.connect.new_password.reveal(), "new");
}

TEST(Settings, TheCompletedStringConnectsAgain) {
  const std::string text = "Driver={x};Password='a;}';Data Source=db;Pooling=off;Scope=s;odd=1";
  EXPECT_EQ(resolve(text).completed_string.reveal(), "DRIVER=x;SERVER=db;PWD={a;}}};Pooling=no;");
  EXPECT_FALSE(
      contains(resolve(text + ";Persist Security Info=false").completed_string.reveal(), "PWD"));
  EXPECT_EQ(connection_string_of("d", "u;", " p").reveal(), "DSN=d;UID={u;};PWD={ p};");
}

TEST(Settings, PoolKeyDecidesWhichStringsShareAPool) {
  const auto same = [](const std::string& key, const char* left, const char* right) {
    const std::string start = "Pool Key=" + key + ";Server=db;";
    return identity_of(start + left) == identity_of(start + right);
  };
  EXPECT_FALSE(same("Exact", "UID=u;APP=a", "APP=a;UID=u"));
  EXPECT_TRUE(same("Exact", "UID=u", "UID=u; Scope=7"));
  EXPECT_TRUE(same("Exact", "Scope=1;UID=u", "Scope=2;UID=u"));
  EXPECT_TRUE(same("Normalized", "UID=u;APP=a;Encrypt=true", "app=a; User ID = u"));
  EXPECT_FALSE(same("Normalized", "Database=a", "Database=b"));
  EXPECT_TRUE(same("Server", "Database=a", "Database=b"));
  for (const char* key : {"Exact", "Normalized", "Server"}) {
    EXPECT_FALSE(same(key, "PWD=a", "PWD=A"));
    EXPECT_FALSE(same(key, "UID={u;PWD=p}", "UID=u;PWD=p"));
    EXPECT_FALSE(same(key, "Encrypt=no", "Encrypt=yes"));
  }
}

TEST(Settings, OnlyAPairOfItsOwnIsAScope) {
  EXPECT_FALSE(split_scope("Server=telescope;PWD={;Scope=1}"));
  const auto split = split_scope("Server=db;SCOPE={a};UID=u");
  ASSERT_TRUE(split);
  EXPECT_EQ(split->scope, "a");
  EXPECT_EQ(split->rest.reveal(), "Server=db;UID=u");
}

TEST(Settings, BrowsingAsksForWhatIsMissing) {
  EXPECT_TRUE(missing_keywords("Driver=x", {}).starts_with("SERVER:Server=?;UID:Login ID=?;PWD:"));
  EXPECT_TRUE(missing_keywords("Server=db;UID=u", {}).starts_with("PWD:Password=?;*"));
  EXPECT_EQ(missing_keywords("Server=db;UID=u;PWD=p", {}), "");
  EXPECT_EQ(missing_keywords("Server=db;Trusted_Connection=yes", {}), "");
}

TEST(Keywords, EachSpellingIsUniqueAndInTheManual) {
  const std::string manual = settings_text::fold(read_file(source_path("docs/keywords.md")));
  for (const KeywordInfo& info : all_keywords()) {
    for (const std::string_view spelling : settings_text::split(info.spellings, '|')) {
      EXPECT_EQ(find_keyword(spelling), &info) << spelling;
      EXPECT_NE(manual.find("`" + settings_text::fold(spelling) + "`"), std::string::npos)
          << spelling;
    }
  }
}

}  // namespace
}  // namespace tidepool::test
