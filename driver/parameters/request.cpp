#include "driver/parameters/request.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/execution/exchange.hpp"
#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/settings/settings.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

using parameters::BindingView;
using parameters::DescribedParameter;
using parameters::Parameter;
using tds::SystemProcedure;

constexpr SQLULEN kLongestLocalArgument = 4000;

bool owes_data(const Parameter& parameter, std::size_t rows) {
  if (!parameter.is_input) return false;
  for (std::size_t row = 0; row < rows; ++row) {
    const SQLLEN length = parameter.buffers.length_or_indicator(row);
    if (parameters::is_at_execution(length)) return true;
    const SQLLEN table_rows = length == SQL_NTS ? 1 : length;
    if (!parameter.holds(table_rows)) continue;
    for (const Parameter& column : parameter.columns) {
      if (owes_data(column, table_rows)) return true;
    }
  }
  return false;
}

bool all_bound(const BindingView& view, std::size_t count) {
  for (std::size_t number = 1; number <= count; ++number) {
    if (!view.is_bound(number)) return false;
  }
  return true;
}

}  // namespace

Request::Request(Statement& statement)
    : statement_(statement),
      bindings_(statement),
      handle_(statement.connection()),
      status_(bindings_),
      writer_(plan_, bindings_, status_, statement.diagnostics()),
      outputs_(statement, bindings_) {}

void Request::reset() {
  handle_.retire();
  plan_key_.reset();
  refusal_.clear();
  hide_descriptions();
}

// The plan.

parameters::Context Request::context() const {
  Connection& connection = statement_.connection();
  const Settings& settings = connection.settings();
  return {connection.session().state().collation, &connection.narrow_text().encoding(),
          connection.odbc_version(), settings.long_as_max, settings.auto_translate};
}

void Request::update_plan() {
  if (focus() != 0) {
    fail("HY024",
         "Invalid attribute value, SQL_SOPT_SS_PARAM_FOCUS (must be zero at execution time)");
  }
  const PlanKey key{statement_.apd().version(), statement_.ipd().version(), context()};
  if (plan_key_ != key) {
    plan_ = parameters::Plan(statement_.sql(), bindings_, key.context, described_);
    plan_key_ = key;
  }
  plan_.locate(bindings_);
}

bool Request::has_data_at_execution() {
  if (statement_.sql().markers.empty()) return false;
  update_plan();
  const std::size_t rows = statement_.apd().header.array_size;
  return std::ranges::any_of(plan_.arguments(),
                             [&](const Parameter& argument) { return owes_data(argument, rows); });
}

// Sending.

Request::Progress Request::send(tds::Channel& channel) {
  update_plan();
  const SqlText& sql = statement_.sql();
  const bool is_batch = sql.markers.empty() && !statement_.is_prepared() && !plan_.is_direct_call();
  status_.begin(is_batch ? 1 : std::max<SQLULEN>(statement_.apd().header.array_size, 1));
  if (status_.current_row() == status_.rows()) return Progress::NothingToSend;
  refusal_.clear();
  channel_ = &channel;
  frees_ = 0;

  if (is_batch) {
    outputs_.begin(plan_, 0);
    channel.begin_request(tds::RequestKind::Batch).put_text(sql.text);
    return finish();
  }
  // Every row's call must name the handle, so an array cannot wait for it to come with the reply.
  if (is_array() && statement_.is_prepared() && !plan_.is_direct_call() &&
      !handle_.serves(plan_.declarations())) {
    exchange(
        channel, [this](tds::Channel& out) { write_prepare(out); },
        [this](tds::Channel& in, tds::Token token) { read_prepare(in, token); });
  }
  tds::RequestWriter& out = channel.begin_request(tds::RequestKind::Rpc);
  frees_ = handle_.write_frees(out);
  const std::size_t start = out.size();
  outputs_.begin(plan_, write_call_start(out));
  return writer_.begin(channel, start) ? finish() : Progress::NeedsData;
}

