#include "driver/parameters/bindings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "driver/descriptors/fields.hpp"
#include "driver/descriptors/sql_types.hpp"
#include "driver/descriptors/type_traits.hpp"
#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/parameters/convert/conversion.hpp"
#include "driver/parameters/parameter.hpp"
#include "driver/values/c_types.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver::parameters {
namespace {

constexpr SQLULEN kLargestNumber = std::numeric_limits<SQLSMALLINT>::max();

void check_arguments(SQLUSMALLINT number, const ParameterBinding& binding) {
  if (number == 0 || number > kLargestNumber)
    fail("07009", fmt::format("Invalid descriptor index: there is no parameter {}", number));
  if (binding.direction == SQL_PARAM_INPUT_OUTPUT_STREAM ||
      binding.direction == SQL_PARAM_OUTPUT_STREAM)
    fail("HYC00", "Optional feature not implemented: streamed output parameters");
  if (binding.direction != SQL_PARAM_INPUT && binding.direction != SQL_PARAM_INPUT_OUTPUT &&
      binding.direction != SQL_PARAM_OUTPUT)
    fail("HY105", fmt::format("Invalid parameter type: {}", binding.direction));
  if (!is_c_type(binding.c_type))
    fail("HY003", fmt::format("Invalid application buffer type: {}", binding.c_type));
  if (binding.buffer == nullptr && binding.length == nullptr &&
      binding.direction != SQL_PARAM_OUTPUT && binding.sql_type != sql_type::kTable)
    fail("HY009", "Invalid use of null pointer: an input parameter needs a value or an indicator");
}

/// The buffer of a table-valued parameter holds the name of its type, always as wide text.
std::string table_type_name(const ParameterBinding& binding) {
  const auto* name = static_cast<const std::uint8_t*>(binding.buffer);
  if (name == nullptr || binding.capacity == 0) return {};
  if (binding.capacity < 0 && binding.capacity != SQL_NTS)
    fail("HY090", "Invalid string or buffer length for the name of a table type");
  const std::size_t size =
      binding.capacity == SQL_NTS ? terminated_size(name, SQL_C_WCHAR) : binding.capacity;
  std::string text = tds::utf16_bytes_to_utf8({name, size});
  text.resize(std::min(text.size(), text.find('\0')));
  return text;
}

void load(Descriptor& descriptor, std::vector<DescriptorRecord>& records,
          const DescriptorHeader& header) {
  descriptor.set_count(0);
  for (std::size_t i = 0; i < records.size(); ++i)
    descriptor.edit(static_cast<SQLUSMALLINT>(i + 1)) = std::move(records[i]);
  descriptor.header = header;
}

DescriptorRecord record_or_new(const Descriptor& descriptor, std::size_t number) {
  return number <= descriptor.records().size() ? descriptor.records()[number - 1]
                                               : DescriptorRecord{};
}

}  // namespace

bool BindingView::is_bound(std::size_t number) const {
  if (number > application.size() || number > implementation.size()) return false;
  const DescriptorRecord& buffers = application[number - 1];
  const DescriptorRecord& type = implementation[number - 1];
  if (type.concise_type == SQL_C_DEFAULT) return false;
  return buffers.data != nullptr || buffers.indicator != nullptr ||
         buffers.octet_length_pointer != nullptr || type.parameter_type == SQL_PARAM_OUTPUT ||
         (type.concise_type == sql_type::kTable && buffers.concise_type == SQL_C_BINARY);
}

void set_parameter_type(DescriptorRecord& record, SQLSMALLINT sql_type, SQLULEN column_size,
                        SQLSMALLINT decimal_digits) {
  set_concise_type(record, sql_type);
  const std::optional<tds::Type> type = server_type_of(record.concise_type);
  const TypeTraits* traits = type ? &traits_of(*type) : nullptr;
  const bool is_decimal = sql_type == SQL_DECIMAL || sql_type == SQL_NUMERIC;
  const bool has_fraction = has_fractional_seconds(record.concise_type);
  const bool has_scale = is_decimal || has_fraction || sql_type == sql_type::kVariant;
  const bool has_own_size = traits != nullptr && traits->size != 0 && !has_scale;

  record.length = has_own_size ? traits->size : sql_type == sql_type::kTable ? 0 : column_size;
  record.scale = has_scale ? decimal_digits : SQLSMALLINT{0};
  record.precision = has_fraction || record.concise_type == SQL_TYPE_DATE
                         ? record.scale
                         : static_cast<SQLSMALLINT>(std::min(record.length, kLargestNumber));
}

