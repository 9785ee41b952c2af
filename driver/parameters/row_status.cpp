#include "driver/parameters/row_status.hpp"

#include <algorithm>

namespace tidepool::driver::parameters {

void RowStatus::begin(std::size_t rows) {
  rows_ = rows;
  any_failed_ = any_warned_ = false;
  ignored_.clear();
  warned_.clear();
  if (const SQLUSMALLINT* operations = bindings_.parameters().application_header.array_status) {
    ignored_.resize(rows);
    for (std::size_t row = 0; row < rows; ++row)
      ignored_[row] = operations[row] == SQL_PARAM_IGNORE;
  }
  current_ = next_row(0);
  set(0, rows, SQL_PARAM_UNUSED);
  if (current_ == rows) note_reached(rows - 1);
}

std::size_t RowStatus::next_row(std::size_t row) const {
  while (row < ignored_.size() && ignored_[row]) ++row;
  return row;
}

void RowStatus::note_reached(std::size_t row) const {
  if (SQLULEN* processed = bindings_.parameters().implementation_header.rows_processed)
    *processed = row + 1;
}

void RowStatus::note_warning(std::size_t row) {
  warned_.resize(rows_);
  warned_[row] = true;
}

void RowStatus::note_refused(std::size_t row) const {
  set(row, row + 1, SQL_PARAM_ERROR);
  note_reached(row);
}

void RowStatus::note_sent() {
  for (std::size_t row = current_; row < rows_;) {
    const std::size_t end = ignored_.empty() ? rows_ : row + 1;
    set(row, end, SQL_PARAM_DIAG_UNAVAILABLE);
    row = next_row(end);
  }
  note_reached(current_);
}

void RowStatus::note_done(bool failed, bool warned) {
  if (current_ >= rows_) return;
  warned = warned || (!warned_.empty() && warned_[current_]);
  any_failed_ = any_failed_ || failed;
  any_warned_ = any_warned_ || warned;
  set(current_, current_ + 1,
      failed   ? SQL_PARAM_ERROR
      : warned ? SQL_PARAM_SUCCESS_WITH_INFO
               : SQL_PARAM_SUCCESS);
  note_reached(current_);
  current_ = next_row(current_ + 1);
}

void RowStatus::note_end() {
  set(current_, rows_, SQL_PARAM_UNUSED);
  current_ = rows_;
}

SQLRETURN RowStatus::outcome() const {
  // With no status array the application could not tell which rows failed.
  if (any_failed_ && bindings_.parameters().implementation_header.array_status == nullptr)
    return SQL_ERROR;
  return any_failed_ || any_warned_ ? SQL_SUCCESS_WITH_INFO : SQL_SUCCESS;
}

void RowStatus::set(std::size_t first, std::size_t end, SQLUSMALLINT status) const {
  const BindingView view = bindings_.parameters();
  SQLUSMALLINT* statuses = view.implementation_header.array_status;
  end = std::min<std::size_t>(end, view.application_header.array_size);
  if (statuses != nullptr && first < end) std::fill(statuses + first, statuses + end, status);
}

}  // namespace tidepool::driver::parameters
