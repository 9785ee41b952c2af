#include "driver/metadata/catalog_request.hpp"

#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/sql/sql_text.hpp"
#include "tds/session.hpp"

namespace tidepool::driver::catalog {

ProcedureRequest::ProcedureRequest(const Name& database, std::u16string_view procedure,
                                   std::initializer_list<Name> arguments)
    : arguments_(arguments) {
  if (database && !database->empty()) procedure_ = quote_identifier(*database) + u'.';
  procedure_ += u"[sys].";
  procedure_ += procedure;
}

void ProcedureRequest::add_number(std::u16string_view name, tds::Type type, std::int16_t value) {
  numbers_.push_back({name, type, value});
}

SQLRETURN ProcedureRequest::run(Statement& statement, std::initializer_list<NewName> new_names,
                                std::initializer_list<std::size_t> not_null) const {
  const SQLRETURN outcome = statement.execute_request([&](tds::Channel& channel) {
    const tds::Collation collation = statement.connection().session().state().collation;
    tds::RequestWriter& writer = channel.begin_request(tds::RequestKind::Rpc);
    writer.begin_call(procedure_);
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
