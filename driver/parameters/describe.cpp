#include "driver/parameters/describe.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>

#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver::parameters {
namespace {

using tds::Type;

constexpr std::int64_t kTableTypeId = 243;
constexpr std::int64_t kRowVersionId = 189;
constexpr std::uint16_t kWritable = 0x0004;

/// By `system_type_id`.
constexpr std::pair<int, Type> kSystemTypes[] = {
    {34, Type::Image},
    {35, Type::Text},
    {36, Type::Guid},
    {40, Type::Date},
    {41, Type::Time},
    {42, Type::DateTime2},
    {43, Type::DateTimeOffset},
    {48, Type::TinyInt},
    {52, Type::SmallInt},
    {56, Type::Int},
    {58, Type::SmallDateTime},
    {59, Type::Real},
    {60, Type::Money},
    {61, Type::DateTime},
    {62, Type::Float},
    {98, Type::Variant},
    {99, Type::NText},
    {104, Type::Bit},
    {106, Type::Decimal},
    {108, Type::Numeric},
    {122, Type::SmallMoney},
    {127, Type::BigInt},
    {165, Type::VarBinary},
    {167, Type::VarChar},
    {173, Type::Binary},
    {175, Type::Char},
    {kRowVersionId, Type::Binary},
    {231, Type::NVarChar},
    {239, Type::NChar},
    {240, Type::Udt},
    {241, Type::Xml},
};

/// A row of a describing procedure, whose columns are found by name. NULL is 0 or empty.
class NamedRow {
 public:
  explicit NamedRow(tds::Channel& channel) {
    const std::vector<tds::Column>& columns = channel.columns();
    while (true) {
      std::size_t index = channel.first_cell();
      for (const tds::Cell& cell : channel.cells()) add(columns[index++], cell);
      if (!channel.at_long_value()) return;
      channel.continue_row();
    }
  }

  std::int64_t number(const std::string& name) const { return find(numbers_, name); }
  std::string text(const std::string& name) const { return find(texts_, name); }

 private:
  template <typename T>
  static T find(const std::map<std::string, T>& values, const std::string& name) {
    const auto found = values.find(name);
    return found != values.end() ? found->second : T{};
  }

  void add(const tds::Column& column, const tds::Cell& cell) {
    if (cell.is_null()) return;
    switch (column.type.type) {
      case Type::Bit:
      case Type::TinyInt: numbers_[column.name] = cell.data[0]; break;
      case Type::SmallInt: numbers_[column.name] = tds::load<std::int16_t>(cell.data); break;
      case Type::Int: numbers_[column.name] = tds::load<std::int32_t>(cell.data); break;
      case Type::BigInt: numbers_[column.name] = tds::load<std::int64_t>(cell.data); break;
      case Type::NChar:
      case Type::NVarChar: texts_[column.name] = tds::utf16_bytes_to_utf8(cell.bytes()); break;
      case Type::VarChar: texts_[column.name].assign(cell.data, cell.data + cell.size); break;
      default: break;
    }
  }

