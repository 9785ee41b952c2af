#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "driver/odbc.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver {

class Statement;

struct ParameterBinding {
  SQLSMALLINT direction;
  SQLSMALLINT c_type;
  SQLSMALLINT sql_type;
  SQLULEN column_size;
  SQLSMALLINT decimal_digits;
  SQLPOINTER buffer;
  SQLLEN capacity;
  SQLLEN* length;
};

struct ParameterDescription {
  SQLSMALLINT sql_type;
  SQLULEN column_size;
  SQLSMALLINT decimal_digits;
  SQLSMALLINT nullable;
};

/// Turns a statement's text and bound parameters into a request, and takes from the reply what
/// belongs to the parameters.
class Request {
 public:
  enum class Progress : std::uint8_t { Sent, NeedsData, NothingToSend };

  explicit Request(Statement& statement);
  ~Request();

  void bind(SQLUSMALLINT number, const ParameterBinding& binding);
  void unbind_all();
  /// The table-valued parameter whose columns the application is binding; 0 is none.
  void set_focus(SQLULEN number);
  SQLULEN focus() const;

  /// The statement has new text: forgets the old one's server handle and descriptions.
  void reset();
  ParameterDescription describe_parameter(SQLUSMALLINT number);
  /// Asks the server what columns the prepared text would give.
  std::vector<tds::Column> describe_columns();
  /// A bound parameter's value as text, for the procedures that the driver answers itself.
  std::optional<std::string> parameter_as_text(SQLUSMALLINT number);

  /// Writes and sends the request. It may be called again, if the server refused the pool's reset.
  /// If it throws, the statement cancels the channel.
  Progress send(tds::Channel& channel);
  /// Whether `send` may give `NeedsData`: such a request cannot be written twice.
  bool has_data_at_execution();
  Progress param_data(SQLPOINTER* token);
  void put_data(SQLPOINTER data, SQLLEN length);

  /// Whether the request holds a call for each row of a parameter array.
  bool is_array() const;
  /// The parameter row, from 1, whose call the reply is at.
  SQLLEN current_row() const;
  void on_return_status(std::int32_t status);
  void on_return_value(tds::Channel& channel);
  /// One RPC of the request has ended (or the batch has).
  void on_call_done(bool failed, bool warned);
  /// The reply has ended or was dropped, or the request was never finished.
  void on_end() noexcept;
  /// What the execution of an array returns, given the status of its rows.
  SQLRETURN array_outcome() const;
};

}  // namespace tidepool::driver
