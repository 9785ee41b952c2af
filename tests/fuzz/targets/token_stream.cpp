#include "fuzz/targets.hpp"
#include "tds/error.hpp"
#include "tds/login/login_reply.hpp"
#include "tds/text/unicode.hpp"
#include "transcript.hpp"

namespace tidepool::test::fuzz {

void token_stream(std::string_view input) {
  const std::size_t piece_size = 1 + input.size() % 7;
  const bool reads_long_values = input.size() % 3 != 0;
  require(transcribe(input, piece_size, reads_long_values) ==
              transcribe(input, input.size() + 1, reads_long_values),
          "how a stream is split changes nothing");

  try {
    tds::TokenReader tokens;
    tokens.input().append(tds::bytes_of(input));
    tds::LoginReply reply;
    reply.read(tokens);
    const tds::Context context{reply.state.database, reply.state.language, reply.state.collation};
    require(!reply.recovery.encode(context, context).empty(), "any state can be sent back");
  } catch (const tds::Error& error) {
    require(error.fault() == tds::Fault::Protocol, "a bad login reply is a protocol fault");
  }
}

}  // namespace tidepool::test::fuzz