  std::map<std::string, std::int64_t> numbers_;
  std::map<std::string, std::string> texts_;
};

std::vector<NamedRow> ask(Statement& statement, std::u16string_view procedure,
                          std::u16string_view declarations) {
  Connection& connection = statement.connection();
  std::vector<NamedRow> rows;
  connection.exchange(
      statement.wait_limits(),
      [&](tds::Channel& channel) {
        const tds::Collation& collation = connection.session().state().collation;
        tds::RequestWriter& out = channel.begin_request(tds::RequestKind::Rpc);
        out.begin_call(procedure);
        out.put_text_parameter({}, statement.sql().text, collation);
        if (!declarations.empty()) out.put_text_parameter({}, declarations, collation);
      },
      [&](tds::Channel& channel, tds::Token token) {
        if (token == tds::Token::Row) rows.emplace_back(channel);
      });
  return rows;
}

/// Both procedures name a type's columns alike, but for a prefix.
tds::TypeInfo type_of(const NamedRow& row, const std::string& prefix) {
  const std::int64_t id = row.number(prefix + "system_type_id");
  const auto* known = std::ranges::find(kSystemTypes, id, &std::pair<int, Type>::first);
  if (known == std::end(kSystemTypes))
    fail("HY000", fmt::format("The server described a type that the driver does not know: {}", id));

  tds::TypeInfo type{.type = known->second};
  const std::int64_t length = row.number(prefix + "max_length");
  type.max_bytes = length < 0 ? tds::TypeInfo::kUnlimited : static_cast<std::uint32_t>(length);
  switch (type.type) {
    case Type::Text:
    case Type::Image: type.max_bytes = 0x7FFFFFFF; break;
    case Type::NText: type.max_bytes = 0x7FFFFFFE; break;
    case Type::Decimal:
    case Type::Numeric:
      type.precision = static_cast<std::uint8_t>(row.number(prefix + "precision"));
      [[fallthrough]];
    case Type::Time:
    case Type::DateTime2:
    case Type::DateTimeOffset:
      type.scale = static_cast<std::uint8_t>(row.number(prefix + "scale"));
      break;
    default: break;
  }
  return type;
}

tds::QualifiedName name_of(const NamedRow& row, const std::string& prefix) {
  return {row.text(prefix + "database"), row.text(prefix + "schema"), row.text(prefix + "name")};
}

DescribedParameter to_parameter(const NamedRow& row) {
  DescribedParameter parameter;
  if (row.number("suggested_system_type_id") == kTableTypeId) {
    parameter.type = {sql_type::kTable, 0, 0};
  } else {
    parameter.type = describe_type(type_of(row, "suggested_"));
  }
  const SQLSMALLINT sql_type = parameter.type->sql_type;
  if (sql_type == sql_type::kUdt) parameter.type->column_size = 0;
  if (sql_type == sql_type::kUdt || sql_type == sql_type::kTable)
    parameter.type_name = name_of(row, "suggested_user_type_");
  if (row.number("suggested_is_output") != 0) {
    parameter.direction =
        row.number("suggested_is_input") != 0 ? SQL_PARAM_INPUT_OUTPUT : SQL_PARAM_OUTPUT;
  }
  parameter.name = row.text("formal_parameter_name");
  return parameter;
}

/// The number in the name "@P12"; 0 for a variable of the application's own.
std::size_t marker_number(const std::string& name) {
  std::size_t number = 0;
  const char* end = name.data() + name.size();
  const bool is_marker = (name.starts_with("@P") || name.starts_with("@p")) &&
                         std::from_chars(name.data() + 2, end, number).ptr == end;
  return is_marker ? number : 0;
}

tds::Column to_column(const NamedRow& row) {
  tds::Column column;
  column.name = row.text("name");
  column.type = type_of(row, "");
  tds::store(column.type.collation.bytes.data(),
             static_cast<std::uint32_t>(row.number("tds_collation_id")));
  column.type.collation.bytes[4] = static_cast<std::uint8_t>(row.number("tds_collation_sort_id"));
  for (const auto& [name, flag] : {std::pair{"is_nullable", tds::Column::kNullable},
                                   {"is_case_sensitive", tds::Column::kCaseSensitive},
                                   {"is_updateable", kWritable},
                                   {"is_identity_column", tds::Column::kIdentity},
                                   {"is_computed_column", tds::Column::kComputed},
                                   {"is_sparse_column_set", tds::Column::kColumnSet}}) {
    if (row.number(name) != 0) column.flags |= flag;
  }
  if (row.number("system_type_id") == kRowVersionId)
    column.user_type = tds::Column::kRowVersionUserType;
  if (column.type.type == Type::Udt) column.type_name = name_of(row, "user_type_");
  if (column.type.type == Type::Xml) column.type_name = name_of(row, "xml_collection_");
  column.assembly_name = row.text("assembly_qualified_type_name");
  return column;
}

}  // namespace

std::vector<DescribedParameter> describe_markers(Statement& statement) {
  std::vector<DescribedParameter> markers(statement.sql().markers.size());
  for (const NamedRow& row : ask(statement, u"sp_describe_undeclared_parameters", {})) {
    const std::size_t number = marker_number(row.text("name"));
    if (number >= 1 && number <= markers.size()) markers[number - 1] = to_parameter(row);
  }
  return markers;
}

std::vector<tds::Column> describe_first_result(Statement& statement,
                                               std::u16string_view declarations) {
  std::vector<tds::Column> columns;
  for (const NamedRow& row : ask(statement, u"sp_describe_first_result_set", declarations)) {
    if (row.number("is_hidden") == 0) columns.push_back(to_column(row));
  }
  return columns;
}

}  // namespace tidepool::driver::parameters