/// Writes what comes before the arguments, and returns how many parameters that is.
std::size_t Request::write_call_start(tds::RequestWriter& out) {
  const SqlText& sql = statement_.sql();
  if (plan_.is_direct_call()) {
    out.begin_call(sql.call->name);
    return 0;
  }
  if (statement_.is_prepared() && handle_.serves(plan_.declarations())) {
    handle_.write_execute(out);
    return 1;
  }
  if (statement_.is_prepared() && !is_array()) {
    handle_.write_prepare(out, SystemProcedure::PrepareAndExecute, plan_.declarations(),
                          plan_.text(sql));
    return 3;
  }
  const tds::Collation& collation = plan_key_->context.collation;
  out.begin_call(SystemProcedure::ExecuteSql);
  out.put_text_parameter({}, plan_.text(sql), collation);
  out.put_text_parameter({}, plan_.declarations(), collation);
  return 2;
}

void Request::write_prepare(tds::Channel& channel) {
  constexpr std::int32_t kReturnColumns = 1;
  tds::RequestWriter& out = channel.begin_request(tds::RequestKind::Rpc);
  handle_.write_prepare(out, SystemProcedure::Prepare, plan_.declarations(),
                        plan_.text(statement_.sql()));
  out.put_int_parameter({}, kReturnColumns);
}

void Request::read_prepare(tds::Channel& channel, tds::Token token) {
  handle_.note_sent();
  if (token == tds::Token::ReturnValue) handle_.take(channel);
  if (token == tds::Token::Done && !channel.done().has_more())
    handle_.end_call(channel.done().failed());
}

Request::Progress Request::param_data(SQLPOINTER* token) {
  if (writer_.resume()) return finish();
  SQLPOINTER asked = writer_.ask();
  if (token != nullptr) *token = asked;
  return Progress::NeedsData;
}

Request::Progress Request::finish() {
  status_.note_sent();
  channel_->send();
  handle_.note_sent();
  parameters::skip_frees(*channel_, frees_);
  return Progress::Sent;
}

// The reply.

void Request::on_return_status(std::int32_t status) {
  outputs_.deliver_status(status, status_.current_row());
}

void Request::on_return_value(tds::Channel& channel) {
  if (handle_.is_awaited()) return handle_.take(channel);
  outputs_.deliver_value(channel, status_.current_row());
}

void Request::on_call_done(bool failed, bool warned, bool is_last) {
  const SQLRETURN delivery = outputs_.end_call();
  status_.note_done(failed || delivery == SQL_ERROR, warned || delivery != SQL_SUCCESS);
  if (!is_last) return;
  handle_.end_call(failed);
  status_.note_end();
}

void Request::on_end() noexcept {
  handle_.end_call(true);
  channel_ = nullptr;
}

// Describing.

std::vector<tds::Column> Request::describe_columns() {
  const SqlText& sql = statement_.sql();
  // sp_prepare needs every parameter's type, and does not look inside a procedure.
  const BindingView view = bindings_.parameters();
  if (sql.call || focus() != 0 || !all_bound(view, sql.markers.size())) {
    return parameters::describe_first_result(
        statement_, parameters::declare_bound(sql, bindings_, context(), described_));
  }
  update_plan();

  std::vector<tds::Column> columns;
  try {
    statement_.connection().exchange(
        statement_.wait_limits(), [this](tds::Channel& channel) { write_prepare(channel); },
        [&](tds::Channel& channel, tds::Token token) {
          if (token == tds::Token::Columns && columns.empty()) columns = channel.columns();
          read_prepare(channel, token);
        });
  } catch (...) {
    handle_.end_call(true);
    throw;
  }
  return columns;
}

