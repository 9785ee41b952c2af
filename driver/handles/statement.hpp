#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "driver/execution/reply.hpp"
#include "driver/field_value.hpp"
#include "driver/function_ref.hpp"
#include "driver/handles/descriptor.hpp"
#include "driver/sql/sql_text.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::driver {

class Connection;
class Cursor;
class LocalResult;
class Request;
enum class RequestProgress : std::uint8_t;

/// The attributes that no descriptor holds.
struct StatementAttributes {
  SQLULEN query_timeout = 0;
  SQLULEN max_rows = 0;
  SQLULEN max_length = 0;
  SQLULEN cursor_type = SQL_CURSOR_FORWARD_ONLY;  ///< Or `SQL_CURSOR_STATIC`.
  SQLULEN rowset_size = 1;                        ///< Of `SQLExtendedFetch`.
  SQLULEN no_scan = SQL_NOSCAN_OFF;
  SQLULEN retrieve_data = SQL_RD_ON;
  SQLULEN metadata_id = SQL_FALSE;
  SQLULEN name_scope = 0;
  SQLULEN defer_prepare = 1;
};

/// Ties together a statement's text, its `Request`, the `Reply` and the `Cursor` over a result, and
/// keeps ODBC's order of calls.
class Statement : public Handle {
 public:
  static constexpr Kind kKind = Kind::Statement;

  explicit Statement(Connection& connection);
  ~Statement();

  Connection& connection() const { return connection_; }
  Descriptor& ard() const { return *ard_; }
  Descriptor& apd() const { return *apd_; }
  Descriptor& ird() { return ird_; }
  Descriptor& ipd() { return ipd_; }
  Request& request() { return *request_; }
  Reply& reply() { return reply_; }
  Cursor& cursor() { return *cursor_; }
  const StatementAttributes& attributes() const { return attributes_; }
  const SqlText& sql() const { return sql_; }
  bool is_prepared() const { return prepared_; }
  tds::WaitLimits wait_limits() {
    return {static_cast<std::int64_t>(attributes_.query_timeout) * 1000, &interrupter_};
  }

  void set_attribute(SQLINTEGER attribute, SQLPOINTER value);
  FieldValue attribute(SQLINTEGER attribute);
  void set_cursor_name(std::string name);
  const std::string& cursor_name();
  /// Goes back to its own descriptor wherever it uses one that is being freed.
  void forget(const Descriptor& descriptor);

  void prepare(std::u16string_view sql);
  SQLRETURN execute();
  SQLRETURN execute_direct(std::u16string_view sql);
  /// Runs a request that the driver makes for the application, such as a catalog call. `write`
  /// begins and fills it.
  SQLRETURN execute_request(FunctionRef<void(tds::Channel&)> write);
  /// Opens a result that the driver has made itself.
  void open_local_result(const LocalResult& result);
  SQLRETURN param_data(SQLPOINTER* token);
  void put_data(SQLPOINTER data, SQLLEN length);

  /// The columns of the current result; of a prepared statement, the server is asked if need be.
  std::vector<tds::Column>& columns();
  /// The cursor; fails with HY010 or 24000 unless one is open.
  Cursor& open_cursor() {
    if (state_ != State::CursorOpen) fail_without_cursor();
    return *cursor_;
  }
  SQLLEN row_count();
  SQLSMALLINT marker_count();
  SQLRETURN more_results();
  /// Discards the current result and all that follow.
  void close();
  /// The same, but it fails with 24000 if there is nothing to close.
  void close_cursor();
  /// `SQLCancel` when no call is under way.
  void cancel();
  /// `SQLCancel` of a call that is under way. Any thread may call it, without the lock.
  void interrupt() { interrupter_.request(); }
  /// Frees the channel for another statement, if nothing but the reply's end is left to read.
  void yield_channel(tds::WaitLimits limits);
  /// Before it is freed: closes it without touching the application's buffers, which may be gone.
  void retire() noexcept;

  /// Fails with HY010 while the application owes data for a parameter.
  void require_no_pending_data() const;
  /// Fails with HY010 unless there is text, prepared or executed.
  void require_text() const;

  /// Bracket every ODBC call on the statement; `arm` comes before the lock is taken.
  void arm() { interrupter_.clear(); }
  void enter_call() { reply_.limit_waits(wait_limits()); }
  /// After a timeout, a cancel or a lost link: stops the request and closes the statement.
  void abort() noexcept;
  /// For the exception that is being handled: an `OdbcError` leaves the statement as it was, but
  /// after any other its place in the reply is not known.
  void abort_unless_only_the_call_failed() noexcept;

 private:
  enum class State : std::uint8_t { Idle, NeedsData, Failed, Executed, CursorOpen };

  void require_no_results();
  void set_text(std::u16string_view sql);
  SQLRETURN run();
  SQLRETURN start(Request* listener, FunctionRef<SQLRETURN(tds::Channel&)> send);
  SQLRETURN or_abort(FunctionRef<SQLRETURN()> step);
  SQLRETURN proceed(RequestProgress progress);
  SQLRETURN read_first_result();
  void show(const LocalResult& result);
  SQLRETURN enter(Reply::Stop stop);
  void set_cursor_attribute(SQLINTEGER attribute, SQLULEN value);
  Descriptor& application_descriptor(SQLPOINTER handle, Descriptor& own);
  [[noreturn]] void fail_without_cursor() const;

  Connection& connection_;
  State state_ = State::Idle;
  bool prepared_ = false;
  bool described_ = false;  ///< Whether `columns_` are those of the text's first result.
  StatementAttributes attributes_;
  tds::Interrupter interrupter_;
  Descriptor own_ard_;
  Descriptor own_apd_;
  Descriptor ird_;
  Descriptor ipd_;
  Descriptor* ard_ = &own_ard_;
  Descriptor* apd_ = &own_apd_;
  SqlText sql_;
  std::string cursor_name_;
  std::vector<tds::Column> columns_;
  Reply reply_;
  std::unique_ptr<Request> request_;
  std::unique_ptr<Cursor> cursor_;
};

}  // namespace tidepool::driver
