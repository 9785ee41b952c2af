#pragma once

// The syntax of connection strings: Microsoft's driver's, and ADO.NET's where that driver would not
// know the keyword anyway.

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "tds/secret.hpp"

namespace tidepool::driver {

/// One "keyword=value". It points into the connection string, so that no secret is copied.
struct Pair {
  std::string_view keyword;
  /// Without braces or quotes, but with the doubling of `closer` inside them.
  std::string_view text;
  /// The character that ended a value in braces or quotes; 0 for a bare value.
  char closer = 0;
  /// The pair's place in the string, its ';' included.
  std::size_t begin = 0;
  std::size_t end = 0;

  tds::Secret value() const;
};

/// What ended the reading early. The pairs before it stand.
enum class SyntaxFault {
  None,
  /// More than one ';' at the end, or blanks after it.
  EmptyEnd,
  NoEquals,
  /// The string ends at '=', so the last pair is empty.
  NoValue,
  /// The last pair's value runs to the end of the string.
  Unclosed,
  /// The last pair's value is followed by something other than ';'.
  TextAfterClosing,
};

struct ScannedString {
  std::vector<Pair> pairs;
  SyntaxFault fault = SyntaxFault::None;
  /// Where the faulty pair begins.
  std::size_t fault_offset = 0;
};

ScannedString scan_connection_string(std::string_view text);

/// Builds a connection string without leaving copies of its secrets in freed memory.
class StringBuilder {
 public:
  StringBuilder() = default;
  StringBuilder(const StringBuilder&) = delete;
  StringBuilder& operator=(const StringBuilder&) = delete;
  ~StringBuilder() { tds::wipe(text_); }

  void append(std::string_view text);
  /// "keyword=value;", with braces if the value needs them to be read back unchanged.
  void append_pair(std::string_view keyword, std::string_view value);

  tds::Secret finish() const { return tds::Secret(text_); }

 private:
  std::string text_;
};

}  // namespace tidepool::driver
