#include "driver/transactions/unannounced.hpp"

#include <fmt/core.h>

#include <optional>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/execution/exchange.hpp"
#include "tds/session.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver::unannounced {
namespace {

std::int64_t ask(tds::Session& session, std::string_view expression, tds::WaitLimits limits) {
  std::optional<std::int64_t> answer;
  session.channel().limit_waits(limits);
  exchange(
      session.channel(),
      [&](tds::Channel& channel) {
        channel.begin_request(tds::RequestKind::Batch)
            .put_text(tds::to_utf16(fmt::format("SELECT CAST({} AS bigint)", expression)));
      },
      [&](tds::Channel& channel, tds::Token token) {
        if (token != tds::Token::Row || channel.cells().empty()) return;
        const tds::Cell cell = channel.cells().front();
        if (cell.size == sizeof(std::int64_t)) answer = tds::load<std::int64_t>(cell.data);
      });
  if (!answer) fail("HY000", "The server did not tell the state of its transaction.");
  return *answer;
}

}  // namespace

std::int64_t depth(tds::Session& session, tds::WaitLimits limits) {
  const std::int64_t count = ask(session, "@@TRANCOUNT", limits);
  if (count == 0 && session.state().transaction != 0) session.note_transaction_end(false);
  return count;
}

std::int64_t transaction_id(tds::Session& session, tds::WaitLimits limits) {
  return ask(session, "pg_catalog.txid_current()", limits);
}

std::int64_t follow(tds::Session& session, std::int64_t id, tds::WaitLimits limits) {
  constexpr std::int64_t kCommitted = -1;
  const std::int64_t answer =
      ask(session,
          fmt::format("CASE CAST(pg_catalog.txid_status({}) AS varchar(20)) WHEN 'in progress' "
                      "THEN @@TRANCOUNT WHEN 'committed' THEN {} ELSE 0 END",
                      id, kCommitted),
          limits);
  if (answer > 0) return answer;
  session.note_transaction_end(answer == kCommitted);
  run_batch(session.channel(), u"IF @@TRANCOUNT > 0 ROLLBACK");
  return 0;
}

}  // namespace tidepool::driver::unannounced
