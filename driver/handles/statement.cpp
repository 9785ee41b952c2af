#include "driver/handles/statement.hpp"

#include <utility>

#include "driver/handles/connection.hpp"
#include "driver/parameters/request.hpp"
#include "driver/procedures/local_procedure.hpp"
#include "driver/results/cursor.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {

Statement::Statement(Connection& connection)
    : Handle(kKind, connection.mutex()),
      connection_(connection),
      own_ard_(connection, this, Descriptor::Role::Application),
      own_apd_(connection, this, Descriptor::Role::Application),
      ird_(connection, this, Descriptor::Role::ImplementationRow),
      ipd_(connection, this, Descriptor::Role::ImplementationParameter),
      reply_(diagnostics(), columns_),
      request_(std::make_unique<Request>(*this)),
      cursor_(std::make_unique<Cursor>(*this)) {}

Statement::~Statement() = default;

// The order of calls.

void Statement::require_no_pending_data() const {
  if (state_ == State::NeedsData) {
    fail("HY010", "The statement is waiting for parameter data; supply it or call SQLCancel");
  }
}

void Statement::require_text() const {
  require_no_pending_data();
  if (state_ == State::Idle && !prepared_) {
    fail("HY010", "The statement has been neither prepared nor executed");
  }
}

void Statement::require_no_results() {
  require_no_pending_data();
  // After a failed execution unixODBC lets no call through that could read the rest of the batch.
  if (state_ == State::Failed) reply_.drain();
  if (state_ == State::Executed) reply_.finish_if_empty();
  if (state_ == State::CursorOpen || reply_.has_more()) {
    fail("24000",
         "Invalid cursor state: the statement still has results; read or close them first");
  }
  state_ = State::Idle;
}

void Statement::fail_without_cursor() const {
  require_no_pending_data();
  if (state_ == State::Idle) fail("HY010", "The statement has not been executed");
  fail("24000", "Invalid cursor state: the current result has no rows to fetch");
}

// Executing.

void Statement::set_text(std::u16string_view sql) {
  require_no_results();
  prepared_ = described_ = false;
  request_->reset();
  translate_sql(sql, attributes_.no_scan == SQL_NOSCAN_OFF, sql_);
}

void Statement::prepare(std::u16string_view sql) {
  set_text(sql);
  prepared_ = true;
}

SQLRETURN Statement::execute() {
  require_no_results();
  if (!prepared_) fail("HY010", "The statement has not been prepared");
  return run();
}

SQLRETURN Statement::execute_direct(std::u16string_view sql) {
  set_text(sql);
  return run();
}

SQLRETURN Statement::run() {
  if (const LocalProcedure* procedure = find_local_procedure(*this)) {
    show(run_local_procedure(*procedure, *this));
    return SQL_SUCCESS;
  }

  if (connection_.session().pending_reset() != tds::Reset::None &&
      request_->has_data_at_execution()) {
    // The application gives such data only once, so the reset must not be refused along with it.
    connection_.run_batch(u" ");
  }
  return start(request_.get(), [&](tds::Channel& channel) {
    connection_.lease().note_statement(sql_);
    return proceed(request_->send(channel));
  });
}

SQLRETURN Statement::execute_request(FunctionRef<void(tds::Channel&)> write) {
  set_text({});
  return start(nullptr, [&](tds::Channel& channel) {
    write(channel);
    channel.send();
    return enter(reply_.next_result());
  });
}

void Statement::open_local_result(const LocalResult& result) {
  set_text({});
  show(result);
}

void Statement::show(const LocalResult& result) {
  reply_.cancel();
  columns_ = result.columns();
  described_ = true;
  state_ = State::Executed;
  if (columns_.empty()) return;
  cursor_->open(result);
  state_ = State::CursorOpen;
}

SQLRETURN Statement::start(Request* listener, FunctionRef<SQLRETURN(tds::Channel&)> send) {
  const auto attempt = [&] {
    connection_.transactions().before_statement(wait_limits(),
                                                listener != nullptr && apd_->header.array_size > 1);
    reply_.begin(connection_.acquire_channel(wait_limits()), listener);
    return or_abort([&] { return send(reply_.channel()); });
  };
  try {
    return attempt();
  } catch (const tds::Error& error) {
    if (!connection_.replace_refused_session(error)) throw;
  }
  return attempt();
}

SQLRETURN Statement::or_abort(FunctionRef<SQLRETURN()> step) {
  try {
    return step();
  } catch (...) {
    abort();
    throw;
  }
}

SQLRETURN Statement::proceed(Request::Progress progress) {
  switch (progress) {
    case Request::Progress::NeedsData: state_ = State::NeedsData; return SQL_NEED_DATA;
    case Request::Progress::Sent: return read_first_result();
    case Request::Progress::NothingToSend: break;
  }
  reply_.cancel();
  columns_.clear();
  described_ = false;
  state_ = State::Executed;
  return request_->is_array() ? request_->array_outcome() : SQLRETURN{SQL_SUCCESS};
}

