#pragma once

#include "driver/odbc.hpp"

namespace tidepool::tds {
class Channel;
}

namespace tidepool::driver {

class Statement;

/// Where a parameter's value goes back to. The pointers are those of its row, with the binding
/// offset applied; any may be null.
struct OutputBinding {
  SQLSMALLINT c_type;  ///< Not `SQL_C_DEFAULT`.
  SQLSMALLINT precision;
  SQLSMALLINT scale;
  SQLPOINTER data;
  SQLLEN capacity;
  SQLLEN* length;
  SQLLEN* indicator;
  /// For diagnostics.
  SQLLEN row;
  SQLINTEGER number;
};

// Each converts as a fetch does, adds its warning or error to the statement's diagnostics, and
// returns SQL_SUCCESS, SQL_SUCCESS_WITH_INFO or SQL_ERROR.

/// The value of the ReturnValue token that `channel` is at, long or not.
SQLRETURN deliver_return_value(Statement& statement, tds::Channel& channel,
                               const OutputBinding& binding);
SQLRETURN deliver_return_status(Statement& statement, SQLINTEGER status,
                                const OutputBinding& binding);

}  // namespace tidepool::driver
