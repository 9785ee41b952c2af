#include "driver/text/narrow_text.hpp"

#include <fmt/core.h>
#include <langinfo.h>

#include "driver/diagnostics/diagnostics.hpp"
#include "tds/secret.hpp"
#include "tds/text/transcode.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {

NarrowText NarrowText::of_process() {
  // The C locale's code set is ASCII, but a process that is in it has chosen nothing.
  const std::string_view code_set = nl_langinfo(CODESET);
  NarrowText text;
  if (code_set != "UTF-8" && code_set != "ANSI_X3.4-1968")
    text.other_ = tds::Encoding::named(code_set);
  return text;
}

const tds::Encoding& NarrowText::encoding() const {
  return is_utf8() ? tds::Encoding::utf8() : *other_;
}

std::u16string NarrowText::to_utf16(std::string_view narrow) const {
  std::u16string wide(narrow.size(), u'\0');
  const tds::Transcoded done =
      tds::transcode(encoding(), tds::bytes_of(narrow), tds::Encoding::utf16(),
                     {reinterpret_cast<std::uint8_t*>(wide.data()), 2 * wide.size()});
  if (done.stop != tds::Transcoded::Stop::End) {
    tds::wipe(wide);  // It may be the start of a connection string.
    fail("22018", fmt::format("The text is not valid {} at byte {}. Narrow text is UTF-8, unless "
                              "the process's locale has another code set.",
                              encoding().name(), done.read + 1));
  }
  wide.resize(done.written / 2);
  return wide;
}

std::string NarrowText::to_utf8(std::string_view narrow) const {
  if (is_utf8() && tds::is_valid_utf8(narrow)) return std::string(narrow);
  std::u16string wide = to_utf16(narrow);
  std::string text = tds::to_utf8(wide);
  tds::wipe(wide);
  return text;
}

std::string NarrowText::from_utf8(std::string_view text) const {
  if (is_utf8()) return std::string(text);
  return tds::transcode_with_replacement(tds::Encoding::utf8(), tds::bytes_of(text), *other_);
}

}  // namespace tidepool::driver
