#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "driver/odbc.hpp"

namespace tidepool::driver {

static_assert(sizeof(SQLGUID) == 16, "An SQLGUID has the bytes of a uniqueidentifier on the wire");

constexpr std::size_t kGuidTextSize = 36;

/// Writes it in capitals, with no braces, and returns the end.
char* format_guid(char* out, const SQLGUID& guid);
/// Bare, in braces or as `{guid '...'}`; blanks may follow it.
std::optional<SQLGUID> parse_guid(std::string_view text);

}  // namespace tidepool::driver
