#include "driver/transactions/xa/resource_manager.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <thread>

#include "driver/execution/exchange.hpp"
#include "driver/settings/settings.hpp"
#include "driver/transactions/per_process.hpp"
#include "driver/transactions/thread_context.hpp"
#include "driver/transactions/xa/xa_branch.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

/// Those that are open, and those that have failed and whose manager has yet to learn of it.
struct KnownAssociations {
  std::mutex mutex;
  std::vector<std::shared_ptr<Association>> all;
};

struct Scans {
  struct Scan {
    std::vector<Xid> seen;
    std::vector<Xid> unread;
    bool is_whole = false;
  };
  std::mutex mutex;
  std::map<std::pair<std::thread::id, std::string>, Scan> open;
};

void forget_association(const std::shared_ptr<Association>& association) {
  auto& known = per_process<KnownAssociations>();
  const std::lock_guard lock(known.mutex);
  std::erase(known.all, association);
}

/// `XAER_RMFAIL` is the one code that claims nothing about the branch; `XAER_RMERR` from a commit
/// would say that it has been rolled back.
XaReply or_unavailable(FunctionRef<XaReply()> call) {
  try {
    return call();
  } catch (const std::exception& error) {
    return {xa::kErrorUnavailable, error.what()};
  }
}

std::vector<std::shared_ptr<Association>>& open_associations(ThreadContext& thread) {
  std::erase_if(thread.associations, [](const auto& each) { return each->is_closed(); });
  return thread.associations;
}

}  // namespace

Association::Association(std::shared_ptr<XaServer> server, Xid xid, std::int32_t start_flags,
                         tds::Bytes cookie, std::optional<std::string> database)
    : SharedTransaction("the connection's part in the XA branch", std::nullopt),
      server_(std::move(server)),
      xid_(std::move(xid)),
      coupling_(start_flags & xa::kTightlyCoupled),
      cookie_(std::move(cookie)),
      database_(std::move(database)) {}

std::shared_ptr<Association> Association::ambient_for(const Origin& origin) {
  ThreadContext* const thread = ThreadContext::find();
  if (thread == nullptr || open_associations(*thread).empty()) return nullptr;
  const tds::ConnectOptions& wanted = origin.settings().connect;
  const std::string address = address_text(wanted.server);
  std::shared_ptr<Association> best;
  bool is_in_global_transaction = false;
  for (const auto& association : thread->associations) {
    if (!association->is_from_switch()) {
      if (association->awaits(origin)) return association;
      continue;
    }
    is_in_global_transaction = true;
    if (association->server_->address() != address) continue;
    if (!best || association->database_ == wanted.database) best = association;
  }
  if (is_in_global_transaction && !best) {
    fail("25000",
         fmt::format("This thread is in an XA transaction that has no branch on server {}. "
                     "Open a resource manager for it, or connect with Enlist=no.",
                     address));
  }
  return best;
}

bool Association::is_of(const XaServer& server, const Xid& xid) const {
  return xid_ == xid && server_->address() == server.address();
}

void Association::enter(Enlistment& /*member*/, Lease& lease, tds::Isolation /*isolation*/,
                        tds::WaitLimits limits) {
  join_branch(lease.session(), cookie_, limits);
}

void Association::leave(Enlistment& member, tds::Session& session, bool is_last) {
  if (is_last) end_at_server();
  const tds::WaitLimits limits = housekeeping_limits(member.origin.settings());
  leave_branch(session, limits);
  if (member.connection != nullptr) run_batch(session.channel(), u"SET IMPLICIT_TRANSACTIONS OFF");
}

void Association::end_at_server() {
  if (reply_) return;
  const std::int32_t flags = failure() ? xa::kFail : end_flags_.load();
  reply_ = or_unavailable([&] { return server_->end(xid_, flags | coupling_); });
}

Verdict Association::conclude(const Members& /*members*/, FunctionRef<void()> dismiss_all) {
  dismiss_all();
  end_at_server();
  const std::optional<std::string> reason = failure();
  if (!reason) return {Outcome::Pending};
  failed_ = true;
  or_unavailable([&] { return server_->roll_back(xid_, coupling_); });
  // A branch that has timed out at the server is unknown there, and is reported so.
  if (reply_->status != xa::kErrorUnknownXid) reply_ = XaReply{xa::kRolledBack, *reason};
  return {Outcome::RolledBack, *reason};
}

void Association::abort(Enlistment* caller) {
  aborted_ = true;
  end(false, caller);
}

XaReply Association::close(std::int32_t flags, Enlistment* caller) {
  end_flags_ = flags;
  end(true, caller);
  closed_ = true;
  return reply_.value_or(XaReply{xa::kErrorUnavailable});
}

ResourceManager::Started ResourceManager::start(const Xid& xid, std::int32_t flags,
                                                std::optional<std::int32_t> timeout_seconds,
                                                std::optional<std::string> database) {
  auto& ambient = open_associations(ThreadContext::current());
  if ((flags & (xa::kJoin | xa::kResume)) != 0 &&
      std::ranges::any_of(associations_of(xid), &Association::has_failed)) {
    return {{xa::kRolledBack, "The branch has been rolled back."}};
  }
  XaReply reply = or_unavailable([&] { return server_->start(xid, flags, timeout_seconds); });
  if (reply.status != xa::kOk) return {std::move(reply)};

  auto association =
      std::make_shared<Association>(server_, xid, flags, reply.data, std::move(database));
  ambient.push_back(association);
  auto& known = per_process<KnownAssociations>();
  const std::lock_guard lock(known.mutex);
  known.all.push_back(association);
  return {std::move(reply), std::move(association)};
}

