#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "driver/results/bound_columns.hpp"
#include "driver/results/column_reader.hpp"
#include "driver/results/scrolling.hpp"

namespace tidepool::driver {

class LocalResult;

/// `SQLBindCol`.
void bind_column(Statement& statement, SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                 SQLLEN capacity, SQLLEN* length);

/// Delivers the rows of one result to the application's buffers. A forward-only cursor reads them
/// from the wire as they are fetched; a scrollable one reads them all when it opens.
class Cursor {
 public:
  /// What the rows of a scrollable cursor may take in memory.
  static constexpr std::size_t kScrollableLimit = std::size_t{256} << 20;

  explicit Cursor(Statement& statement);
  ~Cursor();

  /// Opens over the rows that the statement's reply is at; the statement has their columns. False
  /// if a scrollable cursor met the server's error among them.
  [[nodiscard]] bool open();
  void open(const LocalResult& rows);
  /// Forgets the rows; the statement deals with the reply.
  void close();
  /// Copies what is left of the current row, so that the channel can be read on.
  void detach();
  /// An error that ends a block early waits for the next call, so that the rows before it are
  /// delivered. Adds such errors to the diagnostics; false if there are none.
  bool report_waiting_errors();

  SQLRETURN fetch() { return fetch_scroll(SQL_FETCH_NEXT, 0); }
  SQLRETURN fetch_scroll(SQLSMALLINT orientation, SQLLEN offset);
  SQLRETURN extended_fetch(SQLUSMALLINT orientation, SQLLEN offset, SQLULEN* row_count,
                           SQLUSMALLINT* row_status);
  SQLRETURN get_data(SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer, SQLLEN capacity,
                     SQLLEN* length);
  /// `get_data` for a value that is in memory and converts as the column last did, with no warning.
  /// False if it is any other, or no cursor is open.
  bool try_get_data(SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer, SQLLEN capacity,
                    SQLLEN* length) {
    return !counts_every_call_ &&
           reader_.try_get(column, c_type, {static_cast<std::uint8_t*>(buffer), capacity}, length);
  }
  SQLRETURN set_position(SQLSETPOSIROW row, SQLUSMALLINT operation, SQLUSMALLINT lock);

  /// `SQL_ATTR_ROW_NUMBER`; 0 unless the cursor is scrollable and on a row.
  SQLULEN row_number() const;
  /// How many rows a scrollable cursor holds.
  std::optional<SQLLEN> known_row_count() const;
  /// The type of what a sql_variant column holds in the current row.
  std::optional<tds::TypeInfo> variant_type(SQLUSMALLINT column);

 private:
  /// What one fetch asks for, and what it has found.
  struct Block {
    SQLULEN size;
    SQLULEN* row_count;
    SQLUSMALLINT* row_status;
    bool has_failed_row = false;
  };

  void start(bool holds_all_rows);
  bool next_row();
  bool store_all_rows();
  SQLRETURN fetch_block(SQLSMALLINT orientation, SQLLEN offset, Block block);
  void read_block(Block& block);
  void load_block(SQLSMALLINT orientation, SQLLEN offset, Block& block);
  void deliver_row(Block& block);
  void hold_back_errors();

  void load_current_row();

  Statement& statement_;
  RowStore store_;
  CurrentRow row_;
  ColumnReader reader_;
  BoundColumns bound_;

  bool holds_all_rows_ = false;
  bool is_scrollable_ = false;
  /// The pool watches for a leak, so no call may pass unseen.
  bool counts_every_call_ = false;
  /// How many more rows `SQL_ATTR_MAX_ROWS` lets through.
  SQLULEN rows_allowed_ = 0;
  std::vector<DiagnosticRecord> waiting_errors_;

  // The latest block.
  SQLLEN block_start_ = BlockStart::kBeforeFirst;  ///< Where all rows are held.
  SQLULEN block_size_ = 0;
  std::size_t rows_in_block_ = 0;
  std::size_t row_in_block_ = 0;
};

}  // namespace tidepool::driver
