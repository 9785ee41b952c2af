#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "driver/values/digits.hpp"

namespace tidepool::driver {

/// Reads a literal from left to right, and remembers whether anything was amiss.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : text_(text) {}

  bool at_end() const { return text_.empty(); }
  bool succeeded() const { return !failed_ && at_end(); }
  /// The character that many places ahead; NUL past the end.
  char peek(std::size_t ahead) const { return ahead < text_.size() ? text_[ahead] : '\0'; }

  void require(bool condition) { failed_ = failed_ || !condition; }
  void expect(char c) { require(take(c)); }
  bool take(char c) {
    if (!text_.starts_with(c)) return false;
    text_.remove_prefix(1);
    return true;
  }
  /// With any blanks around it.
  bool take_spaced(char c) {
    skip_blanks();
    const bool found = take(c);
    skip_blanks();
    return found;
  }
  /// `word` is in lower case; the text may be in either.
  bool take_word(std::string_view word) {
    const auto lower = [](char c) { return static_cast<char>(c | 0x20); };
    if (!std::ranges::equal(text_.substr(0, word.size()), word, {}, lower)) return false;
    text_.remove_prefix(word.size());
    return true;
  }
  /// Whether there were any.
  bool skip_blanks() {
    const std::size_t before = text_.size();
    while (take(' ') || take('\t')) {
    }
    return text_.size() != before;
  }

  /// What stands between single quotes.
  std::string_view quoted() {
    skip_blanks();
    expect('\'');
    const std::string_view inside = text_.substr(0, text_.find('\''));
    text_.remove_prefix(inside.size());
    expect('\'');
    return inside;
  }

  /// `most` is at most 9.
  std::uint32_t number(int fewest, int most) {
    std::uint32_t value = 0;
    for (digits_ = 0; digits_ < most && is_digit(peek(0)); ++digits_) {
      value = value * 10 + static_cast<std::uint32_t>(text_.front() - '0');
      text_.remove_prefix(1);
    }
    require(digits_ >= fewest);
    return value;
  }
  /// The digits after a point, as a fraction of a second.
  std::uint32_t nanoseconds() {
    const std::uint32_t fraction = number(0, 9);
    return fraction * static_cast<std::uint32_t>(power_of_ten(9 - digits_));
  }
  /// How many digits the last number had.
  int digits() const { return digits_; }

 private:
  std::string_view text_;
  int digits_ = 0;
  bool failed_ = false;
};

}  // namespace tidepool::driver
