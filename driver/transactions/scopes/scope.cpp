#include "driver/transactions/scopes/scope.hpp"

#include <fmt/core.h>
#include <sys/random.h>
#include <unistd.h>

#include <array>
#include <map>
#include <set>
#include <system_error>

#include "driver/transactions/commit/decision_log.hpp"
#include "driver/transactions/per_process.hpp"
#include "driver/transactions/scopes/distributed_transaction.hpp"
#include "driver/transactions/scopes/local_transaction.hpp"
#include "driver/transactions/thread_context.hpp"

namespace tidepool::driver {
namespace {

using Nesting = ScopeOptions::Nesting;

constexpr std::chrono::milliseconds kDefaultTimeout = std::chrono::minutes(1);

/// 128 bits from the kernel, in hexadecimal.
std::string random_id() {
  std::array<std::uint64_t, 2> bits{};
  if (getentropy(bits.data(), sizeof bits) != 0) {
    throw std::system_error(errno, std::generic_category(), "getentropy");
  }
  return fmt::format("{:016x}{:016x}", bits[0], bits[1]);
}

/// The process's open scopes, and the one timer for all their deadlines.
class OpenScopes final : public pool::Upkeep::Task,
                         public std::enable_shared_from_this<OpenScopes> {
 public:
  static OpenScopes& get() {
    struct Holder {
      std::shared_ptr<OpenScopes> scopes = std::make_shared<OpenScopes>();
    };
    return *per_process<Holder>().scopes;
  }

  void add(const std::shared_ptr<Scope>& scope) {
    const std::lock_guard lock(mutex_);
    by_id_.emplace(scope->id, scope);
    if (scope->deadline == pool::kNever) return;
    by_deadline_.emplace(scope->deadline, scope);
    ProcessState::current().upkeep.schedule(shared_from_this(), scope->deadline);
  }

  void remove(const Scope& scope) {
    const std::lock_guard lock(mutex_);
    const auto found = by_id_.find(scope.id);
    if (found == by_id_.end()) return;
    by_deadline_.erase({scope.deadline, found->second});
    by_id_.erase(found);
  }

  std::shared_ptr<Scope> find(std::string_view id) {
    const std::lock_guard lock(mutex_);
    const auto found = by_id_.find(id);
    return found == by_id_.end() || found->second->is_closed ? nullptr : found->second;
  }

  void tend() noexcept override {
    ProcessState& process = ProcessState::current();
    const std::lock_guard lock(mutex_);
    while (!by_deadline_.empty() && by_deadline_.begin()->first <= process.clock.now()) {
      const Scope& scope = *by_deadline_.begin()->second;
      scope.transaction->doom(fmt::format("It timed out after {} s.",
                                          static_cast<double>(scope.timeout.count()) / 1000));
      by_deadline_.erase(by_deadline_.begin());
    }
    if (by_deadline_.empty()) return;
    process.upkeep.schedule(weak_from_this().lock(), by_deadline_.begin()->first);
  }

 private:
  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Scope>, std::less<>> by_id_;
  std::set<std::pair<pool::TimePoint, std::shared_ptr<Scope>>> by_deadline_;
};

bool is_distributed(const Scope& scope) {
  return dynamic_cast<const DistributedTransaction*>(scope.transaction.get()) != nullptr;
}

void set_timeout(Scope& scope, std::chrono::milliseconds timeout) {
  scope.timeout = timeout;
  scope.deadline = pool::end_of(std::chrono::steady_clock::now(), timeout);
}

/// Found wanting now, and not when the work is done.
std::string usable_log_folder(const std::string& chosen) {
  try {
    std::string folder = decision_log_folder(chosen);
    make_private_folder(folder);
    if (access(folder.c_str(), W_OK | X_OK) != 0) {
      throw std::system_error(errno, std::generic_category(), "cannot write in " + folder);
    }
    return folder;
  } catch (const std::system_error& error) {
    fail("HY000", fmt::format("A distributed scope needs a folder for its decision log, which "
                              "TIDEPOOL_DECISION_LOG can name: {}.",
                              error.what()));
  }
}

void begin_transaction(Scope& scope, const ScopeOptions& options) {
  set_timeout(scope, options.timeout.value_or(kDefaultTimeout));
  if (!options.distributed) {
    scope.transaction = std::make_shared<LocalTransaction>(options.isolation);
    return;
  }
  if (options.isolation == kSnapshotIsolation) {
    fail("HYC00", "SQL Server has no snapshot isolation in a distributed transaction.");
  }
  // Servers and logs show the transaction's id, so it is not the scope's, which lets one join.
  scope.transaction = std::make_shared<DistributedTransaction>(
      random_id(), options.isolation, scope.deadline, usable_log_folder(options.log_folder));
}

void join_transaction(Scope& scope, const std::shared_ptr<Scope>& outer,
                      const ScopeOptions& options) {
  if (options.isolation && options.isolation != outer->transaction->isolation()) {
    fail("25000", "A scope cannot join one that has another isolation level; use requires_new.");
  }
  if (options.distributed && !is_distributed(*outer)) {
    fail("25000", "A distributed scope cannot join a local one; make the outer one distributed.");
  }
  set_timeout(scope, options.timeout.value_or(std::chrono::milliseconds::zero()));
  scope.transaction = outer->transaction;
  scope.root = outer->root ? outer->root : outer;
}

Verdict end_inner(Scope& scope, bool commit, Enlistment* caller) {
  SharedTransaction& transaction = *scope.transaction;
  if (!commit) transaction.doom("A scope nested in it was rolled back.");
  --scope.root->open_inner;
  // One that is no longer active is ending, or has ended; that end is not changed by this.
  return transaction.is_active() ? Verdict{Outcome::Pending} : transaction.end(false, caller);
}

}  // namespace

std::string begin_scope(const ScopeOptions& options) {
  if (options.isolation && !isolation_of(*options.isolation)) {
    fail("HY024", fmt::format("{} is no isolation level.", *options.isolation));
  }
  const auto scope = std::make_shared<Scope>();
  scope->id = random_id();
  scope->deadline = pool::kNever;
  if (options.nesting != Nesting::Suppress) {
    const std::shared_ptr<Scope> outer = ambient_scope();
    if (options.nesting == Nesting::Required && outer && outer->transaction) {
      join_transaction(*scope, outer, options);
    } else {
      begin_transaction(*scope, options);
    }
  }
  if (options.ambient) {
    auto& stack = ThreadContext::current().scopes;
    std::erase_if(stack, [](const auto& earlier) { return earlier->is_closed.load(); });
    stack.push_back(scope);
  }
  if (scope->root) ++scope->root->open_inner;
  OpenScopes::get().add(scope);
  return scope->id;
}

std::shared_ptr<Scope> ambient_scope() {
  ThreadContext* const thread = ThreadContext::find();
  if (thread == nullptr) return nullptr;
  while (!thread->scopes.empty() && thread->scopes.back()->is_closed) thread->scopes.pop_back();
  return thread->scopes.empty() ? nullptr : thread->scopes.back();
}

std::shared_ptr<Scope> find_scope(std::optional<std::string_view> id) {
  if (auto scope = id ? OpenScopes::get().find(*id) : ambient_scope()) return scope;
  fail("25000", id ? "There is no open scope with that id in this process."
                   : "There is no scope on this thread.");
}

Verdict end_scope(Scope& scope, bool commit, Enlistment* caller) {
  if (scope.is_closed.exchange(true)) fail("25000", "Another thread has ended the scope.");
  Verdict verdict{commit ? Outcome::Committed : Outcome::RolledBack};
  if (scope.root) {
    verdict = end_inner(scope, commit, caller);
  } else if (scope.transaction) {
    if (scope.open_inner > 0) scope.transaction->doom("A scope nested in it had not completed.");
    verdict = scope.transaction->end(commit, caller);
  }
  // Not before, as its timeout also bounds a commit's wait for calls that are under way.
  OpenScopes::get().remove(scope);
  return verdict;
}

void drop_scope(Scope& scope) noexcept {
  if (scope.is_closed.exchange(true)) return;
  if (scope.transaction) scope.transaction->doom("Its thread ended without completing it.");
  OpenScopes::get().remove(scope);
}

void enlist_resource(const Scope& scope, Resource resource) {
  if (!is_distributed(scope)) fail("25000", "Only a distributed scope can enlist a resource.");
  static_cast<DistributedTransaction&>(*scope.transaction).add_resource(std::move(resource));
}

std::optional<DiagnosticRecord> to_record(const Verdict& verdict, bool commit) {
  const auto record = [&](const char* state, std::string_view headline) {
    return DiagnosticRecord{state, fmt::format("{} {}", headline, verdict.detail)};
  };
  switch (verdict.outcome) {
    case Outcome::Pending: return std::nullopt;
    case Outcome::Unknown: return record("08007", "The scope's outcome is unknown.");
    case Outcome::Mixed: return record("25S01", "The scope's outcome is mixed.");
    case Outcome::RolledBack:
      if (commit) return record("25S03", "The scope has been rolled back.");
      return std::nullopt;
    case Outcome::Committed: break;
  }
  if (!commit) return DiagnosticRecord{"25000", "The scope has been committed already."};
  if (verdict.detail.empty()) return std::nullopt;
  return record("01000", "The scope is committed.");
}

}  // namespace tidepool::driver
