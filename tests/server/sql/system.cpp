#include "server/sql/system.hpp"

#include <fmt/core.h>

#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

constexpr const char* kEdition = "Developer Edition (64-bit)";

int options_mask(const Settings& settings) {
  constexpr const char* kBits[] = {"disable_def_cnst_chk",
                                   "implicit_transactions",
                                   "cursor_close_on_commit",
                                   "ansi_warnings",
                                   "ansi_padding",
                                   "ansi_nulls",
                                   "arithabort",
                                   "arithignore",
                                   "quoted_identifier",
                                   "nocount",
                                   "ansi_null_dflt_on",
                                   "ansi_null_dflt_off",
                                   "concat_null_yields_null",
                                   "numeric_roundabort",
                                   "xact_abort"};
  int mask = 0;
  for (std::size_t bit = 0; bit < std::size(kBits); ++bit) mask |= settings.on(kBits[bit]) << bit;
  return mask;
}

Value identity(const Session& session) {
  const Type type = "numeric(38,0)";
  return session.identity ? text_value(type, std::to_string(*session.identity)) : null_value(type);
}

Value server_property(const std::string& name) {
  const std::map<std::string, Value> properties = {
      {"edition", name_value(kEdition)},
      {"engineedition", integer_value(3)},
      {"productversion", name_value(kProductVersion)},
      {"servername", name_value(kServerName)},
      {"collation", name_value("SQL_Latin1_General_CP1_CI_AS")}};
  const auto found = properties.find(name);
  return convert(found == properties.end() ? null_value() : found->second, "sql_variant");
}

Value object_id(const Scope& scope, const std::string& text) {
  const std::vector<Token> name = tokenize(text);
  const std::string stored = lower(scope.instance.stored_name(scope.session, Cursor(name).peek()));
  scope.instance.storage.enter(scope.session.transaction);
  if (!scope.instance.procedures.contains(stored) &&
      scope.instance.storage.columns(stored).empty()) {
    return null_value();
  }
  return integer_value(static_cast<std::int64_t>(std::hash<std::string>()(stored) % INT32_MAX));
}

Value database_id(const Instance& instance, const std::string& name) {
  for (std::size_t i = 0; i < instance.databases.size(); ++i) {
    if (lower(instance.databases[i]) == lower(name))
      return integer_value(static_cast<int>(i) + 1, "smallint");
  }
  return null_value("smallint");
}

Relation sessions_view(const Instance& instance) {
  Relation view{columns_of(
      "session_id smallint;login_time datetime;login_name sysname;original_login_name sysname;"
      "host_name sysname;program_name sysname;host_process_id int;database_id smallint;"
      "language sysname;transaction_isolation_level smallint;open_transaction_count int;"
      "lock_timeout int;date_format nvarchar(3);is_user_process bit")};
  for (const auto& [spid, session] : instance.sessions) {
    const Settings& settings = session->settings;
    view.add({spid, session->connect_time, session->acting_user(), session->user,
              session->login.host, session->login.application, session->login.process_id,
              database_id(instance, settings.database).text(), settings.language,
              session->isolation, session->transaction_depth, settings.option("lock_timeout"),
              settings.option("dateformat"), 1});
  }
  return view;
}

Relation connections_view(const Instance& instance) {
  Relation view{
      columns_of("session_id int;connect_time datetime;net_transport nvarchar(40);"
                 "encrypt_option nvarchar(40);auth_scheme nvarchar(40)")};
  for (const auto& [spid, session] : instance.sessions) {
    view.add({spid, session->connect_time, "TCP",
              session->login.encryption >= Encryption::Whole ? "TRUE" : "FALSE",
              session->login.sspi.empty() ? "SQL" : "KERBEROS"});
  }
  return view;
}

Relation databases_view(const Instance& instance) {
  Relation view{columns_of("name sysname;database_id int")};
  for (const std::string& name : instance.databases) view.add({name, view.rows.size() + 1});
  return view;
}

Relation objects_view(const Scope& scope) {
  Relation view{columns_of("name sysname;type char(2);schema_id int")};
  for (const std::string& name : user_tables(scope)) view.add({name, "U", 1});
  return view;
}

Relation tables_view(const Scope& scope) {
  Relation view{columns_of(
      "TABLE_CATALOG sysname;TABLE_SCHEMA sysname;TABLE_NAME sysname;TABLE_TYPE varchar(10)")};
  for (const std::string& name : user_tables(scope)) {
    view.add({scope.session.settings.database, "dbo", name, "BASE TABLE"});
  }
  return view;
}

}  // namespace

