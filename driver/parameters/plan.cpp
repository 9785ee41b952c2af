#include "driver/parameters/plan.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/parameters/convert/errors.hpp"
#include "driver/parameters/literals.hpp"
#include "driver/sql/sql_text.hpp"
#include "tds/codec/wire_type.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver::parameters {
namespace {

using tds::ParameterUse;
using Argument = ProcedureCall::Argument;

void require_bound(const BindingView& view, std::size_t count, std::string_view what) {
  for (std::size_t number = 1; number <= count; ++number) {
    if (!view.is_bound(number)) {
      fail("07002", fmt::format("COUNT field incorrect or syntax error: {} {} of {} is not bound",
                                what, number, count));
    }
  }
}

bool can_call_directly(const SqlText& sql) {
  return sql.call && sql.call->is_escape &&
         std::ranges::all_of(sql.call->arguments, [](const Argument& argument) {
           return argument.kind == Argument::Kind::Marker || can_write_literal(argument);
         });
}

std::u16string qualified(const tds::QualifiedName& name) {
  std::u16string text;
  if (!name.database.empty()) text = quote_identifier(tds::to_utf16(name.database)) + u'.';
  if (!name.schema.empty()) text += quote_identifier(tds::to_utf16(name.schema));
  if (!text.empty()) text += u'.';
  return text + quote_identifier(tds::to_utf16(name.name));
}

/// Makes each argument of a plan.
class ArgumentMaker {
 public:
  ArgumentMaker(const Bindings& bindings, const Context& context,
                std::span<const DescribedParameter> described)
      : bindings_(bindings),
        view_(bindings.parameters()),
        context_(context),
        described_(described) {}

  Parameter marker(SQLUSMALLINT number, std::u16string_view name, bool is_direct_call) {
    try {
      Parameter parameter;
      parameter.number = number;
      if (view_.implementation[number - 1].concise_type == sql_type::kTable) {
        make_table(parameter, name);
      } else {
        make_value(parameter, name, is_direct_call);
      }
      return parameter;
    } catch (const OdbcError& error) {
      blame(error, number);
    }
  }

  Parameter literal(const Argument& argument) {
    Parameter parameter;
    parameter.kind = Parameter::Kind::Literal;
    scratch_.truncate(0);
    write_literal(argument, context_.collation, scratch_);
    parameter.head = Encoded(scratch_.bytes());
    return parameter;
  }

  /// The name that the application gave the parameter, if it has an `@`. One that the server
  /// supplied is left out if `beside_literals`, since no argument may go by position after one with
  /// a name.
  std::u16string bound_name(SQLUSMALLINT number, bool beside_literals) const {
    const std::string& name = view_.implementation[number - 1].name;
    const DescribedParameter* described = description(number);
    if (!name.starts_with('@') ||
        (beside_literals && described != nullptr && described->name == name))
      return {};
    return tds::to_utf16(name);
  }

  std::u16string declaration(const Parameter& parameter) const {
    const std::u16string name = tds::to_utf16(fmt::format("@P{} ", parameter.number));
    if (parameter.kind == Parameter::Kind::Table) {
      tds::QualifiedName type = type_name(parameter.number);
      type.database.clear();
      if (type.name.empty()) fail_without_type_name(parameter.number);
      return name + qualified(type) + u" READONLY";
    }
    const tds::TypeInfo& type = parameter.conversion.declared;
    return name +
           (type.type == tds::Type::Udt ? qualified(type_name(parameter.number))
                                        : tds::to_utf16(type_declaration(type))) +
           (parameter.is_output ? u" OUTPUT" : u"");
  }

 private:
  [[noreturn]] static void fail_without_type_name(SQLUSMALLINT number) {
    fail("HY000", fmt::format("Parameter information is missing from a user-defined type: set the "
                              "name of parameter {}'s type in the implementation's descriptor",
                              number));
  }

  const DescribedParameter* description(SQLUSMALLINT number) const {
    return number <= described_.size() ? &described_[number - 1] : nullptr;
  }

  tds::QualifiedName type_name(SQLUSMALLINT number) const {
    const DescriptorRecord& record = view_.implementation[number - 1];
    const DescribedParameter* described = description(number);
    if (record.type_name.empty() && described != nullptr) return described->type_name;
    return {record.type_catalog, record.type_schema, record.type_name};
  }

  void begin_head(std::u16string_view name, ParameterUse use) {
    scratch_.truncate(0);
    scratch_.put_parameter_head(name, use);
  }
  tds::Bytes written() const { return {scratch_.bytes().begin(), scratch_.bytes().end()}; }

