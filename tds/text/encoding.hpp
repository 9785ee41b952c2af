#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "tds/bytes.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::tds {

/// The Windows code page of a collation's `varchar` text; 65001 is UTF-8. A collation that is all
/// zero, as a server sends when it has none to name, gives 1252, and one that is unknown gives 0.
unsigned code_page_of(Collation collation);

/// A way of writing text as bytes. Each lives as long as the process and is safe in any thread, so
/// compare them by address.
class Encoding {
 public:
  enum class Kind : std::uint8_t { Utf8, Utf16, SingleByte, MultiByte };
  /// The most that a character takes in any of them.
  static constexpr std::size_t kLongestCharacter = 4;

  /// One character read. With `size` 0 the text ends inside it.
  struct Character {
    static constexpr char32_t kInvalid = 0xFFFFFFFF;

    char32_t code;  ///< `kInvalid` if the `size` bytes are no character.
    std::uint32_t size;
  };

  static const Encoding& utf8();
  /// Little-endian.
  static const Encoding& utf16();
  /// Null if the code page is unknown, or this system's iconv lacks it.
  static const Encoding* of(Collation collation);
  /// By iconv's name, such as a locale's code set; null if iconv lacks it.
  static const Encoding* named(std::string_view name);

  Encoding(const Encoding&) = delete;
  Encoding& operator=(const Encoding&) = delete;
  ~Encoding();

  Kind kind() const { return kind_; }
  const std::string& name() const { return name_; }
  /// The bytes of one ASCII character.
  std::size_t unit() const { return kind_ == Kind::Utf16 ? 2 : 1; }

  /// The first character of `text`, which is not empty.
  Character decode(ByteView text) const;
  /// Writes up to `kLongestCharacter` bytes and returns how many: 0 if it lacks the character.
  std::size_t encode(char32_t code, std::uint8_t* destination) const;

 private:
  struct Tables;

  Encoding(Kind kind, std::string name, std::unique_ptr<Tables> tables);

  Kind kind_;
  std::string name_;
  std::unique_ptr<Tables> tables_;
};

}  // namespace tidepool::tds
