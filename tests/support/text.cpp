#include "support/text.hpp"

#include <iconv.h>

#include <stdexcept>

namespace tidepool::test {
namespace {

template <class To, class From>
To convert(From input, const char* from, const char* to) {
  To output(input.size() * 3, 0);
  auto* in = const_cast<char*>(reinterpret_cast<const char*>(input.data()));
  auto* out = reinterpret_cast<char*>(output.data());
  std::size_t in_left = input.size() * sizeof input[0];
  std::size_t out_left = output.size() * sizeof output[0];
  iconv_t converter = iconv_open(to, from);
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) throw std::runtime_error(std::string("the text is not well-formed ") + from);
  output.resize(output.size() - out_left / sizeof output[0]);
  return output;
}

}  // namespace

std::u16string to_utf16(std::string_view utf8) {
  return convert<std::u16string>(utf8, "UTF-8", "UTF-16LE");
}

std::string to_utf8(std::u16string_view utf16) {
  return convert<std::string>(utf16, "UTF-16LE", "UTF-8");
}

testing::AssertionResult contains(std::string_view text, std::string_view part) {
  return testing::AssertionResult(text.find(part) != std::string_view::npos)
         << "looked for \"" << part << "\" in:\n"
         << text;
}

}  // namespace tidepool::test
