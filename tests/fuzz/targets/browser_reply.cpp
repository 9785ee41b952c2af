#include "fuzz/targets.hpp"
#include "tds/codec/browser_message.hpp"
#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {

void browser_reply(std::string_view input) {
  try {
    require(tds::parse_browser_reply(tds::bytes_of(input), "Sales") != 0, "no port is 0");
  } catch (const tds::Error& error) {
    require(error.fault() == tds::Fault::Protocol, "a bad reply is a protocol fault");
  }
}

}  // namespace tidepool::test::fuzz
