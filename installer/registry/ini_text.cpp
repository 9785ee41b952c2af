#include "installer/registry/ini_text.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>

namespace tidepool::installer {
namespace {

// unixODBC takes what follows the 999th byte of a line for another line. The driver, which cannot
// see the blanks around '=', refuses entries well before that.
constexpr std::size_t kLongestEntry = 900;
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
constexpr std::string_view kBlanks = " \t\r\n\v\f";
constexpr auto npos = std::string_view::npos;

/// Each with its line end.
std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    lines.push_back(text.substr(0, std::min(text.find('\n'), text.size() - 1) + 1));
    text.remove_prefix(lines.back().size());
  }
  return lines;
}

bool is_comment(std::string_view line) {
  return trim(line).starts_with('#') || trim(line).starts_with(';');
}

bool has_control_character(std::string_view text) {
  return std::ranges::any_of(text, [](unsigned char c) { return c < ' ' && c != '\t'; });
}

/// The iconv name of the text's encoding, if that is UTF-16 or UTF-32.
const char* wide_encoding(std::string_view text) {
  using namespace std::string_view_literals;
  if (text.starts_with("\xFF\xFE\0\0"sv) || text.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) return "UTF-16";
  if (text.size() < 2 || (text[0] == 0) == (text[1] == 0)) return nullptr;
  return text[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

std::string to_utf8(std::string text, const char* encoding) {
  std::string converted(text.size() * 2, 0);
  char* in = text.data();
  char* out = converted.data();
  std::size_t in_left = text.size();
  std::size_t out_left = converted.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (converter != reinterpret_cast<iconv_t>(-1)) {
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
  }
  if (in_left != 0) throw RegistryError(fmt::format("The file is not well-formed {}.", encoding));
  converted.resize(converted.size() - out_left);
  return converted;
}

bool has_only_carriage_returns(std::string_view text) {
  return trim(text).find('\r') != npos && trim(text).find('\n') == npos;
}

std::optional<std::string> encoding_fault(std::string_view text) {
  if (const char* encoding = wide_encoding(text)) return fmt::format("it is saved as {}", encoding);
  if (text.starts_with(kByteOrderMark)) return "it starts with a byte-order mark";
  if (has_only_carriage_returns(text)) return "its lines end in a carriage return alone";
  return std::nullopt;
}

}  // namespace

bool same_name(std::string_view left, std::string_view right) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return std::ranges::equal(left, right, {}, lower, lower);
}

std::string_view trim(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kBlanks), text.size()));
  return text.substr(0, text.find_last_not_of(kBlanks) + 1);
}

IniEntry split_entry(std::string_view line) {
  const std::size_t equals = line.find('=');
  return {std::string(trim(line.substr(0, equals))),
          std::string(equals == npos ? "" : trim(line.substr(equals + 1)))};
}

std::string IniSection::value(std::string_view key) const {
  for (const IniEntry& entry : entries) {
    if (same_name(entry.key, key)) return entry.value;
  }
  return "";
}

void IniSection::set(std::string_view key, std::string_view value) {
  for (IniEntry& entry : entries) {
    if (same_name(entry.key, key)) {
      entry.value = value;
      return;
    }
  }
  entries.push_back({std::string(key), std::string(value)});
}

void IniSection::erase(std::string_view key) {
  std::erase_if(entries, [&](const IniEntry& entry) { return same_name(entry.key, key); });
}

void IniSection::validate() const {
  if (name.empty() || name != trim(name) || name.size() > kLongestEntry ||
      has_control_character(name) || name.find_first_of("[]") != npos) {
    throw RegistryError(
        "A name cannot be empty, start or end with a blank, or hold a bracket or a line break.");
  }
  for (const auto& [key, value] : entries) {
    if (key.empty() || has_control_character(key) || key.find_first_of("[]=;#") != npos) {
      throw RegistryError("A keyword cannot be empty, or hold a line break or any of [ ] = ; #");
    }
    if (has_control_character(value) || value != trim(value)) {
      throw RegistryError(
          fmt::format("The value of {} holds a line break or another control character, or starts "
                      "or ends with a blank. An ini file cannot keep that.",
                      key));
    }
    if (key.size() + value.size() > kLongestEntry) {
      throw RegistryError(fmt::format(
          "The value of {} is too long for an ini file: keyword and value may have {} bytes.",
          key.substr(0, 64), kLongestEntry));
    }
  }
}

IniText::IniText(std::string text) : text_(std::move(text)), fault_(encoding_fault(text_)) {
  if (!fault_) parse();
}

void IniText::parse() {
  int number = 0;
  for (const std::string_view line : lines_of(text_)) {
    ++number;
    const std::string_view content = trim(line);
    if (content.empty() || is_comment(content)) continue;
    if (sections_.empty() && !line.starts_with('[')) {
      fault_ = content.starts_with('[')
                   ? fmt::format("the first [section], in line {}, is indented", number)
                   : fmt::format("line {} stands before the first [section]", number);
      return;
    }
    const std::size_t begin = line.data() - text_.data();
    if (content.starts_with('[')) {
      sections_.push_back({std::string(trim(content.substr(1, content.find(']') - 1)))});
      extents_.push_back({begin, begin});
    } else {
      sections_.back().entries.push_back(split_entry(content));
    }
    extents_.back().end = begin + line.size();
  }
}

const IniSection* IniText::find(std::string_view name) const {
  for (const IniSection& section : sections_) {
    if (same_name(section.name, name)) return &section;
  }
  return nullptr;
}

IniText IniText::repaired() const {
  if (!fault_) return *this;
  const char* encoding = wide_encoding(text_);
  std::string decoded = encoding != nullptr ? to_utf8(text_, encoding) : text_;
  while (decoded.starts_with(kByteOrderMark)) decoded.erase(0, kByteOrderMark.size());
  if (has_only_carriage_returns(decoded)) std::ranges::replace(decoded, '\r', '\n');

  std::string text;
  bool in_section = false;
  for (std::string_view line : lines_of(decoded)) {
    if (!in_section && trim(line).starts_with('[')) {
      in_section = true;
      line.remove_prefix(line.find('['));
    }
    if (!in_section && !trim(line).empty() && !is_comment(line)) text += "# ";
    text += line;
  }
  return IniText(std::move(text));
}

std::string IniText::comments_in(Extent extent) const {
  std::string comments;
  const std::string_view body =
      std::string_view(text_).substr(extent.begin, extent.end - extent.begin);
  for (const std::string_view line : lines_of(body)) {
    if (is_comment(line)) comments += line;
  }
  return comments;
}

std::string IniText::with_section_from(const IniText& source, std::string_view name) const {
  std::string replacement;
  if (const IniSection* section = source.find(name)) {
    const Extent extent = source.extents_[section - source.sections_.data()];
    replacement = source.text_.substr(extent.begin, extent.end - extent.begin);
  }

  std::string result;
  std::size_t copied = 0;
  for (std::size_t index = 0; index < sections_.size(); ++index) {
    if (!same_name(sections_[index].name, name)) continue;
    const Extent extent = extents_[index];
    result.append(text_, copied, extent.begin - copied);
    if (!replacement.empty()) {
      result += replacement.insert(replacement.find('\n') + 1, comments_in(extent));
    } else if (result.ends_with("\n\n")) {
      result.pop_back();  // The blank line that set the section apart.
    }
    replacement.clear();
    copied = extent.end;
  }
  result.append(text_, copied);

  if (replacement.empty() || result.empty()) return result + replacement;
  return result + (result.ends_with('\n') ? "\n" : "\n\n") + replacement;
}

}  // namespace tidepool::installer
