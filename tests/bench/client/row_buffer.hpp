#pragma once

#include <vector>

#include "bench/client/odbc.hpp"
#include "bench/data_set.hpp"
#include "bench/measure.hpp"

namespace tidepool::bench {

/// An application's buffers for some rows of a table, an array for each column.
class RowBuffer {
 public:
  RowBuffer(const Table& table, std::size_t rows);

  /// Fetches all of the statement's result in blocks, and says how many rows. The last block stays
  /// in the buffers.
  std::uint64_t fetch_blocks(const Statement& statement, Checksum* checksum);
  /// The same, by SQLFetch and an SQLGetData for each column.
  std::uint64_t fetch_cells(const Statement& statement, Checksum* checksum);
  /// Makes the rows the statement's parameters.
  void bind_parameters(const Statement& statement);

 private:
  struct Column {
    SQLSMALLINT c_type;
    SQLLEN capacity;
    SQLSMALLINT sql_type;
    SQLULEN size;
    SQLSMALLINT digits;
    std::vector<char> values{};
    std::vector<SQLLEN> lengths{};
  };

  static Column column_for(const std::string& type);
  void add_row(std::size_t row, Checksum& checksum) const;

  std::size_t rows_;
  std::vector<Column> columns_;
  SQLULEN fetched_ = 0;
};

}  // namespace tidepool::bench
