#include "driver/transactions/session_requests.hpp"

#include <fmt/core.h>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/execution/exchange.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {

std::optional<tds::Isolation> isolation_of(SQLUINTEGER level) {
  switch (level) {
    case SQL_TXN_READ_UNCOMMITTED: return tds::Isolation::ReadUncommitted;
    case SQL_TXN_READ_COMMITTED: return tds::Isolation::ReadCommitted;
    case SQL_TXN_REPEATABLE_READ: return tds::Isolation::RepeatableRead;
    case SQL_TXN_SERIALIZABLE: return tds::Isolation::Serializable;
    case kSnapshotIsolation: return tds::Isolation::Snapshot;
    default: return std::nullopt;
  }
}

std::u16string_view isolation_statement(tds::Isolation isolation) {
  switch (isolation) {
    case tds::Isolation::ReadUncommitted:
      return u"SET TRANSACTION ISOLATION LEVEL READ UNCOMMITTED";
    case tds::Isolation::RepeatableRead: return u"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ";
    case tds::Isolation::Serializable: return u"SET TRANSACTION ISOLATION LEVEL SERIALIZABLE";
    case tds::Isolation::Snapshot: return u"SET TRANSACTION ISOLATION LEVEL SNAPSHOT";
    default: return u"SET TRANSACTION ISOLATION LEVEL READ COMMITTED";
  }
}

TransactionMark::TransactionMark(const tds::Session& session)
    : commits_(session.state().commits), rollbacks_(session.state().rollbacks) {}

TransactionMark::Fate TransactionMark::fate(const tds::Session& session) const {
  const tds::SessionState& state = session.state();
  if (state.commits != commits_) return Fate::Committed;
  return state.rollbacks != rollbacks_ || state.transaction == 0 ? Fate::RolledBack : Fate::Open;
}

bool commit_on(tds::Session& session, tds::WaitLimits limits, bool begin_next) {
  if (session.is_broken() || !session.is_alive()) {
    session.sever();
    fail("08S01",
         "Communication link failure: the session was lost before the commit was sent, so the "
         "server rolls the transaction back.");
  }
  const TransactionMark mark(session);
  session.channel().limit_waits(limits);
  try {
    exchange(session.channel(), [&](tds::Channel& channel) {
      channel.begin_request(tds::RequestKind::Transaction).put_commit(begin_next);
    });
  } catch (const std::exception& error) {
    // Only a whole answer from a server that goes on serving says that it did not commit.
    const bool refused = dynamic_cast<const OdbcError*>(&error) != nullptr &&
                         !session.is_broken() &&
                         mark.fate(session) != TransactionMark::Fate::Committed;
    if (refused) throw;
    session.sever();
    fail("08007", fmt::format("Connection failure during transaction: the commit was sent and not "
                              "confirmed, so it is unknown whether the work is committed. Look at "
                              "the data before repeating it. Cause: {}",
                              error.what()));
  }
  const TransactionMark::Fate fate = mark.fate(session);
  if (fate == TransactionMark::Fate::RolledBack) {
    fail("25S03", "The server rolled the transaction back instead of committing it.");
  }
  return fate == TransactionMark::Fate::Committed;
}

void roll_back_on(tds::Session& session, tds::WaitLimits limits) {
  session.channel().limit_waits(limits);
  exchange(session.channel(), [&](tds::Channel& channel) {
    channel.begin_request(tds::RequestKind::Transaction).put_rollback();
  });
}

}  // namespace tidepool::driver
