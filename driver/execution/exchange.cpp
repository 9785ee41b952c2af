#include "driver/execution/exchange.hpp"

#include <utility>
#include <vector>

#include "driver/diagnostics/diagnostics.hpp"

namespace tidepool::driver {
namespace {

constexpr std::size_t kMostErrorsKept = 100;

void read_to_end(tds::Channel& channel, FunctionRef<void(tds::Channel&, tds::Token)> read) {
  std::vector<DiagnosticRecord> errors;
  bool failed = false;
  for (tds::Token token = channel.next(); token != tds::Token::End; token = channel.next()) {
    if (token == tds::Token::Message && channel.message().is_error &&
        errors.size() < kMostErrorsKept) {
      errors.push_back(to_record(channel.message()));
    }
    failed = failed || (token == tds::Token::Done && channel.done().failed());
    read(channel, token);
  }
  if (!errors.empty()) throw OdbcError(std::move(errors));
  if (failed) fail("HY000", "The server reported that a request failed, and gave no reason");
}

}  // namespace

void exchange(tds::Channel& channel, FunctionRef<void(tds::Channel&)> write,
              FunctionRef<void(tds::Channel&, tds::Token)> read) {
  try {
    write(channel);
    channel.send();
    read_to_end(channel, read);
  } catch (...) {
    channel.cancel();
    throw;
  }
}

void exchange(tds::Channel& channel, FunctionRef<void(tds::Channel&)> write) {
  exchange(channel, write, [](tds::Channel&, tds::Token) {});
}

void run_batch(tds::Channel& channel, std::u16string_view sql) {
  exchange(channel,
           [&](tds::Channel& out) { out.begin_request(tds::RequestKind::Batch).put_text(sql); });
}

}  // namespace tidepool::driver
