#pragma once

#include "server/sql/state.hpp"

namespace tidepool::test::server {

/// A session's transaction. Each step adds to `out` the ENVCHANGE that SQL Server sends for it.
class Transactions {
 public:
  Transactions(Instance& instance, Session& session) : instance_(instance), session_(session) {}

  void begin(Reply& out, const std::string& name = {});
  void commit(Reply& out);
  /// To the savepoint of that name, if there is one.
  void roll_back(Reply& out, const std::string& name = {});
  void save(const std::string& name);
  void serve(const TransactionRequest& request, Reply& out);

  /// Refuses a request that does not name the session's transaction.
  void check_descriptor(std::uint64_t descriptor) const;
  /// Refuses work in a distributed transaction that is over.
  void check_alive() const;
  /// What the end of a connection does to its transaction.
  void abandon();

 private:
  void propagate(const Bytes& cookie, Reply& out);
  void join(std::shared_ptr<Transaction> transaction, std::uint8_t change, Reply& out);
  void leave(std::uint8_t change, Reply& out);

  Instance& instance_;
  Session& session_;
};

/// Rolls back and ends a transaction.
void abort_transaction(Instance& instance, Transaction& transaction);

/// Runs xp_sqljdbc_xa_NAME or sp_xa_NAME; false if the procedure is neither.
bool call_xa_procedure(Instance& instance, const std::string& procedure,
                       std::vector<Value>& arguments);
/// Rolls back the XA branches that are not prepared: all of them, or those past their timeout.
void expire_branches(Instance& instance, bool all);

}  // namespace tidepool::test::server
