#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <utility>

#include "driver/pooling/last_statement.hpp"
#include "pool/resource.hpp"
#include "pool/slot.hpp"
#include "tds/wait_limits.hpp"

namespace tidepool::tds {
class Session;
enum class Reset : std::uint8_t;
}  // namespace tidepool::tds

namespace tidepool::driver {

class ProcessState;
struct Resolution;
struct SqlText;

/// A TDS session as a pool's resource. It knows what its borrower has done to it, and so what is
/// owed to make it as new: the protocol's reset, and the statements for what that leaves.
class PooledSession final : public pool::Resource {
 public:
  /// Bounds each exchange that no application waits for.
  static constexpr std::int64_t kCleaningTimeoutMs = 5000;

  /// `resolution` has the settings that all its borrowers share.
  PooledSession(std::unique_ptr<tds::Session> session,
                std::shared_ptr<const Resolution> resolution);
  ~PooledSession() override;

  tds::Session& session() const { return *session_; }
  std::uint16_t spid() const { return spid_; }
  /// After a new login. Returns the SPID that it had before.
  std::uint16_t refresh_spid();
  /// True only the first time.
  bool take_first_loan() { return !std::exchange(was_lent_, true); }

  void note_use() { dirty_ = used_ = true; }
  void note_statement(const SqlText& sql);
  void note_isolation_change() { isolation_changed_ = true; }
  bool hides_transactions() const { return is_babelfish_; }
  /// Set by a statement that may have begun or ended a transaction unannounced.
  bool transaction_in_question = false;

  /// Makes `database` the one that the session is to be in, now and after each reset.
  void want_database(const std::string& database);
  bool owes_database() const { return owes_database_; }
  bool owes_statements() const { return owes_isolation_ || owes_options_ || owes_database_; }
  /// Sends the statements that are owed as one request. Throws `OdbcError` and `tds::Error`.
  void pay(tds::WaitLimits limits);

  /// Ends a loan: rolls back, and notes what is owed.
  pool::Condition end_loan() noexcept;
  /// Notes what is owed between two connects of one scope.
  void reset_keeping_transaction();
  /// Closes the session, but keeps its object until `replace`.
  void close();
  void replace(std::unique_ptr<tds::Session> session);
  /// For the child of a `fork`.
  void abandon();

  bool is_alive() noexcept override;
  bool clean(const std::stop_token& stop) noexcept override;
  void revoke() noexcept override;
  void describe(pool::SessionReport& report) const override;

  /// Links of the process's list of sessions.
  PooledSession* previous = nullptr;
  PooledSession* next = nullptr;

 private:
  void start_afresh();
  void request_reset(tds::Reset reset);
  bool roll_back() noexcept;

  ProcessState& process_;
  const std::shared_ptr<const Resolution> resolution_;
  std::unique_ptr<tds::Session> session_;
  std::atomic<std::uint16_t> spid_{0};
  LastStatement last_statement_;
  /// Where the borrower wants it.
  std::string database_;

  /// Its reset does not restore the database, and it does not announce a `BEGIN TRANSACTION`.
  bool is_babelfish_ = false;
  bool may_hide_transaction_ = false;
  bool was_lent_ = false;
  /// A request has been made in this loan.
  bool used_ = false;
  /// The server may still hold something of a borrower's.
  bool dirty_ = false;
  bool isolation_changed_ = false;
  bool security_context_changed_ = false;
  bool owes_isolation_ = false;
  bool owes_options_ = false;
  bool owes_database_ = false;
};

}  // namespace tidepool::driver
