#include "driver/transactions/xa/xa_branch.hpp"

#include <algorithm>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/execution/exchange.hpp"
#include "driver/transactions/session_requests.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

[[noreturn]] void refuse(const XaReply& reply) {
  fail("HY000", reply.describe());
}

void propagate(tds::Session& session, tds::ByteView cookie, tds::WaitLimits limits) {
  session.channel().limit_waits(limits);
  exchange(session.channel(), [&](tds::Channel& channel) {
    channel.begin_request(tds::RequestKind::Transaction).put_propagate(cookie);
  });
}

}  // namespace

void join_branch(tds::Session& session, tds::ByteView cookie, tds::WaitLimits limits) {
  if (cookie.empty()) fail("HY000", "The server started an XA branch and gave no cookie for it.");
  propagate(session, cookie, limits);
}

void leave_branch(tds::Session& session, tds::WaitLimits limits) {
  propagate(session, {}, limits);
  if (session.state().transaction != 0) roll_back_on(session, limits);
}

XaBranch::XaBranch(std::shared_ptr<XaServer> server, const std::string& transaction,
                   std::uint32_t number)
    : server_(std::move(server)),
      number_(number),
      xid_{kFormat, transaction, std::to_string(number)} {}

BranchRecord XaBranch::record() const {
  return {BranchRecord::Kind::Server, number_, server_->recovery_string()};
}

std::string XaBranch::name() const {
  return "Server " + server_->address();
}

tds::Bytes XaBranch::start(std::optional<std::int32_t> timeout_seconds) {
  may_be_prepared_ = false;
  XaReply reply = server_->start(xid_, xa::kNoFlags, timeout_seconds);
  if (reply.status != xa::kOk) refuse(reply);
  return std::move(reply.data);
}

void XaBranch::end(bool success) {
  const XaReply reply = server_->end(xid_, success ? xa::kSuccess : xa::kFail);
  if (reply.status != xa::kOk && reply.status != xa::kReadOnly) refuse(reply);
}

Participant::Vote XaBranch::prepare() {
  may_be_prepared_ = true;
  const XaReply reply = server_->prepare(xid_, xa::kNoFlags);
  if (reply.status != xa::kOk && reply.status != xa::kReadOnly) refuse(reply);
  return reply.status == xa::kOk ? Vote::Prepared : Vote::ReadOnly;
}

Participant::Ending XaBranch::ending_of(const XaReply& reply, Ending wanted) {
  if (reply.status == xa::kOk) return wanted;
  if (reply.status == xa::kErrorUnknownXid) return Ending::Gone;
  if (xa::is_rollback(reply.status)) return Ending::RolledBack;
  if (reply.status == xa::kHeuristicMix || reply.status == xa::kHeuristicHazard) {
    return Ending::Mixed;
  }
  if (reply.status != xa::kHeuristicCommit && reply.status != xa::kHeuristicRollback) refuse(reply);
  const Ending ending =
      reply.status == xa::kHeuristicCommit ? Ending::Committed : Ending::RolledBack;
  if (ending == wanted) forget();
  return ending;
}

Participant::Ending XaBranch::finish(bool commit) {
  const auto send = [&] {
    return commit ? ending_of(server_->commit(xid_, xa::kNoFlags), Ending::Committed)
                  : ending_of(server_->roll_back(xid_, xa::kNoFlags), Ending::RolledBack);
  };
  const Ending ending = send();
  if (ending != Ending::Gone || !may_be_prepared_) return ending;

  // A server that has restarted may know its prepared branches only once it has been asked to list
  // them, so "unknown" is believed only after that.
  std::vector<Xid> prepared;
  const XaReply scan = server_->recover(xa::kStartScan | xa::kEndScan, prepared);
  if (scan.status < xa::kOk) refuse(scan);
  const Ending second = send();
  if (second == Ending::Gone && std::ranges::count(prepared, xid_) > 0) {
    fail("HY000", "The server lists the branch as prepared, and yet does not know it.");
  }
  return second;
}

Participant::Ending XaBranch::commit() {
  return finish(true);
}

Participant::Ending XaBranch::roll_back() {
  return finish(false);
}

Participant::Ending XaBranch::commit_in_one_phase() {
  return ending_of(server_->commit(xid_, xa::kOnePhase), Ending::Committed);
}

void XaBranch::forget() {
  try {
    const XaReply reply = server_->forget(xid_, xa::kNoFlags);
    if (reply.status != xa::kOk && reply.status != xa::kErrorUnknownXid) refuse(reply);
  } catch (const NotSent& error) {
    // It follows a commit or rollback that was sent, which NotSent would deny.
    fail("08S01", error.what());
  }
}

}  // namespace tidepool::driver
