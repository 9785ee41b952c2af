#pragma once

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "driver/function_ref.hpp"
#include "driver/handles/handle_mutex.hpp"
#include "driver/pooling/lease.hpp"
#include "driver/transactions/commit/verdict.hpp"
#include "driver/transactions/session_requests.hpp"

namespace tidepool::driver {

class Connection;
class SharedTransaction;
class XaBranch;

/// One session's membership of a shared transaction.
struct Enlistment {
  std::shared_ptr<SharedTransaction> transaction;
  Origin origin;
  std::shared_ptr<XaBranch> branch = {};
  TransactionMark mark = {};
  std::string database = {};
  /// Whether the server can reset the session and keep its transaction.
  bool can_clean = true;
  /// Where the server must be asked what has become of the transaction: its id there.
  std::optional<std::int64_t> id_at_server = {};
  /// Manual commit has run a statement since the connection's last commit.
  bool has_uncommitted_work = false;

  // The rest is guarded by the transaction's lock.
  /// Null while the session is set aside.
  Connection* connection = nullptr;
  Lease set_aside = {};
  tds::Session* session = nullptr;
  /// The thread that holds the connection's lock is waiting for the transaction's end.
  bool is_parked = false;
  bool has_left = false;
};

/// A transaction that outlives the connections that work in it. It keeps the sessions of those that
/// have disconnected, and at its end visits every session, from whichever thread ends it.
///
/// A connection's lock comes before the transaction's. The thread that ends the transaction goes
/// the other way, so it only ever tries a connection's lock.
class SharedTransaction : public std::enable_shared_from_this<SharedTransaction> {
 public:
  virtual ~SharedTransaction() = default;

  /// The level that all its sessions have, if it prescribes one.
  std::optional<SQLUINTEGER> isolation() const { return isolation_; }
  /// Whether it is the copy of a parent process's, which must not be touched.
  bool is_inherited() const;
  bool is_active() const;
  /// Whether its latest disconnect had this origin, and no connect has taken its place.
  bool awaits(const Origin& origin) const;

  // These are for a thread that holds the connection's lock.
  /// For a connect: a session that is set aside, or else a new member from the pool.
  std::shared_ptr<Enlistment> join(Connection& connection, const Origin& origin, Lease& lease);
  /// Enlists the session of an open connection.
  std::shared_ptr<Enlistment> adopt(Connection& connection);
  void disconnect(Enlistment& member, Lease lease) noexcept;
  /// Fails with 25000 unless work may be done. Dooms it if the server has ended the member's part.
  void require_active(const Enlistment& member, const tds::Session& session);
  void require_active() const;
  /// Likewise, but one that has completed will do.
  void require_not_failed(const Enlistment& member, const tds::Session& session);

  /// From now on it can only roll back, which a worker sees to. Does not wait. False if it may
  /// be too late for that.
  bool doom(std::string reason) noexcept;
  /// Ends it, or waits for the end that is under way. `caller` is the membership of a connection
  /// whose lock this thread holds.
  Verdict end(bool commit, Enlistment* caller);

 protected:
  using Members = std::vector<std::shared_ptr<Enlistment>>;

  /// `subject` names it in messages, as in "The scope".
  SharedTransaction(std::string_view subject, std::optional<SQLUINTEGER> isolation);

  /// Throws to refuse a session beside the `others` that it has or is getting. Runs under the lock.
  virtual void admit(const Origin& /*origin*/, std::size_t /*others*/) {}
  /// Puts the session in the transaction. The request may be the one that carries the pool's reset.
  virtual void enter(Enlistment& member, Lease& lease, tds::Isolation isolation,
                     tds::WaitLimits limits) = 0;
  /// Undoes an `enter`, whole or not, of a session that will be closed.
  virtual void abandon(Enlistment& /*member*/) noexcept {}
  /// Takes a session with an idle channel out of the transaction. Throws if that leaves it unfit.
  virtual void leave(Enlistment& member, tds::Session& session, bool is_last) = 0;
  /// Brings it to its end. At some point it calls `dismiss_all`, which has each member `leave`.
  virtual Verdict conclude(const Members& members, FunctionRef<void()> dismiss_all) = 0;

  /// The first reason wins.
  void note_failure(std::string reason);
  std::optional<std::string> failure() const;
  /// Runs `change` under the lock, or fails with 25000 if the transaction is not active.
  void while_active(FunctionRef<void()> change);

 private:
  enum class State : std::uint8_t { Active, Ending, Ended };
  using Lock = std::unique_lock<std::mutex>;
  using ConnectionLock = std::unique_lock<HandleMutex>;

  void require_active_locked() const;
  std::shared_ptr<Enlistment> resume(Connection& connection, const Origin& origin, Lease& lease);
  std::shared_ptr<Enlistment> enlist(Connection& connection, const Origin& origin,
                                     FunctionRef<Lease&()> borrow);
  void configure(const Enlistment& member, Connection& connection, Lease& lease,
                 tds::WaitLimits limits) const;
  tds::Isolation level_for(Connection& connection) const;
  void finish(Lock& lock);
  void dismiss_all();
  std::shared_ptr<Enlistment> next_to_leave(Lock& lock, ConnectionLock& connection);
  void dismiss(Enlistment& member, Connection* connection, Lease& lease, bool is_last) noexcept;
  std::optional<std::string> mishap_of(const Enlistment& member, const tds::Session& session);
  void check_fate(const Enlistment& member, const tds::Session& session);

  const std::string_view subject_;
  const std::optional<SQLUINTEGER> isolation_;
  const ProcessState& process_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  State state_ = State::Active;
  Members members_;
  /// Members, and connects on their way to being members.
  std::size_t admitted_ = 0;
  Origin vacated_;
  /// Why it cannot commit.
  std::optional<std::string> failure_;
  std::atomic<bool> committed_by_sql_text_{false};
  Verdict verdict_;
};

/// Bounds the driver's own requests on a session, whose connection may be gone.
tds::WaitLimits housekeeping_limits(const Settings& settings);

}  // namespace tidepool::driver