std::optional<Value> system_variable(const Scope& scope, const std::string& key) {
  const Session& session = scope.session;
  if (key == "@@spid") return integer_value(session.spid, "smallint");
  if (key == "@@trancount") return integer_value(session.transaction_depth);
  if (key == "@@rowcount") return integer_value(session.row_count);
  if (key == "@@error") return integer_value(session.last_error);
  if (key == "@@identity") return identity(session);
  if (key == "@@options") return integer_value(options_mask(session.settings));
  if (key == "@@max_precision") return integer_value(38, "tinyint");
  if (key == "@@language") return name_value(session.settings.language);
  if (key == "@@servername") return name_value(kServerName);
  if (key == "system_user") return name_value(session.acting_user());
  if (key == "current_user") return system_function(scope, "user_name", {});
  if (key == "@@lock_timeout" || key == "@@textsize" || key == "@@datefirst") {
    return text_value({}, session.settings.option(key.substr(2)));
  }
  if (key != "@@version") return std::nullopt;
  return text_value("nvarchar(300)",
                    fmt::format("Microsoft SQL Server 2022 - {} (X64), as played by Tidepool's "
                                "test server: {} on Linux <X64>",
                                kProductVersion, kEdition));
}

bool is_system_function(const Token& name) {
  return name.is(
      "db_name db_id suser_name suser_sname original_login user_name schema_name app_name "
      "host_name "
      "scope_identity xact_state context_info serverproperty sessionproperty object_id "
      "error_number error_message");
}

Value system_function(const Scope& scope, const std::string& key,
                      const std::vector<Value>& arguments) {
  const Session& session = scope.session;
  const std::string argument = arguments.empty() ? "" : arguments[0].text();
  if (key == "db_name") return name_value(session.settings.database);
  if (key == "db_id")
    return database_id(scope.instance, arguments.empty() ? session.settings.database : argument);
  if (key == "suser_name" || key == "suser_sname") return name_value(session.acting_user());
  if (key == "original_login") return name_value(session.user);
  if (key == "schema_name") return name_value("dbo");
  if (key == "app_name") return name_value(session.login.application);
  if (key == "host_name") return name_value(session.login.host);
  if (key == "scope_identity") return identity(session);
  if (key == "xact_state") return integer_value(session.transaction ? 1 : 0, "smallint");
  if (key == "serverproperty") return server_property(lower(argument));
  if (key == "sessionproperty") return integer_value(session.settings.on(lower(argument)));
  if (key == "object_id") return object_id(scope, argument);
  if (key == "user_name") {
    if (!session.application_role.empty()) return name_value(session.application_role);
    return name_value(session.impersonated.empty() ? "dbo" : session.acting_user());
  }
  if (key == "context_info") {
    const std::string info = session.settings.option("context_info");
    return info.empty() ? null_value("binary(128)") : text_value("binary(128)", info);
  }
  if (!session.caught) return null_value();
  return key == "error_number" ? integer_value(session.caught->number)
                               : text_value("nvarchar(4000)", session.caught->what());
}

std::optional<Relation> system_view(const Scope& scope, const Token& name) {
  if (name.qualifiers.empty()) return std::nullopt;
  const std::string key = lower(name.qualifiers.back() + "." + name.text);
  if (key == "sys.dm_exec_sessions") return sessions_view(scope.instance);
  if (key == "sys.dm_exec_connections") return connections_view(scope.instance);
  if (key == "sys.schemas") {
    return Relation{columns_of("name sysname;schema_id int"),
                    {{name_value("dbo"), integer_value(1)}}};
  }
  if (key == "sys.databases") return databases_view(scope.instance);
  if (key == "sys.tables" || key == "sys.objects") return objects_view(scope);
  if (key == "information_schema.tables") return tables_view(scope);
  if (key != "sys.system_views") return std::nullopt;
  Relation view{columns_of("name sysname")};
  for (const char* known :
       {"dm_exec_sessions", "dm_exec_connections", "databases", "tables", "objects"}) {
    view.add({known});
  }
  return view;
}

std::vector<std::string> user_tables(const Scope& scope) {
  const std::string prefix = scope.session.settings.database + ".";
  std::vector<std::string> names;
  scope.instance.storage.enter(scope.session.transaction);
  for (const std::string& stored : scope.instance.storage.tables(prefix)) {
    if (!stored.ends_with(kTypeSuffix)) names.push_back(stored.substr(prefix.size()));
  }
  return names;
}

std::vector<StoredColumn> columns_of_table(const Scope& scope, const std::string& name) {
  scope.instance.storage.enter(scope.session.transaction);
  return scope.instance.storage.columns(scope.instance.stored_name(scope.session, {.text = name}));
}

}  // namespace tidepool::test::server
