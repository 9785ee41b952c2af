#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "driver/function_ref.hpp"
#include "driver/odbc.hpp"

namespace tidepool::driver {

/// The value of an attribute, a field or an information type. The alternative fixes how many bytes
/// the application's buffer receives.
using FieldValue = std::variant<SQLSMALLINT, SQLUSMALLINT, SQLINTEGER, SQLUINTEGER, SQLLEN, SQLULEN,
                                SQLPOINTER, std::string>;

/// What the application passed to set an attribute or a field. Only the receiver knows whether the
/// pointer is a number, an address or text.
struct FieldArgument {
  SQLPOINTER pointer;
  /// Reads the pointer as narrow or wide text, whichever the application called with.
  FunctionRef<std::string()> text;

  SQLULEN number() const { return reinterpret_cast<SQLULEN>(pointer); }
  SQLLEN signed_number() const { return reinterpret_cast<SQLLEN>(pointer); }
};

}  // namespace tidepool::driver
