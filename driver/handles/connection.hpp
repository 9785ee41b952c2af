#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "driver/field_value.hpp"
#include "driver/function_ref.hpp"
#include "driver/handles/handle.hpp"
#include "driver/pooling/lease.hpp"
#include "driver/settings/login_attributes.hpp"
#include "driver/text/narrow_text.hpp"
#include "driver/transactions/transactions.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver {

class Descriptor;
class Environment;
class Statement;
struct Settings;

/// The application's connection. While it is open it holds a lease on a pooled session.
class Connection : public Handle {
 public:
  static constexpr Kind kKind = Kind::Connection;
  using Writer = FunctionRef<void(tds::Channel&)>;
  using Reader = FunctionRef<void(tds::Channel&, tds::Token)>;

  explicit Connection(Environment& environment);
  ~Connection();

  Environment& environment() const { return environment_; }
  bool is_odbc2() const { return odbc_version_ == SQL_OV_ODBC2; }
  SQLINTEGER odbc_version() const { return odbc_version_; }

  void connect(std::string_view connection_string);
  /// One step of `SQLBrowseConnect`: `SQL_NEED_DATA` and what is still missing, or the whole
  /// string.
  SQLRETURN browse_connect(std::string_view connection_string, tds::Secret& reply);
  void disconnect();
  bool is_connected() const { return static_cast<bool>(lease_); }

  /// These fail with 08003 unless the connection is open.
  Lease& lease();
  tds::Session& session() { return lease().session(); }
  const Settings& settings() { return lease().settings(); }

  Transactions& transactions() { return transactions_; }
  const NarrowText& narrow_text() const { return narrow_text_; }
  LoginAttributes& login_attributes() { return login_attributes_; }

  void set_attribute(SQLINTEGER attribute, const FieldArgument& value);
  FieldValue attribute(SQLINTEGER attribute);

  Statement& add_statement();
  void remove_statement(Statement& statement);
  bool has_cursor_named(std::string_view name) const;
  Descriptor& add_descriptor();
  void remove_descriptor(Descriptor& descriptor);
  std::uint64_t next_descriptor_version() { return ++descriptor_version_; }

  /// A channel that is ready for a request, with all that the lease owed the session done. Fails
  /// with HY000 if another statement's results are in the way.
  tds::Channel& acquire_channel(tds::WaitLimits limits);
  /// Runs a request of the driver's own to its end; `write` begins and fills it. The server's
  /// errors are thrown. If the server refuses the pool's reset, it runs again on a fresh session.
  void exchange(tds::WaitLimits limits, Writer write, Reader read);
  void exchange(tds::WaitLimits limits, Writer write);
  /// If `error` is a refused reset, swaps in a fresh session on which the request can run.
  bool replace_refused_session(const tds::Error& error);
  void run_batch(std::u16string_view sql);
  /// Closes the statements' open results, as the end of a transaction does.
  void close_results();
  /// The limits of requests that belong to no statement.
  tds::WaitLimits wait_limits();

  /// Server handles of prepared statements that are gone. A later request frees them.
  struct RetiredHandle {
    std::int32_t handle;
    std::uint64_t generation;
  };
  std::vector<RetiredHandle> retired_handles;

  /// Bracket every ODBC call on the connection or on what it owns.
  void enter_call() { lease_.enter_call(); }
  void leave_call() { lease_.leave_call(); }
  /// Fails with 08S01 once the session has been reclaimed, and in the child of a `fork`.
  void require_own_session() const { lease_.require_ownership(); }

 private:
  void require_closed() const;
  void free_children();
  void use_database(const std::string& database);
  void reset_for_next_borrower();
  void set_login_attribute(SQLINTEGER attribute, const FieldArgument& value);
  void set_statement_default(SQLINTEGER attribute, SQLULEN value);
  void free_channel(tds::WaitLimits limits);

  HandleMutex own_mutex_;
  Environment& environment_;
  SQLINTEGER odbc_version_;
  LoginAttributes login_attributes_;
  NarrowText narrow_text_;
  Lease lease_;
  Transactions transactions_;
  tds::Secret browsed_;
  /// unixODBC drops the errors of attributes that were set before the connect, so the connect
  /// repeats the first that asked for credentials or protection.
  std::optional<OdbcError> refused_login_attribute_;
  SQLUINTEGER access_mode_ = SQL_MODE_READ_WRITE;
  SQLUINTEGER connection_timeout_ = 0;
  SQLUINTEGER metadata_id_ = SQL_FALSE;
  SQLPOINTER quiet_mode_ = nullptr;
  /// ODBC 2 sets statement attributes on the connection, for its statements now and to come.
  std::vector<std::pair<SQLINTEGER, SQLULEN>> statement_defaults_;
  std::uint64_t descriptor_version_ = 0;
  std::vector<std::unique_ptr<Descriptor>> descriptors_;
  std::vector<std::unique_ptr<Statement>> statements_;
};

/// The connection that a handle is or belongs to; null for an environment.
Connection* connection_of(Handle& handle);

}  // namespace tidepool::driver