  void put_type(const tds::TypeInfo& type, SQLUSMALLINT number) {
    if (type.type != tds::Type::Udt) return scratch_.put_type(type);
    const tds::QualifiedName name = type_name(number);
    if (name.name.empty()) fail_without_type_name(number);
    scratch_.put(tds::WireType::Udt);
    for (const std::string* part : {&name.database, &name.schema, &name.name})
      scratch_.put_name(tds::to_utf16(*part));
  }

  void make_value(Parameter& parameter, std::u16string_view name, bool is_direct_call) {
    const DescriptorRecord& type = view_.implementation[parameter.number - 1];
    parameter.is_input = type.parameter_type != SQL_PARAM_OUTPUT;
    parameter.is_output = type.parameter_type != SQL_PARAM_INPUT;
    parameter.may_be_default = is_direct_call;
    const Place place = is_direct_call && !parameter.is_output ? Place::Argument : Place::Declared;
    parameter.conversion =
        choose_conversion(view_.application[parameter.number - 1], type, context_, place);
    const Conversion& conversion = parameter.conversion;

    begin_head(name, parameter.is_output ? ParameterUse::Output : ParameterUse::Input);
    const std::size_t type_start = scratch_.size();
    put_type(conversion.wire_type(), parameter.number);
    parameter.head = Encoded(scratch_.bytes());
    if (is_direct_call) {
      parameter.default_head = written();
      parameter.default_head[type_start - 1] |= static_cast<std::uint8_t>(ParameterUse::Default);
    }
    const bool is_short = conversion.string.framing == StringRules::Framing::Short;
    const bool may_grow = is_short && conversion.string.limit != StringRules::kNoLimit &&
                          conversion.string.limit > conversion.type.max_bytes;
    if (may_grow || conversion.is_variant() ||
        conversion.string.framing == StringRules::Framing::Long)
      parameter.size_field = type_start + 1;

    // An output keeps its size, for the server to hold its answer to.
    if (!conversion.can_stream() || (is_short && parameter.is_output)) return;
    scratch_.truncate(type_start);
    put_type(unlimited_form(conversion.type), parameter.number);
    parameter.streaming_head = written();
  }

  Parameter make_column(const BindingView& columns, SQLUSMALLINT number) const {
    Parameter column;
    column.number = number;

    const DescriptorRecord& type = columns.implementation[number - 1];
    if (type.has_default_value) column.kind = Parameter::Kind::DefaultColumn;
    DescriptorRecord unbound;
    const bool has_buffers = number <= columns.application.size();
    if (!type.has_default_value && !columns.is_bound(number))
      fail("07002", fmt::format("COUNT field incorrect: its column {} is not bound", number));
    column.conversion = choose_conversion(has_buffers ? columns.application[number - 1] : unbound,
                                          type, context_, Place::TableColumn);
    return column;
  }

  void make_table(Parameter& table, std::u16string_view name) {
    table.kind = Parameter::Kind::Table;
    table.may_be_default = true;
    const BindingView columns = bindings_.columns(table.number);
    table.row_capacity = columns.application_header.array_size;
    std::vector<tds::RequestWriter::TableColumn> types;
    for (std::size_t number = 1; number <= columns.implementation.size(); ++number) {
      const Parameter& column =
          table.columns.emplace_back(make_column(columns, static_cast<SQLUSMALLINT>(number)));
      types.push_back({column.conversion.wire_type(), column.kind != Parameter::Kind::Value});
    }

    const tds::QualifiedName type = type_name(table.number);
    const std::u16string schema = tds::to_utf16(type.schema);
    const std::u16string own_name = tds::to_utf16(type.name);
    begin_head(name, ParameterUse::Input);
    scratch_.begin_table(schema, own_name, types);
    table.head = Encoded(scratch_.bytes());
    begin_head(name, ParameterUse::Default);
    scratch_.begin_table(schema, own_name, {});
    scratch_.end_table();
    table.default_head = written();
  }

