#pragma once

#include "driver/transactions/shared_transaction.hpp"

namespace tidepool::driver {

/// A local scope's transaction: one session and one plain transaction.
class LocalTransaction final : public SharedTransaction {
 public:
  explicit LocalTransaction(std::optional<SQLUINTEGER> isolation)
      : SharedTransaction("the scope", isolation) {}

 private:
  void admit(const Origin& origin, std::size_t others) override;
  void enter(Enlistment& member, Lease& lease, tds::Isolation isolation,
             tds::WaitLimits limits) override;
  void leave(Enlistment& member, tds::Session& session, bool is_last) override;
  Verdict conclude(const Members& members, FunctionRef<void()> dismiss_all) override;
  void commit(tds::Session& session, tds::WaitLimits limits);

  Origin origin_;
  /// Set once a commit has been tried; no timeout can change it then.
  std::optional<Verdict> commit_verdict_;
};

}  // namespace tidepool::driver
