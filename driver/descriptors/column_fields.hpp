#pragma once

#include <optional>

#include "driver/field_value.hpp"

namespace tidepool::tds {
struct Column;
}

namespace tidepool::driver {

class Statement;
struct DescriptorRecord;

/// A record field of the implementation's row descriptor; no value if it has no such field.
/// `column` counts from 1, and must be one of the statement's.
std::optional<FieldValue> column_field(Statement& statement, SQLUSMALLINT column,
                                       SQLSMALLINT field);

/// A column as a record that another descriptor can hold.
DescriptorRecord to_descriptor_record(const tds::Column& column);

}  // namespace tidepool::driver
