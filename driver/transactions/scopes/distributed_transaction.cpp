#include "driver/transactions/scopes/distributed_transaction.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/transactions/commit/coordinator.hpp"
#include "driver/transactions/xa/xa_branch.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

/// The server's own timeout is for a process that has died, so it must not come before the scope's.
constexpr auto kServerTimeoutMargin = std::chrono::seconds(30);

}  // namespace

DistributedTransaction::DistributedTransaction(std::string id, std::optional<SQLUINTEGER> isolation,
                                               pool::TimePoint deadline, std::string log_folder)
    : SharedTransaction("the scope", isolation),
      id_(std::move(id)),
      deadline_(deadline),
      log_folder_(std::move(log_folder)) {}

void DistributedTransaction::add_resource(Resource resource) {
  auto branch = std::make_shared<ResourceBranch>(std::move(resource), id_, ++branches_);
  while_active([&] { resources_.push_back(branch); });
}

std::optional<std::int32_t> DistributedTransaction::branch_timeout() const {
  if (deadline_ == pool::kNever) return std::nullopt;
  const auto left = std::chrono::ceil<std::chrono::seconds>(
      deadline_ - std::chrono::steady_clock::now() + kServerTimeoutMargin);
  return std::clamp<std::int64_t>(left.count(), 1, std::numeric_limits<std::int32_t>::max());
}

void DistributedTransaction::enter(Enlistment& member, Lease& lease, tds::Isolation /*isolation*/,
                                   tds::WaitLimits limits) {
  abandon(member);
  auto branch = std::make_shared<XaBranch>(XaServer::of(member.origin), id_, ++branches_);
  tds::Bytes cookie;
  try {
    cookie = branch->start(branch_timeout());
  } catch (const std::exception& error) {
    fail("25000",
         fmt::format("{} could not join the distributed scope: {}", branch->name(), error.what()));
  }
  member.branch = std::move(branch);
  join_branch(lease.session(), cookie, limits);
}

void DistributedTransaction::abandon(Enlistment& member) noexcept {
  const std::shared_ptr<XaBranch> branch = std::move(member.branch);
  if (!branch) return;
  try {
    branch->end(false);
  } catch (const std::exception&) {
    // A branch that is ended as failed may well answer that it has been rolled back.
  }
  Participant* const only = branch.get();
  roll_back_all({&only, 1});
}

void DistributedTransaction::leave(Enlistment& member, tds::Session& session, bool /*is_last*/) {
  XaBranch& branch = *member.branch;
  const auto note = [&](const std::exception& error) {
    note_failure(fmt::format("{} could not end its work: {}", branch.name(), error.what()));
  };
  try {
    branch.end(!failure());
  } catch (const std::exception& error) {
    note(error);
  }
  try {
    leave_branch(session, housekeeping_limits(member.origin.settings()));
  } catch (const std::exception& error) {
    // The session may have died unseen, and taken its work with it.
    note(error);
    throw;
  }
}

Verdict DistributedTransaction::conclude(const Members& members, FunctionRef<void()> dismiss_all) {
  std::vector<Participant*> all;
  all.reserve(members.size() + resources_.size());
  for (const auto& member : members) all.push_back(member->branch.get());
  for (const auto& resource : resources_) all.push_back(resource.get());
  if (const std::optional<std::string> reason = failure()) {
    dismiss_all();
    roll_back_all(all);
    return {Outcome::RolledBack, *reason};
  }
  return commit_all(id_, all, log_folder_, [&] {
    dismiss_all();
    return failure();
  });
}

}  // namespace tidepool::driver
