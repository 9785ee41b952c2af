#pragma once

// What bound columns, `SQLGetData` and output parameters share around a conversion.

#include "driver/results/convert/conversion.hpp"

namespace tidepool::driver {

class CurrentRow;
class Diagnostics;
class Statement;
struct DescriptorRecord;

ConversionOptions conversion_options(Statement& statement);
/// A C type with the precision and scale that it has when no descriptor says.
Target target_of(SQLSMALLINT c_type);
Target target_of(const DescriptorRecord& record);

/// Fails with 07006 if the types have no conversion.
void require_conversion(const Conversion& conversion, SQLINTEGER column);

/// Adds the record of an outcome that is a warning or an error, and returns the matching code.
SQLRETURN report(Outcome outcome, const Conversion& conversion, Diagnostics& diagnostics,
                 SQLLEN row, SQLINTEGER column);

/// One value's places in the application's memory. `length` and `indicator` may be null or the
/// same.
struct Destination {
  Buffer buffer;
  SQLLEN* length;
  SQLLEN* indicator;

  // Row-wise binding may leave them unaligned.
  void set_length(SQLLEN bytes) const {
    if (indicator != length && indicator != nullptr) tds::store(indicator, SQLLEN{0});
    if (length != nullptr) tds::store(length, bytes);
  }
  Outcome set_null() const {
    if (indicator == nullptr) return Outcome::NeedsIndicator;
    tds::store(indicator, SQLLEN{SQL_NULL_DATA});
    return Outcome::Done;
  }
};

/// Delivers as much of a cell of `row` as the buffer holds, whatever kind of cell it is.
Outcome deliver(const Conversion& conversion, CurrentRow& row, tds::Cell cell,
                const Destination& destination);

}  // namespace tidepool::driver
