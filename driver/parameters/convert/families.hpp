#pragma once

// What the families of converters offer one another. Each function that gives a `WriteValue` gives
// null if ODBC has no such conversion. Text that is parsed is narrow.

#include <string_view>

#include "driver/parameters/convert/conversion.hpp"

namespace tidepool::driver::parameters {

WriteValue number_writer(SQLSMALLINT c_type, tds::Type type);
WriteValue number_as_text_writer(SQLSMALLINT c_type);
/// An `SQL_NUMERIC_STRUCT` with its own precision and scale, if it has them.
Fit write_numeric_as_it_is(const Conversion& conversion, tds::ByteView value,
                           tds::RequestWriter& out);
/// Bytes that hold an `SQL_NUMERIC_STRUCT` or a money value, as a decimal.
Fit write_decimal_from_bytes(const Conversion& conversion, tds::ByteView value,
                             tds::RequestWriter& out);

WriteValue date_time_writer(SQLSMALLINT c_type, tds::Type type);
WriteValue date_time_as_text_writer(SQLSMALLINT c_type);

/// The value of an interval of one field.
Decimal interval_as_number(const Conversion& conversion, tds::ByteView value);
Fit write_interval_as_text(const Conversion& conversion, tds::ByteView value,
                           tds::RequestWriter& out);

WriteValue guid_writer(SQLSMALLINT c_type);
Fit write_guid_as_text(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out);

/// The type that a `sql_variant` takes from a C type.
SQLSMALLINT variant_sql_type(SQLSMALLINT c_type);
/// Wraps what `conversion.inner` writes.
Fit write_variant(const Conversion& conversion, tds::ByteView value, tds::RequestWriter& out);

inline std::string_view as_text(tds::ByteView value) {
  return {reinterpret_cast<const char*>(value.data()), value.size()};
}

/// A value of a fixed size, after the byte that gives the size.
template <typename T>
void put_sized(tds::RequestWriter& out, const T& value) {
  std::uint8_t* at = out.reserve(1 + sizeof value);
  at[0] = sizeof value;
  tds::store(at + 1, value);
  out.advance(1 + sizeof value);
}

}  // namespace tidepool::driver::parameters
