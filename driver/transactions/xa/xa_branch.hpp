#pragma once

#include <memory>
#include <string>

#include "driver/transactions/commit/participant.hpp"
#include "driver/transactions/xa/xa_server.hpp"

namespace tidepool::driver {

/// A branch of one of Tidepool's own distributed transactions, on one server.
class XaBranch final : public Participant {
 public:
  /// "TPOL". The global part is the transaction's id, and the branch's is its number in decimal.
  static constexpr std::int32_t kFormat = 0x54504F4C;

  XaBranch(std::shared_ptr<XaServer> server, const std::string& transaction, std::uint32_t number);

  /// Gives the cookie that a session joins with.
  tds::Bytes start(std::optional<std::int32_t> timeout_seconds);
  /// Throws unless the branch can go on to commit.
  void end(bool success);

  BranchRecord record() const override;
  std::string name() const override;
  Vote prepare() override;
  Ending commit() override;
  Ending roll_back() override;
  void forget() override;
  bool can_commit_in_one_phase() const override { return true; }
  Ending commit_in_one_phase() override;

 private:
  Ending finish(bool commit);
  Ending ending_of(const XaReply& reply, Ending wanted);

  std::shared_ptr<XaServer> server_;
  std::uint32_t number_;
  Xid xid_;
  bool may_be_prepared_ = true;
};

/// Puts a session in the distributed transaction of `cookie`.
void join_branch(tds::Session& session, tds::ByteView cookie, tds::WaitLimits limits);
/// Takes it out again, and rolls back any transaction of its own that it has begun since.
void leave_branch(tds::Session& session, tds::WaitLimits limits);

}  // namespace tidepool::driver
