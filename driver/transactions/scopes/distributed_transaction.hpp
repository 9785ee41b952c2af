#pragma once

#include <atomic>

#include "driver/transactions/scopes/resource.hpp"
#include "driver/transactions/shared_transaction.hpp"
#include "pool/clock.hpp"

namespace tidepool::driver {

/// A distributed scope's transaction: an XA branch for each session, and the application's
/// resources.
class DistributedTransaction final : public SharedTransaction {
 public:
  DistributedTransaction(std::string id, std::optional<SQLUINTEGER> isolation,
                         pool::TimePoint deadline, std::string log_folder);

  void add_resource(Resource resource);

 private:
  void enter(Enlistment& member, Lease& lease, tds::Isolation isolation,
             tds::WaitLimits limits) override;
  void abandon(Enlistment& member) noexcept override;
  void leave(Enlistment& member, tds::Session& session, bool is_last) override;
  Verdict conclude(const Members& members, FunctionRef<void()> dismiss_all) override;
  std::optional<std::int32_t> branch_timeout() const;

  const std::string id_;
  const pool::TimePoint deadline_;
  const std::string log_folder_;
  std::atomic<std::uint32_t> branches_{0};
  /// Added to under the lock, and only while it is active.
  std::vector<std::shared_ptr<ResourceBranch>> resources_;
};

}  // namespace tidepool::driver
