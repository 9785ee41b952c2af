#include "driver/parameters/outputs.hpp"

#include <algorithm>
#include <utility>

#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/results/output_value.hpp"
#include "driver/values/c_types.hpp"

namespace tidepool::driver::parameters {
namespace {

/// `SQLSetParam` gives no size for its buffer, which is taken to hold a value of the column size.
SQLLEN output_capacity(const DescriptorRecord& record, const DescriptorRecord& type) {
  if (record.octet_length != SQL_SETPARAM_VALUE_MAX)
    return std::max<SQLLEN>(record.octet_length, 0);
  return static_cast<SQLLEN>(type.length) + (record.concise_type == SQL_C_BINARY ? 0 : 1);
}

}  // namespace

void Outputs::begin(const Plan& plan, std::size_t first_position) {
  has_return_marker_ = plan.has_return_marker();
  outputs_.clear();
  for (const Parameter& argument : plan.arguments()) {
    const bool is_long = argument.conversion.string.framing != StringRules::Framing::Short;
    if (argument.is_output) outputs_.push_back({argument.number, first_position, is_long, true});
    ++first_position;
  }
  end_call();
}

/// Values come in the order of the call, but SQL Server puts the long ones last. So the position,
/// which not every server fills in, is needed only while a long one is next.
Outputs::Output* Outputs::find(std::size_t position) {
  while (first_pending_ < outputs_.size() && !outputs_[first_pending_].is_pending) ++first_pending_;
  if (first_pending_ == outputs_.size()) return nullptr;
  Output& next = outputs_[first_pending_];
  if (!next.is_long) return &next;
  const auto named = std::ranges::lower_bound(outputs_, position, {}, &Output::position);
  return named != outputs_.end() && named->position == position && named->is_pending ? &*named
                                                                                     : &next;
}

/// The buffers are those that are bound now: the application may have let go of the earlier ones.
template <typename Deliver>
void Outputs::deliver(SQLUSMALLINT number, std::size_t row, Deliver deliver_to) {
  const BindingView view = bindings_.parameters();
  if (!view.is_bound(number) || row >= view.application_header.array_size) return;
  const DescriptorRecord& record = view.application[number - 1];
  const DescriptorRecord& type = view.implementation[number - 1];
  if (type.parameter_type == SQL_PARAM_INPUT) return;
  const SQLSMALLINT c_type = effective_c_type(record.concise_type, type.concise_type,
                                              statement_.connection().odbc_version());
  const Buffers buffers(record, view.application_header, c_type_size(c_type));
  const SQLRETURN outcome = deliver_to(OutputBinding{
      c_type, record.precision, record.scale, buffers.data(row), output_capacity(record, type),
      buffers.length(row), buffers.indicator(row), static_cast<SQLLEN>(row + 1), number});
  if (outcome != SQL_SUCCESS && outcome_ != SQL_ERROR) outcome_ = outcome;
}

void Outputs::deliver_value(tds::Channel& channel, std::size_t row) {
  SQLUSMALLINT number = 1;
  if (channel.return_value().is_function_result) {
    if (!has_return_marker_) return;
    function_has_returned_ = true;
  } else {
    Output* output = find(channel.return_value().ordinal);
    if (output == nullptr) return;
    output->is_pending = false;
    number = output->number;
  }
  deliver(number, row, [&](const OutputBinding& binding) {
    return deliver_return_value(statement_, channel, binding);
  });
}

void Outputs::deliver_status(std::int32_t status, std::size_t row) {
  if (!has_return_marker_ || function_has_returned_) return;
  deliver(1, row, [&](const OutputBinding& binding) {
    return deliver_return_status(statement_, status, binding);
  });
}

SQLRETURN Outputs::end_call() {
  for (Output& output : outputs_) output.is_pending = true;
  first_pending_ = 0;
  function_has_returned_ = false;
  return std::exchange(outcome_, SQL_SUCCESS);
}

}  // namespace tidepool::driver::parameters
