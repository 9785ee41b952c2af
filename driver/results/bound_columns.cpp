#include "driver/results/bound_columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/descriptors/fields.hpp"
#include "driver/results/current_row.hpp"
#include "driver/results/cursor.hpp"
#include "driver/values/c_types.hpp"

namespace tidepool::driver {
namespace {

/// What SQL Server lets a `SELECT` have.
constexpr SQLUSMALLINT kMostColumns = 4096;

void unbind(Descriptor& ard, SQLUSMALLINT column) {
  if (column > ard.count()) return;
  DescriptorRecord& record = ard.edit(column);
  record.data = record.indicator = record.octet_length_pointer = nullptr;
  if (column < ard.count()) return;
  while (column > 0 && ard.records()[column - 1].data == nullptr) --column;
  ard.set_count(column);
}

}  // namespace

void bind_column(Statement& statement, SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                 SQLLEN capacity, SQLLEN* length) {
  if (column == 0 && buffer == nullptr) return;
  if (column == 0)
    fail("07009", "Invalid descriptor index: column 0 is the bookmark, and there are no bookmarks");
  if (column > kMostColumns)
    fail("07009", fmt::format("Invalid descriptor index: no result has a column {}", column));
  if (buffer == nullptr) return unbind(statement.ard(), column);
  if (!is_c_type(c_type))
    fail("HY003", fmt::format("Invalid application buffer type: {} is no C type", c_type));
  if (capacity < 0) fail("HY090", "Invalid string or buffer length: it is negative");

  DescriptorRecord& record = statement.ard().edit(column);
  set_concise_type(record, c_type);
  const auto fixed_size = static_cast<SQLLEN>(c_type_size(c_type));
  record.octet_length = fixed_size != 0 ? fixed_size : capacity;
  record.data = buffer;
  record.indicator = record.octet_length_pointer = length;
}

void BoundColumns::choose_conversions() {
  version_ = kNoVersion;
  bind_type_ = kNoBindType;
  columns_.clear();
  const std::vector<DescriptorRecord>& records = statement_.ard().records();
  const std::vector<tds::Column>& result = statement_.columns();
  for (std::size_t i = 0; i < std::min(records.size(), result.size()); ++i) {
    if (records[i].data == nullptr) continue;
    const Conversion conversion =
        choose_conversion(result[i].type, target_of(records[i]), conversion_options(statement_));
    require_conversion(conversion, static_cast<SQLINTEGER>(i + 1));
    columns_.push_back({.index = i,
                        .capacity = std::max<SQLLEN>(records[i].octet_length, 0),
                        .conversion = conversion});
  }
  version_ = statement_.ard().version();
}

void BoundColumns::lay_out(SQLLEN offset) {
  const Descriptor& ard = statement_.ard();
  bind_type_ = ard.header.bind_type;
  offset_ = offset;
  const auto place = [&](const void* pointer, std::size_t size, std::uintptr_t& address,
                         std::size_t& stride) {
    address = pointer == nullptr ? 0 : reinterpret_cast<std::uintptr_t>(pointer) + offset;
    stride = pointer == nullptr ? 0 : bind_type_ == SQL_BIND_BY_COLUMN ? size : bind_type_;
  };
  for (Column& column : columns_) {
    const DescriptorRecord& record = ard.records()[column.index];
    const std::size_t fixed_size = c_type_size(column.conversion.target.c_type);
    place(record.data, fixed_size != 0 ? fixed_size : column.capacity, column.data,
          column.data_stride);
    place(record.octet_length_pointer, sizeof(SQLLEN), column.length, column.length_stride);
    place(record.indicator, sizeof(SQLLEN), column.indicator, column.indicator_stride);
  }
}

Destination BoundColumns::Column::destination(std::size_t row) const {
  return {{reinterpret_cast<std::uint8_t*>(data + row * data_stride), capacity},
          reinterpret_cast<SQLLEN*>(length + row * length_stride),
          reinterpret_cast<SQLLEN*>(indicator + row * indicator_stride)};
}

// The loop for the usual row. At anything else, `fill_from` takes over.
SQLUSMALLINT BoundColumns::fill(CurrentRow& row, std::size_t index) {
  if (columns_.empty()) return SQL_ROW_SUCCESS;
  const std::span<const tds::Cell> cells = row.ready_cells();
  if (columns_.back().index >= cells.size()) return fill_from(columns_.data(), row, index);
  for (const Column& column : columns_) {
    const tds::Cell cell = cells[column.index];
    if (has_bytes(cell)) [[likely]] {
      const Converted result = column.conversion(cell, column.destination(index).buffer);
      if (result.outcome != Outcome::Done) [[unlikely]]
        return fill_from(&column, row, index);
      column.destination(index).set_length(result.length);
    } else if (!cell.is_null() || column.destination(index).set_null() != Outcome::Done) {
      return fill_from(&column, row, index);
    }
  }
  return SQL_ROW_SUCCESS;
}

/// An error ends the row: its later columns are left as they were.
SQLUSMALLINT BoundColumns::fill_from(const Column* column, CurrentRow& row, std::size_t index) {
  SQLUSMALLINT status = SQL_ROW_SUCCESS;
  for (; column != columns_.data() + columns_.size(); ++column) {
    const Outcome outcome =
        deliver(column->conversion, row, row.cell(column->index), column->destination(index));
    if (outcome == Outcome::Done) continue;
    report(outcome, column->conversion, statement_.diagnostics(), static_cast<SQLLEN>(index + 1),
           static_cast<SQLINTEGER>(column->index + 1));
    if (is_error(outcome)) return SQL_ROW_ERROR;
    status = SQL_ROW_SUCCESS_WITH_INFO;
  }
  return status;
}

}  // namespace tidepool::driver
