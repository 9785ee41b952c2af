#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace tidepool::driver {

/// What the decision log says of a participant, so that recovery can find it again.
struct BranchRecord {
  enum class Kind : std::uint8_t { Server, Resource };

  Kind kind = Kind::Server;
  /// Unique in its transaction.
  std::uint32_t number = 0;
  /// A connection string with no secret, or the name of an application's resource. A participant
  /// with none does not outlive its process, and is not logged.
  std::string address;

  bool operator==(const BranchRecord&) const = default;
};

/// Thrown by a participant whose request has certainly not reached its server.
struct NotSent : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// One party to a distributed transaction. Each call throws if it has no definite answer.
class Participant {
 public:
  enum class Vote : std::uint8_t { Prepared, ReadOnly };
  enum class Ending : std::uint8_t {
    Committed,
    RolledBack,
    /// The participant does not know the branch: it has been finished before.
    Gone,
    /// Partly committed, or ended by an administrator in a way that the participant cannot tell.
    Mixed,
  };

  virtual ~Participant() = default;

  virtual BranchRecord record() const = 0;
  /// For messages.
  virtual std::string name() const = 0;

  /// Throws to vote against.
  virtual Vote prepare() = 0;
  virtual Ending commit() = 0;
  virtual Ending roll_back() = 0;
  /// Drops a branch that an administrator has ended against the decision.
  virtual void forget() {}

  virtual bool can_commit_in_one_phase() const { return false; }
  virtual Ending commit_in_one_phase() { throw NotSent("it cannot commit in one phase"); }
};

}  // namespace tidepool::driver
