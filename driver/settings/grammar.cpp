#include "driver/settings/grammar.hpp"

#include <algorithm>
#include <array>

#include "driver/settings/text.hpp"

namespace tidepool::driver {
namespace {

using namespace settings_text;

constexpr auto npos = std::string_view::npos;

/// Microsoft's driver takes quotes literally, so they enclose a value only after a spelling that it
/// does not know.
bool takes_quotes(std::string_view keyword) {
  constexpr std::array<std::string_view, 4> kOneWord = {"password", "user", "scope", "timeout"};
  return keyword.find(' ') != npos || std::ranges::count(kOneWord, fold(keyword)) > 0;
}

/// Blanks around a password may be part of it, and Microsoft's driver sends them.
bool keeps_blanks(std::string_view keyword) {
  return keyword.size() == 3 && fold(keyword) == "pwd";
}

class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  ScannedString scan() && {
    while (position_ < text_.size() && result_.fault == SyntaxFault::None) {
      result_.fault = read_pair();
    }
    return std::move(result_);
  }

 private:
  bool at_end() const { return position_ == text_.size(); }

  void skip(std::string_view characters) {
    position_ = std::min(text_.find_first_not_of(characters, position_), text_.size());
  }

  SyntaxFault read_pair() {
    skip("; \t\r\n\v\f");
    result_.fault_offset = position_;
    if (at_end()) return SyntaxFault::EmptyEnd;

    // A keyword runs to the next '=', even across ';'.
    const std::size_t equals = text_.find('=', position_);
    if (equals == npos) return SyntaxFault::NoEquals;
    const std::string_view keyword = text_.substr(position_, equals - position_);
    Pair& pair = result_.pairs.emplace_back();
    pair.keyword = trim(keyword);
    pair.begin = position_;
    position_ = equals + 1;

    const SyntaxFault fault =
        at_end() ? SyntaxFault::NoValue : read_value(pair, keeps_blanks(keyword));
    if (!at_end() && fault == SyntaxFault::None) ++position_;
    pair.end = position_;
    return fault;
  }

  SyntaxFault read_value(Pair& pair, bool verbatim) {
    if (!verbatim) skip(kBlanks);
    const char first = at_end() ? ';' : text_[position_];
    if (first == '{') return read_enclosed(pair, '}');
    if ((first == '"' || first == '\'') && takes_quotes(pair.keyword)) {
      return read_enclosed(pair, first);
    }
    const std::string_view bare = text_.substr(position_, text_.find(';', position_) - position_);
    pair.text = verbatim ? bare : trim(bare);
    position_ += bare.size();
    return SyntaxFault::None;
  }

  SyntaxFault read_enclosed(Pair& pair, char closer) {
    const std::size_t begin = position_ + 1;
    std::size_t end = text_.find(closer, begin);
    while (end != npos && text_.substr(end + 1).starts_with(closer)) {
      end = text_.find(closer, end + 2);
    }
    pair.closer = closer;
    pair.text = text_.substr(begin, end - begin);
    position_ = end == npos ? text_.size() : end + 1;
    if (end == npos) return SyntaxFault::Unclosed;
    skip(kBlanks);
    return at_end() || text_[position_] == ';' ? SyntaxFault::None : SyntaxFault::TextAfterClosing;
  }

  std::string_view text_;
  std::size_t position_ = 0;
  ScannedString result_;
};

}  // namespace

tds::Secret Pair::value() const {
  if (closer == 0) return tds::Secret(text);
  StringBuilder value;
  for (std::size_t index = 0; index < text.size(); index += text[index] == closer ? 2 : 1) {
    value.append(text.substr(index, 1));
  }
  return value.finish();
}

ScannedString scan_connection_string(std::string_view text) {
  return Scanner(text).scan();
}

void StringBuilder::append(std::string_view text) {
  if (text_.size() + text.size() > text_.capacity()) {
    std::string larger;
    larger.reserve(2 * (text_.size() + text.size()));
    larger.append(text_);
    tds::wipe(text_);
    text_ = std::move(larger);
  }
  text_.append(text);
}

void StringBuilder::append_pair(std::string_view keyword, std::string_view value) {
  const bool is_plain = value.find_first_of(";{}\"'") == npos && trim(value) == value;
  append(keyword);
  append(is_plain ? "=" : "={");
  for (const char& c : value) append(c == '}' ? "}}" : std::string_view(&c, 1));
  append(is_plain ? ";" : "};");
}

}  // namespace tidepool::driver
