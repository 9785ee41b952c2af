#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tidepool::driver {

/// How deep ODBC escapes may stand inside one another.
constexpr std::size_t kMaxEscapeDepth = 200;

/// Text that is one procedure call and nothing else: `{[?=]call name(...)}` or `exec name ...`.
struct ProcedureCall {
  struct Argument {
    enum class Kind : std::uint8_t { Marker, Text, Number, Null, Default, Other };
    Kind kind = Kind::Other;
    std::u16string name;   ///< With its `@`; empty if the argument goes by position.
    std::u16string value;  ///< A literal, unquoted; of `Other`, the text as written.
  };

  std::u16string name;
  bool is_escape = false;
  bool has_return_marker = false;
  bool ends_with_comma = false;  ///< The last argument is a default that was left empty.
  std::vector<Argument> arguments;
};

/// The application's SQL, as the server takes it.
struct SqlText {
  /// Escapes are replaced, and so are the markers, by `@P1`, `@P2` and so on.
  std::u16string text;
  /// Where each marker's name ends in `text`, and whether it is an argument of a procedure call,
  /// where an output parameter needs the word OUTPUT after it.
  struct Marker {
    std::size_t end = 0;
    bool is_call_argument = false;
  };
  std::vector<Marker> markers;
  std::optional<ProcedureCall> call;
  /// Whether it may leave what the server's reset does not undo.
  bool may_change_isolation = false;
  bool may_change_security_context = false;
};

/// Reuses the memory of `result`. With `scan_escapes` off, only markers are replaced. An escape
/// that is not well formed fails with 42000.
void translate_sql(std::u16string_view sql, bool scan_escapes, SqlText& result);
/// `SQLNativeSql`: escapes are replaced and markers stay.
std::u16string native_sql(std::u16string_view sql);
/// `[name]`, safe to put into SQL.
std::u16string quote_identifier(std::u16string_view name);

}  // namespace tidepool::driver
