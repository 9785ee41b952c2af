#pragma once

#include <cstddef>
#include <vector>

#include "driver/parameters/bindings.hpp"

namespace tidepool::driver::parameters {

/// Follows the rows of an execution, and tells the application what became of each. It looks its
/// arrays up each time, since the application may unbind them while results are pending.
class RowStatus {
 public:
  explicit RowStatus(const Bindings& bindings) : bindings_(bindings) {}

  void begin(std::size_t rows);
  std::size_t rows() const { return rows_; }
  /// The first row from `row` on that the application has not marked to be ignored, or `rows()`.
  std::size_t next_row(std::size_t row) const;

  // While the request is written.
  void note_reached(std::size_t row) const;
  void note_warning(std::size_t row);
  /// A value of `row` could not be sent, so no row runs.
  void note_refused(std::size_t row) const;
  void note_sent();

  // While the reply is read.
  std::size_t current_row() const { return current_; }
  void note_done(bool failed, bool warned);
  /// The reply is over, so the rows that it has not mentioned did not run.
  void note_end();
  SQLRETURN outcome() const;

 private:
  void set(std::size_t first, std::size_t end, SQLUSMALLINT status) const;

  const Bindings& bindings_;
  std::size_t rows_ = 0;
  std::size_t current_ = 0;
  std::vector<bool> ignored_;  ///< Empty if none is.
  std::vector<bool> warned_;   ///< Likewise.
  bool any_failed_ = false;
  bool any_warned_ = false;
};

}  // namespace tidepool::driver::parameters
