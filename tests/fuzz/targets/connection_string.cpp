#include <string>

#include "driver/settings/connect_options.hpp"
#include "driver/settings/grammar.hpp"
#include "driver/settings/keyword_values.hpp"
#include "fuzz/targets.hpp"
#include "tds/error.hpp"

namespace tidepool::test::fuzz {
namespace {

void check_round_trip(std::string_view value) {
  driver::StringBuilder builder;
  builder.append_pair("PWD", value);
  builder.append_pair("APP", "x");
  const tds::Secret text = builder.finish();
  const driver::ScannedString scanned = driver::scan_connection_string(text.reveal());
  require(scanned.pairs.size() == 2 && scanned.pairs[0].value().reveal() == value,
          "a value that is written is read back unchanged");
}

/// A data source would have the driver read a file that the input names.
bool may_name_data_source(std::string_view input) {
  std::string letters;
  for (const char c : input) {
    if (const char lower = static_cast<char>(c | 0x20); lower >= 'a' && lower <= 'z')
      letters += lower;
  }
  return letters.find("dsn") != std::string::npos;
}

}  // namespace

void connection_string(std::string_view input) {
  for (const driver::Pair& pair : driver::scan_connection_string(input).pairs) {
    require(pair.begin <= pair.end && pair.end <= input.size(), "a pair lies inside the string");
    check_round_trip(pair.value().reveal());
  }
  if (may_name_data_source(input)) return;
  try {
    const driver::LoginAttributes attributes;
    const tds::ConnectOptions options =
        driver::connect_options_from(driver::KeywordValues(input, attributes), attributes);
    require(!options.server.host.empty(), "a string that is accepted names a host");
  } catch (const driver::OdbcError& error) {
    require(!error.records().front().text.empty(), "a refusal says why");
  } catch (const tds::Error& error) {
    require(error.fault() == tds::Fault::BadOption, "a bad address is a bad option");
  }
}

}  // namespace tidepool::test::fuzz
