#include <string>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/sql/sql_text.hpp"
#include "fuzz/targets.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {
namespace {

void translate(std::u16string_view sql, bool scan_escapes) {
  driver::SqlText result;
  driver::translate_sql(sql, scan_escapes, result);
  std::size_t previous = 0;
  for (const driver::SqlText::Marker& marker : result.markers) {
    require(marker.end > previous && marker.end <= result.text.size(), "markers lie in the text");
    const char16_t last = result.text[marker.end - 1];
    require(last >= u'0' && last <= u'9', "a marker ends with its number");
    previous = marker.end;
  }
  if (sql.find_first_of(u"{?") == std::u16string_view::npos) {
    require(result.text == sql, "text with no escape and no marker is sent as it is");
  }
}

}  // namespace

void sql_escapes(std::string_view input) {
  const std::u16string sql = tds::to_utf16(input);
  try {
    translate(sql, false);
    translate(sql, true);
    driver::native_sql(sql);
  } catch (const driver::OdbcError& error) {
    require(!error.records().front().text.empty(), "a refusal says why");
  }
}

}  // namespace tidepool::test::fuzz
