#include <array>
#include <string>

#include "fuzz/targets.hpp"
#include "tds/codec/multiplexer.hpp"
#include "tds/error.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {
namespace {

/// What two open streams hold after the input, beside a third that is closing.
std::string demultiplex(std::string_view input, std::size_t piece_size, bool opens_window) {
  tds::Multiplexer multiplexer;
  const std::array streams{&multiplexer.open(), &multiplexer.open()};
  multiplexer.open().close_frame();
  std::string outcome;
  try {
    for (std::size_t at = 0; at < input.size(); at += piece_size) {
      multiplexer.feed(tds::bytes_of(input.substr(at, piece_size)));
      if (opens_window) streams[0]->note_taken();
    }
  } catch (const tds::Error& error) {
    outcome = error.what();
  }
  for (tds::MarsStream* stream : streams) {
    outcome.append(stream->inbox().data(), stream->inbox().end());
    outcome += stream->can_send() ? '+' : '-';
  }
  return outcome;
}

}  // namespace

void mars_framing(std::string_view input) {
  const std::size_t piece_size = 1 + input.size() % 19;
  require(demultiplex(input, piece_size, false) == demultiplex(input, input.size() + 1, false),
          "how the frames are split changes nothing");
  demultiplex(input, piece_size, true);
}

}  // namespace tidepool::test::fuzz
