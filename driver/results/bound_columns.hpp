#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "driver/handles/statement.hpp"
#include "driver/results/delivery.hpp"

namespace tidepool::driver {

/// The bound columns of a result, each with its converter and its places in the application's
/// arrays.
class BoundColumns {
 public:
  explicit BoundColumns(Statement& statement) : statement_(statement) {}

  /// The result has changed.
  void forget() { version_ = kNoVersion; }
  /// Before each fetch. Fails with 07006 if a column cannot become the type that it is bound as.
  void refresh() {
    const Descriptor& ard = statement_.ard();
    const SQLLEN offset = ard.header.bind_offset != nullptr ? *ard.header.bind_offset : 0;
    if (ard.version() != version_) choose_conversions();
    if (ard.header.bind_type != bind_type_ || offset != offset_) lay_out(offset);
  }
  bool empty() const { return columns_.empty(); }

  /// Fills element `index` of the arrays, and returns that row's status.
  SQLUSMALLINT fill(CurrentRow& row, std::size_t index);

 private:
  static constexpr std::uint64_t kNoVersion = ~std::uint64_t{0};
  static constexpr SQLULEN kNoBindType = ~SQLULEN{0};

  struct Column {
    std::size_t index = 0;
    // Of the first row. A length or an indicator that is not bound has address 0 and no stride.
    std::uintptr_t data = 0;
    std::uintptr_t length = 0;
    std::uintptr_t indicator = 0;
    std::size_t data_stride = 0;
    std::size_t length_stride = 0;
    std::size_t indicator_stride = 0;
    SQLLEN capacity = 0;
    Conversion conversion;

    Destination destination(std::size_t row) const;
  };

  void choose_conversions();
  void lay_out(SQLLEN offset);
  SQLUSMALLINT fill_from(const Column* column, CurrentRow& row, std::size_t index);

  Statement& statement_;
  std::uint64_t version_ = kNoVersion;
  SQLULEN bind_type_ = kNoBindType;
  SQLLEN offset_ = 0;
  std::vector<Column> columns_;
};

}  // namespace tidepool::driver