std::vector<std::shared_ptr<Association>> ResourceManager::associations_of(const Xid& xid) const {
  std::vector<std::shared_ptr<Association>> found;
  auto& known = per_process<KnownAssociations>();
  const std::lock_guard lock(known.mutex);
  std::ranges::copy_if(known.all, std::back_inserter(found),
                       [&](const auto& association) { return association->is_of(*server_, xid); });
  return found;
}

XaReply ResourceManager::end(const Xid& xid, std::int32_t flags) {
  auto open = associations_of(xid);
  std::erase_if(open, [](const auto& association) { return association->is_closed(); });
  // One that was suspended has no association here, and the server alone knows it.
  if (open.empty()) return or_unavailable([&] { return server_->end(xid, flags); });

  // Several threads may have joined the branch: the caller's own comes first, then its thread's.
  const auto& ambient = ThreadContext::current().associations;
  const auto association = std::ranges::max(open, {}, [&](const auto& candidate) {
    return caller_ != nullptr && caller_->transaction == candidate
               ? 2
               : std::ranges::count(ambient, candidate);
  });
  XaReply reply = association->close(flags, caller_);
  if (!association->has_failed() || association->was_aborted() ||
      reply.status == xa::kErrorUnknownXid) {
    forget_association(association);
  }
  return reply;
}

std::optional<XaReply> ResourceManager::refusal_to_commit(const Xid& xid, std::int32_t flags) {
  const auto associations = associations_of(xid);
  if (associations.empty()) return std::nullopt;
  if (!std::ranges::all_of(associations, &Association::is_closed)) {
    return XaReply{xa::kErrorProtocol, "The branch's work has not been ended."};
  }
  if (std::ranges::none_of(associations, &Association::has_failed)) return std::nullopt;
  roll_back(xid, flags);
  return XaReply{xa::kRolledBack, "The branch has been rolled back."};
}

XaReply ResourceManager::prepare(const Xid& xid, std::int32_t flags) {
  if (auto refusal = refusal_to_commit(xid, flags)) return *refusal;
  return or_unavailable([&] { return server_->prepare(xid, flags); });
}

XaReply ResourceManager::commit(const Xid& xid, std::int32_t flags) {
  if (auto refusal = refusal_to_commit(xid, flags)) return *refusal;
  return or_unavailable([&] { return server_->commit(xid, flags); });
}

XaReply ResourceManager::roll_back(const Xid& xid, std::int32_t flags) {
  bool was_rolled_back_here = false;
  for (const auto& association : associations_of(xid)) {
    association->abort(caller_);
    was_rolled_back_here |= association->has_failed();
    // Another thread's stays ambient there, and so fails that thread's work, until it is ended.
    if (std::ranges::count(ThreadContext::current().associations, association) > 0) {
      association->close(xa::kFail, caller_);
    }
    if (association->is_closed()) forget_association(association);
  }
  XaReply reply = or_unavailable([&] { return server_->roll_back(xid, flags); });
  return was_rolled_back_here && reply.status == xa::kErrorUnknownXid ? XaReply{} : reply;
}

XaReply ResourceManager::forget(const Xid& xid, std::int32_t flags) {
  return or_unavailable([&] { return server_->forget(xid, flags); });
}

XaReply ResourceManager::recover(std::int32_t flags, std::size_t count, std::vector<Xid>& found) {
  auto& scans = per_process<Scans>();
  const std::pair key(std::this_thread::get_id(), server_->address());
  std::unique_lock lock(scans.mutex);
  auto earlier = scans.open.extract(key);
  lock.unlock();

  const bool is_new = earlier.empty() || (flags & xa::kStartScan) != 0;
  Scans::Scan scan = is_new ? Scans::Scan() : std::move(earlier.mapped());
  // The server may give more than the caller has room for, or less than it has to give.
  for (std::int32_t asked = flags; scan.unread.size() < count && !scan.is_whole;
       asked &= ~xa::kStartScan) {
    std::vector<Xid> more;
    XaReply reply = or_unavailable([&] { return server_->recover(asked, more); });
    if (reply.status < xa::kOk) return reply;
    std::erase_if(more, [&](const Xid& xid) { return std::ranges::count(scan.seen, xid) > 0; });
    scan.is_whole = more.empty() || (asked & xa::kEndScan) != 0;
    scan.seen.insert(scan.seen.end(), more.begin(), more.end());
    scan.unread.insert(scan.unread.end(), more.begin(), more.end());
  }
  const auto taken =
      scan.unread.begin() + static_cast<std::ptrdiff_t>(std::min(count, scan.unread.size()));
  found.assign(scan.unread.begin(), taken);
  scan.unread.erase(scan.unread.begin(), taken);
  XaReply reply;
  if (!scan.unread.empty()) {
    reply.message = fmt::format("{} more XIDs did not fit.", scan.unread.size());
  }
  if ((flags & xa::kEndScan) == 0) {
    lock.lock();
    scans.open.emplace(key, std::move(scan));
  }
  return reply;
}

}  // namespace tidepool::driver