SQLRETURN Statement::read_first_result() {
  const Reply::Stop stop = reply_.next_result();
  SQLRETURN result = enter(stop);
  described_ = stop == Reply::Stop::Rows || (stop != Reply::Stop::Error && !reply_.has_more());
  if (request_->is_array()) result = request_->array_outcome();
  if (result == SQL_ERROR && state_ != State::CursorOpen) state_ = State::Failed;

  const bool changed_nothing =
      stop == Reply::Stop::Count && reply_.row_count() == 0 && !request_->is_array();
  if (result == SQL_SUCCESS && changed_nothing && !connection_.is_odbc2()) return SQL_NO_DATA;
  return result;
}

SQLRETURN Statement::enter(Reply::Stop stop) {
  if (stop == Reply::Stop::Rows && !cursor_->open()) stop = Reply::Stop::Error;
  if (stop == Reply::Stop::Rows) {
    state_ = State::CursorOpen;
    return SQL_SUCCESS;
  }
  columns_.clear();
  state_ = State::Executed;
  return stop == Reply::Stop::Error ? SQL_ERROR : SQL_SUCCESS;
}

SQLRETURN Statement::param_data(SQLPOINTER* token) {
  if (state_ != State::NeedsData) fail("HY010", "The statement is not waiting for parameter data");
  return or_abort([&] { return proceed(request_->param_data(token)); });
}

void Statement::put_data(SQLPOINTER data, SQLLEN length) {
  if (state_ != State::NeedsData) fail("HY010", "The statement is not waiting for parameter data");
  or_abort([&] {
    request_->put_data(data, length);
    return SQLRETURN{SQL_SUCCESS};
  });
}

// Results.

std::vector<tds::Column>& Statement::columns() {
  require_text();
  if (state_ == State::Idle && !described_) {
    const LocalProcedure* procedure = find_local_procedure(*this);
    if (procedure == nullptr) {
      columns_ = request_->describe_columns();
    } else {
      columns_ = (procedure->describe != nullptr ? procedure->describe() : LocalResult()).columns();
    }
    described_ = true;
  }
  return columns_;
}

SQLLEN Statement::row_count() {
  require_no_pending_data();
  if (state_ == State::Idle) fail("HY010", "The statement has not been executed");
  return reply_.row_count();
}

SQLSMALLINT Statement::marker_count() {
  require_text();
  return static_cast<SQLSMALLINT>(sql_.markers.size());
}

SQLRETURN Statement::more_results() {
  require_no_pending_data();
  const bool rows_failed = cursor_->report_waiting_errors();
  cursor_->close();
  if (rows_failed) return enter(Reply::Stop::Error);
  return or_abort([&]() -> SQLRETURN {
    const Reply::Stop stop = reply_.next_result();
    if (stop == Reply::Stop::End) {
      state_ = State::Idle;
      return SQL_NO_DATA;
    }
    described_ = false;
    return enter(stop);
  });
}

// Ending.

void Statement::close() {
  require_no_pending_data();
  reply_.limit_waits(wait_limits());
  try {
    reply_.discard();
  } catch (const tds::Error&) {
    // The results were not wanted, and the connection's next call reports a broken link.
  }
  abort();
}

void Statement::close_cursor() {
  const bool had_results = state_ == State::CursorOpen || reply_.has_more();
  close();
  if (!had_results) fail("24000", "Invalid cursor state: no cursor is open");
}

void Statement::cancel() {
  if (state_ == State::NeedsData) abort();
  close();
}

void Statement::abort() noexcept {
  reply_.cancel();
  cursor_->close();
  state_ = State::Idle;
}

void Statement::abort_unless_only_the_call_failed() noexcept {
  try {
    throw;
  } catch (const OdbcError&) {
    // The statement can go on.
  } catch (...) {
    abort();
  }
}

void Statement::retire() noexcept {
  apd_ = &own_apd_;
  ipd_.header = {};
  interrupter_.clear();
  try {
    request_->unbind_all();
    cancel();
    prepared_ = false;
    request_->reset();
  } catch (const std::exception&) {
    abort();
  }
}

void Statement::yield_channel(tds::WaitLimits limits) {
  if (!reply_.holds_channel() || state_ == State::NeedsData) return;
  reply_.limit_waits(limits);
  or_abort([&] {
    if (state_ == State::CursorOpen) cursor_->detach();
    state_ == State::Failed ? reply_.drain() : reply_.finish_if_empty();
    return SQLRETURN{SQL_SUCCESS};
  });
  reply_.limit_waits(wait_limits());
}

}  // namespace tidepool::driver
