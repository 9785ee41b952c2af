#include "bench/client/row_buffer.hpp"

namespace tidepool::bench {

RowBuffer::Column RowBuffer::column_for(const std::string& type) {
  if (type == "int") return {SQL_C_SLONG, 4, SQL_INTEGER, 10, 0};
  if (type == "bigint") return {SQL_C_SBIGINT, 8, SQL_BIGINT, 19, 0};
  if (type == "float") return {SQL_C_DOUBLE, 8, SQL_DOUBLE, 15, 0};
  if (type == "decimal(18,2)") return {SQL_C_CHAR, 24, SQL_DECIMAL, 18, 2};
  if (type == "varchar(40)") return {SQL_C_CHAR, 41, SQL_VARCHAR, 40, 0};
  if (type == "nvarchar(60)") return {SQL_C_WCHAR, 122, SQL_WVARCHAR, 60, 0};
  return {SQL_C_TYPE_TIMESTAMP, sizeof(SQL_TIMESTAMP_STRUCT), SQL_TYPE_TIMESTAMP, 27, 7};
}

RowBuffer::RowBuffer(const Table& table, std::size_t rows) : rows_(rows) {
  for (const Table::Column& declared : table.columns) {
    Column& column = columns_.emplace_back(column_for(declared.type));
    column.values.resize(column.capacity * rows);
    column.lengths.resize(rows);
  }
}

std::uint64_t RowBuffer::fetch_blocks(const Statement& statement, Checksum* checksum) {
  // Set before the execute, an array size would make Microsoft's driver open a server cursor.
  statement.set(SQL_ATTR_ROW_ARRAY_SIZE, rows_);
  statement.check(SQLSetStmtAttr(statement, SQL_ATTR_ROWS_FETCHED_PTR, &fetched_, 0));
  SQLUSMALLINT number = 0;
  for (Column& column : columns_) {
    statement.check(SQLBindCol(statement, ++number, column.c_type, column.values.data(),
                               column.capacity, column.lengths.data()));
  }
  std::uint64_t rows = 0;
  while (statement.check(SQLFetch(statement))) {
    rows += fetched_;
    for (SQLULEN row = 0; checksum != nullptr && row < fetched_; ++row) add_row(row, *checksum);
  }
  statement.finish();
  statement.set(SQL_ATTR_ROW_ARRAY_SIZE, 1);
  return rows;
}

std::uint64_t RowBuffer::fetch_cells(const Statement& statement, Checksum* checksum) {
  std::uint64_t rows = 0;
  for (; statement.check(SQLFetch(statement)); ++rows) {
    SQLUSMALLINT number = 0;
    for (Column& column : columns_) {
      statement.check(SQLGetData(statement, ++number, column.c_type, column.values.data(),
                                 column.capacity, column.lengths.data()));
    }
    if (checksum != nullptr) add_row(0, *checksum);
  }
  statement.finish();
  return rows;
}

void RowBuffer::bind_parameters(const Statement& statement) {
  statement.set(SQL_ATTR_PARAMSET_SIZE, rows_);
  SQLUSMALLINT number = 0;
  for (Column& column : columns_) {
    statement.check(SQLBindParameter(statement, ++number, SQL_PARAM_INPUT, column.c_type,
                                     column.sql_type, column.size, column.digits,
                                     column.values.data(), column.capacity, column.lengths.data()));
  }
}

void RowBuffer::add_row(std::size_t row, Checksum& checksum) const {
  for (const Column& column : columns_) {
    if (column.lengths[row] == SQL_NULL_DATA) {
      checksum.add_null();
    } else {
      checksum.add_cell(
          {&column.values[row * column.capacity], static_cast<std::size_t>(column.lengths[row])});
    }
  }
  checksum.end_row();
}

}  // namespace tidepool::bench
