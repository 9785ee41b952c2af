#include "driver/metadata/catalog_request.hpp"

#include <algorithm>

#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/sql/sql_text.hpp"
#include "tds/session.hpp"

namespace tidepool::driver::catalog {
namespace {

/// Whether the server said that a database does not exist or is closed to this login.
bool is_missing_database(const DiagnosticRecord& record) {
  constexpr SQLINTEGER kNumbers[] = {911, 916, 2702, 2812, 15250, 40515};
  return std::ranges::count(kNumbers, record.native) > 0;
}

}  // namespace

ProcedureRequest::ProcedureRequest(const Name& database, std::u16string_view procedure,
                                   std::initializer_list<Name> arguments)
    : database_(database.value_or(u"")), procedure_(procedure), arguments_(arguments) {}

void ProcedureRequest::add_number(std::u16string_view name, tds::Type type, std::int16_t value) {
  numbers_.push_back({name, type, value});
}

SQLRETURN ProcedureRequest::send(Statement& statement) const {
  const std::u16string prefix = database_.empty() ? u"" : quote_identifier(database_) + u'.';
  return statement.execute_request([&](tds::Channel& channel) {
    const tds::Collation collation = statement.connection().session().state().collation;
    tds::RequestWriter& writer = channel.begin_request(tds::RequestKind::Rpc);
    writer.begin_call(prefix + u"[sys]." + procedure_);
    for (const Name& argument : arguments_) writer.put_text_parameter({}, argument, collation);
    for (const Number& number : numbers_) {
      const tds::TypeInfo type{.type = number.type,
                               .max_bytes = number.type == tds::Type::SmallInt ? 2U : 1U};
      writer.put_parameter_head(number.name, tds::ParameterUse::Input);
      writer.put_type(type);
      writer.put_value(type,
                       {reinterpret_cast<const std::uint8_t*>(&number.value), type.max_bytes});
    }
  });
}

// ODBC wants no error for a catalog that is not there, but the usual columns and no rows.
SQLRETURN ProcedureRequest::send_for_no_rows(Statement& statement) const {
  ProcedureRequest request = *this;
  request.database_.clear();
  request.arguments_.at(kNameArgument) = u"tidepool: no such object";
  request.arguments_.at(kDatabaseArgument).reset();
  statement.close();
  statement.diagnostics().clear();
  return request.send(statement);
}

SQLRETURN ProcedureRequest::run(Statement& statement, std::initializer_list<NewName> new_names,
                                std::initializer_list<std::size_t> not_null) const {
  SQLRETURN outcome = send(statement);
  if (outcome == SQL_ERROR && !database_.empty() &&
      std::ranges::any_of(statement.diagnostics().records(), is_missing_database)) {
    outcome = send_for_no_rows(statement);
  }
  if (!SQL_SUCCEEDED(outcome)) return outcome;

  std::vector<tds::Column>& columns = statement.columns();
  for (const auto& [column, name] : new_names) {
    if (column <= columns.size()) columns[column - 1].name = name;
  }
  for (const std::size_t column : not_null) {
    if (column > columns.size()) continue;
    columns[column - 1].flags &=
        static_cast<std::uint16_t>(~(tds::Column::kNullable | tds::Column::kNullableUnknown));
  }
  return outcome;
}

}  // namespace tidepool::driver::catalog
