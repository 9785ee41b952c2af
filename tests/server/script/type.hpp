#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

namespace tidepool::test::server {

using Bytes = std::string;

Bytes from_hex(std::string_view hex);
std::string to_hex(std::string_view bytes);
/// UTF-8 to UTF-16LE and back. A lone surrogate survives the round trip.
Bytes to_utf16(std::string_view text);
std::string from_utf16(std::string_view bytes);

inline const Bytes kLatin1Collation{"\x09\x04\xD0\x00\x34", 5};  // SQL_Latin1_General_CP1_CI_AS
inline const Bytes kUtf8Collation{"\x09\x04\xD0\x24\x00", 5};    // Latin1_General_100_CI_AS_SC_UTF8

/// An error as SQL Server reports it.
struct SqlError : std::runtime_error {
  SqlError(int error_number, const std::string& text, int error_severity = 16, int error_state = 1)
      : runtime_error(text), number(error_number), severity(error_severity), state(error_state) {}
  int number;
  int severity;
  int state;
};

enum class Family {
  Null,
  Bit,
  Integer,
  Float,
  Money,
  Decimal,
  Guid,
  Date,
  Time,
  DateTime,
  DateTime2,
  DateTimeOffset,
  Char,
  WideChar,
  Binary,
  Variant,
  Table,
};

/// A TYPE_INFO.
struct Type {
  static constexpr std::uint32_t kMax = 0xFFFF;

  Type() = default;
  /// From T-SQL, as in "decimal(18,2)" or "nvarchar(max)", in the nullable wire form.
  Type(std::string_view declaration);
  Type(const char* declaration) : Type(std::string_view(declaration)) {}
  Type(const std::string& declaration) : Type(std::string_view(declaration)) {}
  /// From the bytes of a TYPE_INFO in COLMETADATA.
  static Type from_wire(std::string_view type_info);

  /// The wire form with no length byte (INT4TYPE for INTNTYPE), where the type has one.
  Type fixed() const;
  Type collated(Bytes other_collation) const;

  Family family() const;
  /// Whether values travel in chunks (PLP).
  bool chunked() const;
  /// As T-SQL declares it.
  std::string sql() const;

  /// Text to the bytes of a value (with no length before them), and back. The text is T-SQL's:
  /// 12.50, 2024-05-06 07:08:09.123 +02:00, 0xC0FFEE, or a string's own UTF-8.
  Bytes encode(std::string_view text) const;
  std::string decode(std::string_view value) const;

  bool operator==(const Type&) const = default;

  std::uint8_t id = 0x26;
  std::uint32_t length = 4;  ///< In bytes, or kMax.
  std::uint8_t precision = 0;
  std::uint8_t scale = 0;
  Bytes collation;
  /// Of a CLR type, a table type or an XML schema collection.
  std::string database, schema, name;
};

}  // namespace tidepool::test::server
