#pragma once

#include <optional>

#include "driver/odbc.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::driver {

class LocalResult;
class Statement;

/// `SQLBindCol`.
void bind_column(Statement& statement, SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                 SQLLEN capacity, SQLLEN* length);

/// Delivers the rows of one result to the application's buffers.
class Cursor {
 public:
  explicit Cursor(Statement& statement);
  ~Cursor();

  /// Opens over the rows that the statement's reply is at; the statement has their columns.
  void open();
  void open(LocalResult rows);
  /// Forgets the rows; the statement deals with the reply.
  void close();
  /// Copies what is left of the current row, so that the channel can be read on.
  void detach();

  SQLRETURN fetch();
  SQLRETURN fetch_scroll(SQLSMALLINT orientation, SQLLEN offset);
  SQLRETURN extended_fetch(SQLUSMALLINT orientation, SQLLEN offset, SQLULEN* row_count,
                           SQLUSMALLINT* row_status);
  SQLRETURN get_data(SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer, SQLLEN capacity,
                     SQLLEN* length);
  SQLRETURN set_position(SQLSETPOSIROW row, SQLUSMALLINT operation, SQLUSMALLINT lock);

  /// `SQL_ATTR_ROW_NUMBER`.
  SQLULEN row_number() const;
  /// How many rows a scrollable cursor holds.
  std::optional<SQLLEN> known_row_count() const;
  /// The type of what a sql_variant column holds in the current row.
  std::optional<tds::TypeInfo> variant_type(SQLUSMALLINT column) const;
};

}  // namespace tidepool::driver
