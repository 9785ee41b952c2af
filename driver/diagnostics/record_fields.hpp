#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "driver/field_value.hpp"

namespace tidepool::driver {

class Handle;
struct DiagnosticRecord;

/// The record's SQLSTATE in the ODBC version of the handle's application.
std::string reported_state(Handle& handle, const DiagnosticRecord& record);
/// The record's text behind the names of the components that it came from.
std::string reported_text(const DiagnosticRecord& record);

bool is_diagnostic_header_field(SQLSMALLINT field);
/// `SQLGetDiagField`; no value if the handle has no such field.
std::optional<FieldValue> header_field(Handle& handle, SQLSMALLINT field);
std::optional<FieldValue> record_field(Handle& handle, const DiagnosticRecord& record,
                                       SQLSMALLINT field);

}  // namespace tidepool::driver