  const Bindings& bindings_;
  BindingView view_;
  const Context& context_;
  std::span<const DescribedParameter> described_;
  tds::RequestWriter scratch_;
};

std::vector<Parameter> call_arguments(const ProcedureCall& call, ArgumentMaker& maker) {
  const bool has_literals = std::ranges::any_of(call.arguments, [](const Argument& argument) {
    return argument.kind != Argument::Kind::Marker;
  });
  std::vector<Parameter> arguments;
  arguments.reserve(call.arguments.size());
  SQLUSMALLINT number = call.has_return_marker ? 1 : 0;
  for (const Argument& argument : call.arguments) {
    if (argument.kind != Argument::Kind::Marker) {
      arguments.push_back(maker.literal(argument));
      continue;
    }
    ++number;
    arguments.push_back(maker.marker(
        number, argument.name.empty() ? maker.bound_name(number, has_literals) : argument.name,
        true));
  }
  // As Microsoft's driver does: Babelfish refuses the default that a comma at the end asks for.
  if (call.ends_with_comma) arguments.pop_back();
  return arguments;
}

/// Empty if no argument needs the word.
std::u16string with_output_words(const SqlText& sql, std::span<const Parameter> arguments) {
  std::u16string text;
  std::size_t copied = 0;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (!arguments[i].is_output || !sql.markers[i].is_call_argument) continue;
    text.append(sql.text, copied, sql.markers[i].end - copied).append(u" OUTPUT");
    copied = sql.markers[i].end;
  }
  if (copied != 0) text.append(sql.text, copied);
  return text;
}

void locate_all(std::span<Parameter> parameters, const BindingView& view) {
  for (Parameter& parameter : parameters) {
    if (parameter.kind != Parameter::Kind::Value && parameter.kind != Parameter::Kind::Table)
      continue;
    if (!view.is_bound(parameter.number))
      fail("HY010", "Function sequence error: a parameter was unbound during its execution");
    const DescriptorRecord& record = view.application[parameter.number - 1];
    parameter.buffers = Buffers(record, view.application_header, parameter.conversion.c_size);
  }
}

}  // namespace

Plan::Plan(const SqlText& sql, const Bindings& bindings, const Context& context,
           std::span<const DescribedParameter> described)
    : is_direct_call_(can_call_directly(sql)) {
  if (sql.markers.size() > kMostParameters) {
    fail("07002", fmt::format("COUNT field incorrect or syntax error: the statement has {} "
                              "parameters, and SQL Server takes at most {}. Send the rows as a "
                              "parameter array or a table-valued parameter",
                              sql.markers.size(), kMostParameters));
  }
  const BindingView view = bindings.parameters();
  require_bound(view, sql.markers.size(), "parameter");
  if (sql.call && sql.call->is_escape && sql.call->has_return_marker &&
      view.implementation.front().parameter_type == SQL_PARAM_INPUT)
    fail("HY105", "Invalid parameter type: the marker of a return value must be bound as output");

  ArgumentMaker maker(bindings, context, described);
  if (is_direct_call_) {
    has_return_marker_ = sql.call->has_return_marker;
    arguments_ = call_arguments(*sql.call, maker);
    return;
  }
  arguments_.reserve(sql.markers.size());
  for (std::size_t number = 1; number <= sql.markers.size(); ++number) {
    arguments_.push_back(maker.marker(static_cast<SQLUSMALLINT>(number), {}, false));
    if (number > 1) declarations_ += u',';
    declarations_ += maker.declaration(arguments_.back());
  }
  text_ = with_output_words(sql, arguments_);
}

std::u16string_view Plan::text(const SqlText& sql) const {
  return text_.empty() ? sql.text : text_;
}

void Plan::locate(const Bindings& bindings) {
  locate_all(arguments_, bindings.parameters());
  for (Parameter& argument : arguments_) {
    if (!argument.columns.empty()) locate_all(argument.columns, bindings.columns(argument.number));
  }
}

std::u16string declare_bound(const SqlText& sql, const Bindings& bindings, const Context& context,
                             std::span<const DescribedParameter> described) {
  ArgumentMaker maker(bindings, context, described);
  std::u16string declarations;
  for (std::size_t number = 1; number <= sql.markers.size(); ++number) {
    if (!bindings.parameters().is_bound(number)) continue;
    if (!declarations.empty()) declarations += u',';
    declarations += maker.declaration(maker.marker(static_cast<SQLUSMALLINT>(number), {}, false));
  }
  return declarations;
}

void blame(const OdbcError& error, SQLUSMALLINT parameter, SQLUSMALLINT column, SQLLEN row) {
  std::vector<DiagnosticRecord> records = error.records();
  for (DiagnosticRecord& record : records) {
    record.text += column == 0 ? fmt::format(" (parameter {})", parameter)
                               : fmt::format(" (column {} of parameter {})", column, parameter);
    record.row = row;
    record.column = column == 0 ? parameter : column;
  }
  throw OdbcError(std::move(records));
}

}  // namespace tidepool::driver::parameters
