#include "driver/diagnostics/record_fields.hpp"

#include <algorithm>
#include <array>

#include "driver/handles/connection.hpp"
#include "driver/handles/environment.hpp"
#include "driver/handles/statement.hpp"
#include "driver/results/cursor.hpp"
#include "driver/settings/settings.hpp"

namespace tidepool::driver {
namespace {

/// The ODBC 2 states that no rule gives.
constexpr std::array<std::pair<std::string_view, std::string_view>, 11> kOdbc2States{{
    {"01001", "01S03"},
    {"01S07", "01004"},
    {"07002", "07001"},
    {"07005", "24000"},
    {"07009", "S1002"},
    {"22007", "22008"},
    {"22018", "22005"},
    {"42000", "37000"},
    {"HY007", "S1010"},
    {"HY024", "S1009"},
    {"HYT01", "S1T00"},
}};

struct DynamicFunction {
  std::uint16_t command;  ///< As a DONE token has it.
  SQLINTEGER code;
  std::string_view text;
};

constexpr std::array<DynamicFunction, 12> kDynamicFunctions{{
    {193, SQL_DIAG_SELECT_CURSOR, "SELECT CURSOR"},
    {195, SQL_DIAG_INSERT, "INSERT"},
    {196, SQL_DIAG_DELETE_WHERE, "DELETE WHERE"},
    {197, SQL_DIAG_UPDATE_WHERE, "UPDATE WHERE"},
    {198, SQL_DIAG_CREATE_TABLE, "CREATE TABLE"},
    {199, SQL_DIAG_DROP_TABLE, "DROP TABLE"},
    {205, SQL_DIAG_GRANT, "GRANT"},
    {206, SQL_DIAG_REVOKE, "REVOKE"},
    {207, SQL_DIAG_CREATE_VIEW, "CREATE VIEW"},
    {208, SQL_DIAG_DROP_VIEW, "DROP VIEW"},
    {216, SQL_DIAG_ALTER_TABLE, "ALTER TABLE"},
    {224, SQL_DIAG_CALL, "CALL"},
}};

DynamicFunction dynamic_function(Statement& statement) {
  const auto* found =
      std::ranges::find(kDynamicFunctions, statement.reply().command(), &DynamicFunction::command);
  return found != kDynamicFunctions.end() ? *found
                                          : DynamicFunction{0, SQL_DIAG_UNKNOWN_STATEMENT, ""};
}

std::string origin(bool is_odbc) {
  return is_odbc ? "ODBC 3.0" : "ISO 9075";
}

bool has_odbc_subclass(std::string_view state) {
  return state.starts_with("IM") || state[2] == 'S' || state[2] == 'T' ||
         (state >= "HY095" && state <= "HY111" && state != "HY096" && state != "HY103" &&
          state != "HY104" && state != "HY106");
}

std::string data_source_of(Handle& handle) {
  Connection* connection = connection_of(handle);
  return connection != nullptr && connection->is_connected() ? connection->settings().dsn : "";
}

}  // namespace

std::string reported_state(Handle& handle, const DiagnosticRecord& record) {
  const Connection* connection = connection_of(handle);
  const bool is_odbc2 = connection != nullptr
                            ? connection->is_odbc2()
                            : static_cast<Environment&>(handle).odbc_version() == SQL_OV_ODBC2;
  if (!is_odbc2) return record.state;
  for (const auto& [odbc3, odbc2] : kOdbc2States) {
    if (record.state == odbc3) return std::string(odbc2);
  }
  if (record.state.starts_with("HY")) return "S1" + record.state.substr(2);
  if (record.state.starts_with("42S")) return "S00" + record.state.substr(3);
  return record.state;
}

std::string reported_text(const DiagnosticRecord& record) {
  return std::string("[Tidepool][ODBC Driver for SQL Server]") +
         (record.server ? "[SQL Server]" : "") + record.text;
}

bool is_diagnostic_header_field(SQLSMALLINT field) {
  return field == SQL_DIAG_NUMBER || field == SQL_DIAG_RETURNCODE || field == SQL_DIAG_ROW_COUNT ||
         field == SQL_DIAG_CURSOR_ROW_COUNT || field == SQL_DIAG_DYNAMIC_FUNCTION ||
         field == SQL_DIAG_DYNAMIC_FUNCTION_CODE;
}

std::optional<FieldValue> header_field(Handle& handle, SQLSMALLINT field) {
  const Diagnostics& diagnostics = handle.diagnostics();
  if (field == SQL_DIAG_NUMBER) return static_cast<SQLINTEGER>(diagnostics.records().size());
  if (field == SQL_DIAG_RETURNCODE) return diagnostics.return_code;
  if (handle.kind() != Handle::Kind::Statement) return std::nullopt;

  auto& statement = static_cast<Statement&>(handle);
  switch (field) {
    case SQL_DIAG_ROW_COUNT: return statement.reply().row_count();
    case SQL_DIAG_CURSOR_ROW_COUNT:
      return statement.cursor().known_row_count().value_or(statement.reply().row_count());
    case SQL_DIAG_DYNAMIC_FUNCTION: return std::string(dynamic_function(statement).text);
    case SQL_DIAG_DYNAMIC_FUNCTION_CODE: return dynamic_function(statement).code;
    default: return std::nullopt;
  }
}

std::optional<FieldValue> record_field(Handle& handle, const DiagnosticRecord& record,
                                       SQLSMALLINT field) {
  const tds::Message server = record.server.value_or(tds::Message{});
  switch (field) {
    case SQL_DIAG_SQLSTATE: return reported_state(handle, record);
    case SQL_DIAG_MESSAGE_TEXT: return reported_text(record);
    case SQL_DIAG_NATIVE: return record.native;
    case SQL_DIAG_CLASS_ORIGIN: return origin(record.state.starts_with("IM"));
    case SQL_DIAG_SUBCLASS_ORIGIN: return origin(has_odbc_subclass(record.state));
    case SQL_DIAG_CONNECTION_NAME: return std::string();
    case SQL_DIAG_SERVER_NAME: return data_source_of(handle);
    case SQL_DIAG_ROW_NUMBER: return record.row;
    case SQL_DIAG_COLUMN_NUMBER: return record.column;
    case diagnostic_field::kMessageState: return SQLINTEGER{server.state};
    case diagnostic_field::kSeverity: return SQLINTEGER{server.severity};
    case diagnostic_field::kServerName: return server.server;
    case diagnostic_field::kProcedureName: return server.procedure;
    case diagnostic_field::kLine: return static_cast<SQLUSMALLINT>(server.line);
    default: return std::nullopt;
  }
}

}  // namespace tidepool::driver
