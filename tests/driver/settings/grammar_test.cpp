#include "driver/settings/grammar.hpp"

#include <gtest/gtest.h>

#include <random>

namespace tidepool::driver {
namespace {

/// "<keyword|value>" for each pair.
std::string pairs_of(std::string_view text) {
  std::string pairs;
  const ScannedString scanned = scan_connection_string(text);
  for (const Pair& pair : scanned.pairs) {
    pairs.append("<").append(pair.keyword).append("|").append(pair.value().reveal()).append(">");
  }
  return pairs;
}

TEST(Grammar, ReadsPairsUpToTheFirstFault) {
  using enum SyntaxFault;
  const struct {
    const char* text;
    const char* pairs;
    SyntaxFault fault;
  } cases[] = {
      {"", "", None},
      {"a=1;b=2", "<a|1><b|2>", None},
      {"a=1;b=2;", "<a|1><b|2>", None},
      {" ;;a=1;;\r\n\tb=2", "<a|1><b|2>", None},
      {"a=;b=x=y", "<a|><b|x=y>", None},
      {"a b = 1 2 ;c = { 3 } ;", "<a b|1 2><c| 3 >", None},
      {"a={x;y=z};b={}}{};c={}", "<a|x;y=z><b|}{><c|>", None},
      {"a=x{y}", "<a|x{y}>", None},
      {"a=1;junk;b=2", "<a|1><junk;b|2>", None},
      {"PWD= x ;", "<PWD| x >", None},
      {"PWD= {x};", "<PWD| {x}>", None},
      {"PWD = x ;Password= y ", "<PWD|x><Password|y>", None},
      {"PWD=\"x\";UID='y'", "<PWD|\"x\"><UID|'y'>", None},
      {"Password=\"a;\"\"b\";User ID='o''k'", "<Password|a;\"b><User ID|o'k>", None},
      {"a=1;;", "<a|1>", EmptyEnd},
      {"a=1; ", "<a|1>", EmptyEnd},
      {"a=1;b", "<a|1>", NoEquals},
      {"a=1;b=", "<a|1><b|>", NoValue},
      {"a={x;b=2", "<a|x;b=2>", Unclosed},
      {"a={x}}", "<a|x}>", Unclosed},
      {"a={", "<a|>", Unclosed},
      {"a={x}y;b=2", "<a|x>", TextAfterClosing},
  };
  for (const auto& [text, pairs, fault] : cases) {
    EXPECT_EQ(pairs_of(text), pairs) << text;
    EXPECT_EQ(scan_connection_string(text).fault, fault) << text;
  }
}

TEST(Grammar, AnyValueThatIsWrittenIsReadBackAndAddsNoPair) {
  constexpr std::string_view kAlphabet = "a;={}\"' \t\n";
  std::mt19937 random(1);
  for (int round = 0; round < 3000; ++round) {
    std::string value(random() % 8, ' ');
    for (char& c : value) c = kAlphabet[random() % kAlphabet.size()];
    StringBuilder text;
    std::string expected;
    for (const std::string keyword : {"PWD", "Password", "APP"}) {
      text.append_pair(keyword, value);
      expected += "<" + keyword + "|" + value + ">";
    }
    ASSERT_EQ(pairs_of(text.finish().reveal()), expected);
  }
}

}  // namespace
}  // namespace tidepool::driver