void Bindings::bind(SQLUSMALLINT number, const ParameterBinding& binding) {
  check_arguments(number, binding);
  const Connection& connection = statement_.connection();
  const bool is_table = binding.sql_type == sql_type::kTable;

  DescriptorRecord buffers;
  set_concise_type(buffers, is_table ? SQLSMALLINT{SQL_C_BINARY} : binding.c_type);
  buffers.data = binding.buffer;
  buffers.octet_length = binding.capacity;
  buffers.indicator = buffers.octet_length_pointer = binding.length;

  // Names outlive a new binding, but those of a type only while the type stays.
  DescriptorRecord type = record_or_new(statement_.ipd(), number);
  if (type.concise_type != binding.sql_type)
    type.type_catalog = type.type_schema = type.type_name = {};
  set_parameter_type(type, binding.sql_type, binding.column_size, binding.decimal_digits);
  type.parameter_type = binding.direction;
  if (connection.is_odbc2() && binding.column_size == 0 &&
      (binding.sql_type == SQL_DECIMAL || binding.sql_type == SQL_NUMERIC))
    type.length = type.precision = kMostDigits;

  if (is_table) {
    bind_table(number, binding, type);
  } else {
    check_binding(buffers, type, connection.odbc_version());
    const SQLSMALLINT c_type = binding.c_type;
    if (binding.capacity < 0 && binding.capacity != SQL_SETPARAM_VALUE_MAX &&
        c_type != SQL_C_DEFAULT && c_type_size(c_type) == 0)
      fail("HY090", fmt::format("Invalid string or buffer length: {}", binding.capacity));
    if (focus_ == 0) hidden_.erase(number);
  }
  statement_.apd().edit(number) = std::move(buffers);
  statement_.ipd().edit(number) = std::move(type);
}

void Bindings::bind_table(SQLUSMALLINT number, const ParameterBinding& binding,
                          DescriptorRecord& type) {
  if (focus_ != 0) fail("HY004", "Invalid SQL data type: a table's column cannot be a table");
  if (binding.c_type != SQL_C_DEFAULT && binding.c_type != SQL_C_BINARY)
    fail("07006", "Restricted data type attribute violation: bind a table as SQL_C_DEFAULT");
  if (binding.direction != SQL_PARAM_INPUT)
    fail("HY105", "Invalid parameter type: a table-valued parameter is input only");
  if (std::string name = table_type_name(binding); !name.empty()) type.type_name = std::move(name);
  hidden_[number].application_header.array_size = binding.column_size;
}

void Bindings::unbind_all() {
  show(0);
  hidden_.clear();
  statement_.apd().set_count(0);
  statement_.ipd().set_count(0);
}

void Bindings::set_focus(SQLULEN number) {
  const std::vector<DescriptorRecord>& types = parameters().implementation;
  if (number != 0 && (number > types.size() || types[number - 1].concise_type != sql_type::kTable))
    fail("IM020", "Parameter focus does not refer to a table-valued parameter");
  show(number);
}

void Bindings::show(SQLULEN level) {
  if (level == focus_) return;
  Descriptor& apd = statement_.apd();
  Descriptor& ipd = statement_.ipd();
  hidden_[focus_] = {apd.records(), ipd.records(), apd.header, ipd.header};
  Contents& next = hidden_[level];
  load(apd, next.application, next.application_header);
  load(ipd, next.implementation, next.implementation_header);
  focus_ = level;
}

BindingView Bindings::parameters() const {
  if (focus_ != 0) return hidden_.at(0).view();
  const Descriptor& apd = statement_.apd();
  const Descriptor& ipd = statement_.ipd();
  return {apd.records(), ipd.records(), apd.header, ipd.header};
}

BindingView Bindings::columns(SQLUSMALLINT number) const {
  static const Contents none;
  const auto found = hidden_.find(number);
  return (found != hidden_.end() ? found->second : none).view();
}

}  // namespace tidepool::driver::parameters
