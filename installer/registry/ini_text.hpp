#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace tidepool::installer {

/// A file, an entry or a value that cannot be used. The message names the cause and the cure.
class RegistryError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Names in ini files ignore the case of ASCII letters.
bool same_name(std::string_view left, std::string_view right);
std::string_view trim(std::string_view text);

struct IniEntry {
  std::string key;
  std::string value;

  bool operator==(const IniEntry&) const = default;
};

/// Splits "Key=Value" at the first '=', and trims both.
IniEntry split_entry(std::string_view line);

struct IniSection {
  std::string name;
  std::vector<IniEntry> entries = {};

  /// The first value of the key, or "".
  std::string value(std::string_view key) const;
  void set(std::string_view key, std::string_view value);
  void erase(std::string_view key);

  /// Throws unless unixODBC would read back exactly this section, and nothing more.
  void validate() const;
};

/// The text of an ini file. libodbcinst drops every comment when it writes and gives no reason when
/// it cannot read; this class makes up for both.
class IniText {
 public:
  explicit IniText(std::string text);

  const std::string& text() const { return text_; }
  const std::vector<IniSection>& sections() const { return sections_; }
  const IniSection* find(std::string_view name) const;

  /// Why unixODBC cannot read the text, with the cure.
  const std::optional<std::string>& fault() const { return fault_; }
  /// The same sections and comments as UTF-8 without a byte-order mark, and with line ends that
  /// unixODBC knows. Text before the first section becomes a comment.
  IniText repaired() const;

  /// The text with the section `name` as it stands in `source` (gone, if it is not there), and
  /// every other line as it is.
  std::string with_section_from(const IniText& source, std::string_view name) const;

 private:
  /// From a section's header to the end of its last entry.
  struct Extent {
    std::size_t begin;
    std::size_t end;
  };

  void parse();
  std::string comments_in(Extent extent) const;

  std::string text_;
  std::vector<IniSection> sections_;
  std::vector<Extent> extents_;
  std::optional<std::string> fault_;
};

}  // namespace tidepool::installer
