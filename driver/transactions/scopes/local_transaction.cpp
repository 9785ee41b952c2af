#include "driver/transactions/scopes/local_transaction.hpp"

#include <fmt/core.h>

#include <map>

#include "driver/execution/exchange.hpp"
#include "driver/settings/settings.hpp"
#include "driver/transactions/per_process.hpp"
#include "driver/transactions/xa/xa_server.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

/// For each server, whether it can reset a session and keep its transaction.
class ResetSupport {
 public:
  std::optional<bool> of(const std::string& server) {
    const std::lock_guard lock(mutex_);
    const auto found = known_.find(server);
    return found == known_.end() ? std::nullopt : std::optional(found->second);
  }
  void learn(const std::string& server, bool supported) {
    const std::lock_guard lock(mutex_);
    known_[server] = supported;
  }

 private:
  std::mutex mutex_;
  std::map<std::string, bool> known_;
};

void begin(Lease& lease, tds::Isolation isolation, tds::WaitLimits limits) {
  tds::Channel& channel = lease.session().channel();
  channel.limit_waits(limits);
  // Babelfish's rollback undoes a SET made inside the transaction, just when this one is needed.
  const bool sets_first = lease.hides_transactions();
  if (sets_first) run_batch(channel, u"SET IMPLICIT_TRANSACTIONS ON");
  exchange(channel, [&](tds::Channel& idle) {
    idle.begin_request(tds::RequestKind::Transaction).put_begin_transaction(isolation);
  });
  if (sets_first) run_batch(channel, u"IF @@TRANCOUNT > 1 COMMIT");
}

/// A server that refuses this reset ends the session, so it is tried while there is no work to
/// lose.
bool survives_reset(Lease& lease, tds::WaitLimits limits) {
  const TransactionMark mark(lease.session());
  lease.reset_keeping_transaction();
  try {
    lease.session().channel().limit_waits(limits);
    run_batch(lease.session().channel(), u"SELECT 1");
  } catch (const tds::Error& error) {
    if (error.fault() == tds::Fault::Timeout) throw;
    return false;
  } catch (const OdbcError&) {
    return false;
  }
  return mark.fate(lease.session()) == TransactionMark::Fate::Open;
}

}  // namespace

void LocalTransaction::admit(const Origin& origin, std::size_t others) {
  if (others == 0) {
    origin_ = origin;
    return;
  }
  fail("25000", fmt::format("A local scope has one session, and {}. Use a distributed scope, or "
                            "connect with Enlist=no to work outside the scope.",
                            origin == origin_ ? "another connection is using it; close that first"
                                              : "that one has another connection string or login"));
}

void LocalTransaction::enter(Enlistment& member, Lease& lease, tds::Isolation isolation,
                             tds::WaitLimits limits) {
  if (isolation != tds::Isolation::ReadCommitted) lease.note_isolation_change();
  begin(lease, isolation, limits);

  auto& support = per_process<ResetSupport>();
  const std::string server = address_text(lease.settings().connect.server);
  if (const std::optional<bool> known = support.of(server)) {
    member.can_clean = *known;
    return;
  }
  member.can_clean = survives_reset(lease, limits);
  if (!member.can_clean) {
    lease.replace_session();
    lease.prepare_session(limits);
    begin(lease, isolation, limits);
  }
  support.learn(server, member.can_clean);
}

void LocalTransaction::commit(tds::Session& session, tds::WaitLimits limits) {
  // Stands if anything unforeseen is thrown from here on.
  commit_verdict_ = Verdict{Outcome::Unknown, "The commit was interrupted."};
  try {
    commit_verdict_ =
        commit_on(session, limits)
            ? Verdict{Outcome::Committed}
            : Verdict{Outcome::RolledBack, "A BEGIN TRANSACTION in SQL text was left open."};
  } catch (const OdbcError& error) {
    const bool is_unknown = error.records().front().state == "08007";
    commit_verdict_ = Verdict{is_unknown ? Outcome::Unknown : Outcome::RolledBack, error.what()};
  }
}

void LocalTransaction::leave(Enlistment& member, tds::Session& session, bool /*is_last*/) {
  const tds::WaitLimits limits = housekeeping_limits(member.origin.settings());
  if (!failure()) commit(session, limits);
  if (!session.is_broken() && session.state().transaction != 0) roll_back_on(session, limits);
}

Verdict LocalTransaction::conclude(const Members& /*members*/, FunctionRef<void()> dismiss_all) {
  dismiss_all();
  if (commit_verdict_) return *commit_verdict_;
  const std::optional<std::string> reason = failure();
  return reason ? Verdict{Outcome::RolledBack, *reason} : Verdict{Outcome::Committed};
}

}  // namespace tidepool::driver
