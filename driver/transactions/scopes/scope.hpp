#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/transactions/commit/verdict.hpp"

namespace tidepool::driver {

class SharedTransaction;
struct Enlistment;
struct Resource;

struct ScopeOptions {
  enum class Nesting : std::uint8_t { Required, RequiresNew, Suppress };

  Nesting nesting = Nesting::Required;
  /// No value leaves it to each connection.
  std::optional<SQLUINTEGER> isolation;
  /// Zero is no limit. No value is a minute, or for a scope that joins another, that one's.
  std::optional<std::chrono::milliseconds> timeout;
  bool distributed = false;
  /// If not, connects join it only by its id.
  bool ambient = true;
  std::string log_folder;
};

/// One `begin_scope`. Nested scopes may share a transaction, which the outermost decides.
struct Scope {
  std::string id;
  /// Null for one that suppresses.
  std::shared_ptr<SharedTransaction> transaction;
  /// The scope that decides the transaction, if that is another.
  std::shared_ptr<Scope> root;
  std::chrono::milliseconds timeout{};
  std::chrono::steady_clock::time_point deadline;
  /// Of a root: the scopes that have joined it and not ended.
  std::atomic<int> open_inner{0};
  std::atomic<bool> is_closed{false};
};

/// Returns the id. Throws `OdbcError`.
std::string begin_scope(const ScopeOptions& options);

/// The open scope with this id, or with no id the innermost on this thread. Fails with 25000 if
/// there is none.
std::shared_ptr<Scope> find_scope(std::optional<std::string_view> id);
/// Null if there is none. Allocates nothing.
std::shared_ptr<Scope> ambient_scope();

/// `caller` is the membership, if any, of the connection whose lock this thread holds.
Verdict end_scope(Scope& scope, bool commit, Enlistment* caller = nullptr);
/// Closes it and has it rolled back, without waiting.
void drop_scope(Scope& scope) noexcept;

void enlist_resource(const Scope& scope, Resource resource);

/// What to tell the application who asked for a commit or a rollback: an error, a warning or
/// nothing.
std::optional<DiagnosticRecord> to_record(const Verdict& verdict, bool commit);

}  // namespace tidepool::driver
