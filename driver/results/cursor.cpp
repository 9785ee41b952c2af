#include "driver/results/cursor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "driver/handles/connection.hpp"
#include "driver/results/local_result.hpp"
#include "driver/settings/settings.hpp"

namespace tidepool::driver {
namespace {

void check_orientation(SQLSMALLINT orientation, bool is_scrollable) {
  if (orientation == SQL_FETCH_BOOKMARK)
    fail("HY106", "Fetch type out of range: there are no bookmarks");
  if (orientation < SQL_FETCH_NEXT || orientation > SQL_FETCH_RELATIVE)
    fail("HY106", fmt::format("Fetch type out of range: {} is no orientation", orientation));
  if (!is_scrollable) {
    fail("HY106",
         "Fetch type out of range: the cursor is forward-only; set SQL_ATTR_CURSOR_TYPE to "
         "SQL_CURSOR_STATIC before executing");
  }
}

}  // namespace

Cursor::Cursor(Statement& statement)
    : statement_(statement), row_(store_), reader_(statement, row_), bound_(statement) {}

Cursor::~Cursor() = default;

// Opening and closing.

void Cursor::start(bool holds_all_rows) {
  close();
  const StatementAttributes& attributes = statement_.attributes();
  is_scrollable_ = attributes.cursor_type != SQL_CURSOR_FORWARD_ONLY;
  holds_all_rows_ = holds_all_rows || is_scrollable_;
  counts_every_call_ = statement_.connection().settings().pool.leak_timeout_seconds != 0;
  rows_allowed_ =
      attributes.max_rows != 0 ? attributes.max_rows : std::numeric_limits<SQLULEN>::max();
}

bool Cursor::open() {
  start(false);
  store_.reset(statement_.reply().column_count());
  if (!is_scrollable_ || store_all_rows()) return true;
  close();
  return false;
}

void Cursor::open(const LocalResult& rows) {
  start(true);
  store_.reset(rows.columns().size());
  for (std::size_t row = 0; row < std::min<SQLULEN>(rows.row_count(), rows_allowed_); ++row) {
    store_.begin_row();
    for (std::size_t column = 0; column < store_.columns(); ++column) {
      const tds::Cell cell = rows.cell(row, column);
      store_.set_cells(column, {&cell, 1});
    }
  }
}

bool Cursor::store_all_rows() {
  while (next_row()) {
    row_.store();
    if (store_.memory_used() > kScrollableLimit) {
      fail("HY001",
           fmt::format("The result is too large for a scrollable cursor: after {} rows it has "
                       "passed the limit of {} MB. Use a forward-only cursor, or select less.",
                       store_.size(), kScrollableLimit >> 20));
    }
  }
  return !statement_.reply().rows_failed();
}

void Cursor::close() {
  row_.forget();
  store_.release();
  reader_.forget();
  bound_.forget();
  waiting_errors_.clear();
  holds_all_rows_ = is_scrollable_ = false;
  block_start_ = BlockStart::kBeforeFirst;
  rows_in_block_ = row_in_block_ = 0;
}

void Cursor::detach() {
  row_.detach();
  // The rows past `SQL_ATTR_MAX_ROWS` are not wanted, so they need not hold the channel.
  if (rows_allowed_ != 0 || holds_all_rows_) return;
  next_row();
  hold_back_errors();
}

// Fetching.

bool Cursor::next_row() {
  Reply& reply = statement_.reply();
  if (rows_allowed_ == 0) [[unlikely]] {
    while (reply.next_row()) {
    }
    return false;
  }
  if (!reply.next_row()) return false;
  --rows_allowed_;
  row_.take(reply.channel());
  return true;
}

SQLRETURN Cursor::fetch_scroll(SQLSMALLINT orientation, SQLLEN offset) {
  const DescriptorHeader& results = statement_.ird().header;
  return fetch_block(
      orientation, offset,
      {statement_.ard().header.array_size, results.rows_processed, results.array_status});
}

SQLRETURN Cursor::extended_fetch(SQLUSMALLINT orientation, SQLLEN offset, SQLULEN* row_count,
                                 SQLUSMALLINT* row_status) {
  return fetch_block(static_cast<SQLSMALLINT>(orientation), offset,
                     {statement_.attributes().rowset_size, row_count, row_status});
}

SQLRETURN Cursor::fetch_block(SQLSMALLINT orientation, SQLLEN offset, Block block) {
  if (orientation != SQL_FETCH_NEXT) check_orientation(orientation, is_scrollable_);
  if (block.row_count != nullptr) *block.row_count = 0;
  bound_.refresh();
  row_.forget();
  reader_.rewind();
  rows_in_block_ = row_in_block_ = 0;

  if (holds_all_rows_) {
    load_block(orientation, offset, block);
  } else {
    if (!waiting_errors_.empty() && report_waiting_errors()) return SQL_ERROR;
    read_block(block);
  }
  if (rows_in_block_ == 0) return statement_.diagnostics().has_error() ? SQL_ERROR : SQL_NO_DATA;

  if (block.row_count != nullptr) *block.row_count = rows_in_block_;
  if (block.row_status != nullptr)
    std::fill(block.row_status + rows_in_block_, block.row_status + block.size, SQL_ROW_NOROW);
  return block.has_failed_row && block.size == 1 ? SQL_ERROR : SQL_SUCCESS;
}

void Cursor::deliver_row(Block& block) {
  const bool retrieves = !bound_.empty() && statement_.attributes().retrieve_data == SQL_RD_ON;
  const SQLUSMALLINT status =
      retrieves ? bound_.fill(row_, rows_in_block_) : SQLUSMALLINT{SQL_ROW_SUCCESS};
  if (status == SQL_ROW_ERROR) block.has_failed_row = true;
  if (block.row_status != nullptr) block.row_status[rows_in_block_] = status;
  ++rows_in_block_;
}

void Cursor::read_block(Block& block) {
  if (store_.size() != 0) store_.reset(store_.columns());
  if (block.size == 1) {
    if (next_row()) deliver_row(block);
    return;
  }
  while (rows_in_block_ < block.size) {
    if (!next_row()) return hold_back_errors();
    deliver_row(block);
    // `SQLGetData` may yet ask for any of its values.
    row_.store();
  }
}

void Cursor::hold_back_errors() {
  if (rows_in_block_ == 0 || !statement_.reply().rows_failed()) return;
  Diagnostics& diagnostics = statement_.diagnostics();
  std::vector<DiagnosticRecord> records = diagnostics.records();
  diagnostics.clear();
  for (DiagnosticRecord& record : records) {
    const bool is_about_a_value = record.column != SQL_NO_COLUMN_NUMBER;
    if (is_about_a_value || record.is_warning()) {
      diagnostics.add(std::move(record));
    } else {
      waiting_errors_.push_back(std::move(record));
    }
  }
}

bool Cursor::report_waiting_errors() {
  if (waiting_errors_.empty()) return false;
  for (DiagnosticRecord& record : std::exchange(waiting_errors_, {}))
    statement_.diagnostics().add(std::move(record));
  return true;
}

void Cursor::load_block(SQLSMALLINT orientation, SQLLEN offset, Block& block) {
  const auto as_count = [](SQLULEN size) {
    return static_cast<SQLLEN>(std::min<SQLULEN>(size, std::numeric_limits<SQLLEN>::max() / 2));
  };
  const Scroll move{orientation, offset, as_count(block.size),
                    as_count(std::exchange(block_size_, block.size))};
  const BlockStart start = scroll(block_start_, move, static_cast<SQLLEN>(store_.size()));
  block_start_ = start.row;
  if (start.row < 1) return;
  if (start.was_moved)
    statement_.diagnostics().add(
        "01S06", "Attempt to fetch before the result set returned the first rowset");
  for (auto row = static_cast<std::size_t>(start.row - 1);
       row < store_.size() && rows_in_block_ < block.size; ++row) {
    if (!bound_.empty()) row_.load(row);
    deliver_row(block);
  }
  row_.forget();
}

// The current row.

/// The rows of a block are looked at again only if the application asks.
void Cursor::load_current_row() {
  if (rows_in_block_ == 0)
    fail("24000", "Invalid cursor state: the cursor is not on a row; fetch one first");
  if (!row_.is_somewhere()) row_.load((holds_all_rows_ ? block_start_ - 1 : 0) + row_in_block_);
}

SQLRETURN Cursor::get_data(SQLUSMALLINT column, SQLSMALLINT c_type, SQLPOINTER buffer,
                           SQLLEN capacity, SQLLEN* length) {
  load_current_row();
  return reader_.get(column, c_type, {static_cast<std::uint8_t*>(buffer), capacity}, length,
                     static_cast<SQLLEN>(row_in_block_ + 1));
}

SQLRETURN Cursor::set_position(SQLSETPOSIROW row, SQLUSMALLINT operation, SQLUSMALLINT lock) {
  if (operation > SQL_ADD || lock > SQL_LOCK_UNLOCK)
    fail("HY092", "Invalid attribute/option identifier: no such operation or lock type");
  if (operation > SQL_REFRESH)
    fail("HY092", "Invalid attribute/option identifier: the cursor is read-only");
  if (operation != SQL_POSITION || lock != SQL_LOCK_NO_CHANGE)
    fail("HYC00", "SQLSetPos supports only SQL_POSITION with SQL_LOCK_NO_CHANGE");
  load_current_row();
  if (row == 0)
    fail("HY109", "Invalid cursor position: SQL_POSITION needs one row, counted from 1");
  if (row > rows_in_block_)
    fail("HY107", fmt::format("Row value out of range: the block has {} rows", rows_in_block_));
  if (row - 1 != row_in_block_) row_.forget();
  row_in_block_ = row - 1;
  reader_.rewind();
  return SQL_SUCCESS;
}

SQLULEN Cursor::row_number() const {
  return is_scrollable_ && rows_in_block_ != 0 ? block_start_ + row_in_block_ : 0;
}

std::optional<SQLLEN> Cursor::known_row_count() const {
  return is_scrollable_ ? std::optional(static_cast<SQLLEN>(store_.size())) : std::nullopt;
}

std::optional<tds::TypeInfo> Cursor::variant_type(SQLUSMALLINT column) {
  if (rows_in_block_ == 0) return std::nullopt;
  load_current_row();
  const tds::Cell cell = row_.cell(column - 1);
  if (cell.is_null()) return std::nullopt;
  return tds::open_variant(cell).type;
}

}  // namespace tidepool::driver
