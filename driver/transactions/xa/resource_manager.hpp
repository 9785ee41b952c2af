#pragma once

// What an outside transaction manager drives, through the attribute or through the switch.

#include <atomic>
#include <memory>
#include <optional>
#include <vector>

#include "driver/transactions/shared_transaction.hpp"
#include "driver/transactions/xa/xa_server.hpp"

namespace tidepool::driver {

/// The work of a branch from one `start` to its `end`, and the sessions that do it.
class Association final : public SharedTransaction {
 public:
  /// `database` is given for one that the switch has started, which any connect of its thread to
  /// the server joins. The attribute's is joined only to take back a session that it has set aside.
  Association(std::shared_ptr<XaServer> server, Xid xid, std::int32_t start_flags,
              tds::Bytes cookie, std::optional<std::string> database);

  /// The one that a connect on this thread joins; null if there is none. Fails with 25000 if the
  /// thread is in a global transaction that has no branch on the server.
  static std::shared_ptr<Association> ambient_for(const Origin& origin);

  /// Null unless `member` is of an association.
  static const Association* of(const Enlistment* member) {
    return member != nullptr ? dynamic_cast<const Association*>(member->transaction.get())
                             : nullptr;
  }

  bool is_of(const XaServer& server, const Xid& xid) const;
  bool is_through(const XaServer& server) const { return server_.get() == &server; }
  bool is_from_switch() const { return database_.has_value(); }
  /// Whether the transaction manager has called `end`.
  bool is_closed() const { return closed_; }
  /// Whether it has ended by rolling the branch back.
  bool has_failed() const { return failed_; }
  bool was_aborted() const { return aborted_; }

  /// The manager rolls the branch back.
  void abort(Enlistment* caller);
  /// `xa_end`.
  XaReply close(std::int32_t flags, Enlistment* caller);

 private:
  void enter(Enlistment& member, Lease& lease, tds::Isolation isolation,
             tds::WaitLimits limits) override;
  void leave(Enlistment& member, tds::Session& session, bool is_last) override;
  Verdict conclude(const Members& members, FunctionRef<void()> dismiss_all) override;
  void end_at_server();

  const std::shared_ptr<XaServer> server_;
  const Xid xid_;
  const std::int32_t coupling_;
  const tds::Bytes cookie_;
  const std::optional<std::string> database_;
  std::atomic<std::int32_t> end_flags_{xa::kFail};
  std::atomic<bool> closed_{false};
  std::atomic<bool> failed_{false};
  std::atomic<bool> aborted_{false};
  std::optional<XaReply> reply_;
};

/// The XA verbs on one server. No call throws for a failure of the server or the link: the reply
/// has the XA code. `caller` is the membership, if any, of the connection whose lock is held.
class ResourceManager {
 public:
  explicit ResourceManager(std::shared_ptr<XaServer> server, Enlistment* caller = nullptr)
      : server_(std::move(server)), caller_(caller) {}

  struct Started {
    XaReply reply;
    std::shared_ptr<Association> association = nullptr;
  };
  /// Makes the branch ambient on this thread.
  Started start(const Xid& xid, std::int32_t flags, std::optional<std::int32_t> timeout_seconds,
                std::optional<std::string> database);
  XaReply end(const Xid& xid, std::int32_t flags);
  XaReply prepare(const Xid& xid, std::int32_t flags);
  XaReply commit(const Xid& xid, std::int32_t flags);
  XaReply roll_back(const Xid& xid, std::int32_t flags);
  XaReply forget(const Xid& xid, std::int32_t flags);
  /// At most `count` more XIDs of this thread's scan.
  XaReply recover(std::int32_t flags, std::size_t count, std::vector<Xid>& found);

 private:
  std::vector<std::shared_ptr<Association>> associations_of(const Xid& xid) const;
  std::optional<XaReply> refusal_to_commit(const Xid& xid, std::int32_t flags);

  std::shared_ptr<XaServer> server_;
  Enlistment* caller_;
};

}  // namespace tidepool::driver