ParameterDescription Request::describe_parameter(SQLUSMALLINT number) {
  const std::size_t count = statement_.sql().markers.size();
  if (number == 0 || number > count) {
    fail("07009",
         fmt::format("Invalid parameter number: {}, of a statement that has {}", number, count));
  }
  const BindingView view = bindings_.parameters();
  if (described_.empty() && view.is_bound(number)) {
    const DescriptorRecord& bound = view.implementation[number - 1];
    return {bound.concise_type, bound.length, bound.scale, bound.nullable};
  }
  if (described_.empty()) ask_for_descriptions();
  const std::optional<TypeDescription>& type = described_[number - 1].type;
  if (!type) fail("07009", fmt::format("The server did not describe parameter {}", number));
  return {type->sql_type, type->column_size, type->decimal_digits, SQL_NULLABLE};
}

void Request::ask_for_descriptions() {
  // Clients ask for each parameter in turn, and go on when the server cannot tell.
  if (!refusal_.empty()) throw OdbcError(refusal_);
  try {
    described_ = parameters::describe_markers(statement_);
  } catch (const OdbcError& error) {
    if (error.records().front().server) refusal_ = error.records();
    throw;
  }
  plan_key_.reset();
  show_descriptions();
}

/// Fills the implementation's descriptor where the application has not.
void Request::show_descriptions() {
  if (focus() != 0) return;
  for (std::size_t i = 0; i < described_.size(); ++i) {
    const DescribedParameter& described = described_[i];
    if (!described.type || bindings_.parameters().is_bound(i + 1)) continue;
    DescriptorRecord& record = statement_.ipd().edit(static_cast<SQLUSMALLINT>(i + 1));
    parameters::set_parameter_type(record, described.type->sql_type, described.type->column_size,
                                   described.type->decimal_digits);
    record.parameter_type = described.direction;
    if (record.name.empty()) record.name = described.name;
    record.type_catalog = described.type_name.database;
    record.type_schema = described.type_name.schema;
    record.type_name = described.type_name.name;
  }
}

/// Takes back what `show_descriptions` wrote, which would be wrong for another text.
void Request::hide_descriptions() {
  if (described_.empty()) return;
  const std::vector<DescribedParameter> described = std::exchange(described_, {});
  if (focus() != 0) return;
  Descriptor& ipd = statement_.ipd();
  for (std::size_t i = 0; i < std::min(described.size(), ipd.records().size()); ++i) {
    DescriptorRecord& record = ipd.edit(static_cast<SQLUSMALLINT>(i + 1));
    if (record.name == described[i].name) record.name.clear();
  }
  if (ipd.count() > statement_.apd().count()) ipd.set_count(statement_.apd().count());
}

std::optional<std::string> Request::parameter_as_text(SQLUSMALLINT number) {
  const BindingView view = bindings_.parameters();
  if (!view.is_bound(number)) {
    fail("07002",
         fmt::format("COUNT field incorrect or syntax error: parameter {} is not bound", number));
  }
  DescriptorRecord buffers = view.application[number - 1];
  buffers.concise_type = parameters::effective_c_type(buffers.concise_type,
                                                      view.implementation[number - 1].concise_type,
                                                      statement_.connection().odbc_version());
  DescriptorRecord text;
  parameters::set_parameter_type(text, SQL_WVARCHAR, kLongestLocalArgument, 0);
  Parameter parameter;
  parameter.conversion =
      parameters::choose_conversion(buffers, text, context(), parameters::Place::Declared);
  parameter.buffers = {buffers, view.application_header, parameter.conversion.c_size};

  const SQLLEN length = parameter.buffers.length_or_indicator(0);
  if (length == SQL_NULL_DATA || length == SQL_DEFAULT_PARAM) return std::nullopt;
  if (parameters::is_at_execution(length))
    fail("HYC00",
         "Optional feature not implemented: data at execution for the driver's procedures");
  tds::RequestWriter out;
  parameter.write(parameter.value(parameter.buffers.data(0), length), out);
  return tds::utf16_bytes_to_utf8(out.bytes().subspan(sizeof(std::uint16_t)));
}

}  // namespace tidepool::driver
