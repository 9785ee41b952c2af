// The functions of tidepool.h for scopes and their recovery.

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "driver/function_ref.hpp"
#include "driver/transactions/commit/decision_log.hpp"
#include "driver/transactions/commit/recovery.hpp"
#include "driver/transactions/scopes/logged_branches.hpp"
#include "driver/transactions/scopes/resource.hpp"
#include "driver/transactions/scopes/scope.hpp"
#include "odbc_api/tidepool.h"

using namespace tidepool;
using namespace tidepool::driver;

namespace {

void copy_text(std::string_view text, char* buffer, std::size_t size) {
  std::size_t length = std::min(text.size(), size - 1);
  while (length < text.size() && length > 0 && (text[length] & 0xC0) == 0x80) --length;
  buffer[text.copy(buffer, length)] = '\0';
}

void set_error(tidepool_error* error, std::string_view state, std::string_view message) {
  if (error == nullptr) return;
  copy_text(state, error->state, sizeof error->state);
  copy_text(message, error->message, sizeof error->message);
}

int guarded(tidepool_error* error, FunctionRef<int()> body) {
  set_error(error, "", "");
  try {
    return body();
  } catch (const OdbcError& failure) {
    set_error(error, failure.records().front().state, failure.what());
  } catch (const std::exception& failure) {
    set_error(error, "HY000", failure.what());
  }
  return -1;
}

/// A caller built against a later header has a longer struct, which will do while its new members
/// are zero.
template <typename Struct>
const Struct& checked(const Struct* given, std::string_view name) {
  if (given == nullptr) fail("HY009", fmt::format("The {} is null.", name));
  constexpr std::size_t kLargest = 4096;
  const auto* const bytes = reinterpret_cast<const char*>(given);
  if (given->size < sizeof(Struct) || given->size > kLargest ||
      std::any_of(bytes + sizeof(Struct), bytes + given->size, std::identity())) {
    fail("HY024", fmt::format("The size of the {} must be {}.", name, sizeof(Struct)));
  }
  return *given;
}

std::string text_or_empty(const char* text) {
  return text != nullptr ? text : "";
}

std::shared_ptr<Scope> scope_of(const char* id) {
  return find_scope(id != nullptr ? std::optional<std::string_view>(id) : std::nullopt);
}

ScopeOptions options_of(const tidepool_scope_options& given) {
  if ((given.flags & ~(TIDEPOOL_SCOPE_DISTRIBUTED | TIDEPOOL_SCOPE_NOT_AMBIENT)) != 0) {
    fail("HY024", fmt::format("The scope's flags, {:#x}, hold an unknown one.", given.flags));
  }
  if (given.nesting < TIDEPOOL_REQUIRED || given.nesting > TIDEPOOL_SUPPRESS) {
    fail("HY024", fmt::format("{} is no tidepool_nesting.", given.nesting));
  }
  if (given.timeout_ms < TIDEPOOL_NO_TIMEOUT) fail("HY024", "The scope's timeout is negative.");
  ScopeOptions options;
  options.nesting = static_cast<ScopeOptions::Nesting>(given.nesting);
  if (given.isolation != 0) options.isolation = given.isolation;
  if (given.timeout_ms != 0) options.timeout.emplace(std::max(given.timeout_ms, 0));
  options.distributed = (given.flags & TIDEPOOL_SCOPE_DISTRIBUTED) != 0;
  options.ambient = (given.flags & TIDEPOOL_SCOPE_NOT_AMBIENT) == 0;
  options.log_folder = text_or_empty(given.log_folder);
  return options;
}

int end(const char* id, bool commit, tidepool_error* error) {
  return guarded(error, [&]() -> int {
    const std::shared_ptr<Scope> scope = scope_of(id);
    try {
      const Verdict verdict = end_scope(*scope, commit);
      const std::optional<DiagnosticRecord> record = to_record(verdict, commit);
      if (record) set_error(error, record->state, record->text);
      if (!record || record->is_warning()) return 0;
      switch (verdict.outcome) {
        case Outcome::RolledBack: return TIDEPOOL_ROLLED_BACK;
        case Outcome::Mixed: return TIDEPOOL_MIXED;
        case Outcome::Unknown: return TIDEPOOL_UNKNOWN;
        default: return TIDEPOOL_NO_SCOPE;
      }
    } catch (const std::bad_alloc&) {
      set_error(error, "08007", "Memory ran out, and the scope's outcome is unknown.");
      return TIDEPOOL_UNKNOWN;
    }
  });
}

RecoveryOptions options_of(const tidepool_recovery& given) {
  const unsigned decisions = given.flags & ~TIDEPOOL_RECOVER_LIST_ONLY;
  const bool decides =
      decisions == TIDEPOOL_RECOVER_COMMIT || decisions == TIDEPOOL_RECOVER_ROLLBACK;
  if (decisions != 0 && ((!decides && decisions != TIDEPOOL_RECOVER_FORGET) ||
                         decisions != given.flags || given.transaction == nullptr)) {
    fail("HY024", "Recovery takes one decision at most, for one transaction, and none to list.");
  }
  RecoveryOptions options;
  options.list_only = given.flags == TIDEPOOL_RECOVER_LIST_ONLY;
  if (decides) options.commit_if_damaged = decisions == TIDEPOOL_RECOVER_COMMIT;
  options.forget_heuristic = decisions == TIDEPOOL_RECOVER_FORGET;
  return options;
}

LoggedBranches branches_for(const tidepool_recovery& given) {
  return {[&given](const std::string& server, const std::string& user) {
            const char* const secret =
                given.secret != nullptr ? given.secret(given.context, server.c_str(), user.c_str())
                                        : nullptr;
            return secret != nullptr ? std::optional(tds::Secret(secret)) : std::nullopt;
          },
          [&given](const std::string& name, const std::string& transaction, bool commit) {
            return given.resource != nullptr &&
                   given.resource(given.context, name.c_str(), transaction.c_str(), commit) == 0;
          }};
}

void report_to(const tidepool_recovery& given, const RecoveryReport& report) {
  constexpr std::array kStates = {"live", "finished", "in_doubt", "damaged", "heuristic"};
  const std::size_t count = report.branches.size();
  std::vector<std::string> names(count);
  std::vector<tidepool_branch_info> branches(count);
  std::vector<const tidepool_branch_info*> pointers(count);
  for (std::size_t index = 0; index < count; ++index) {
    const RecoveryReport::Branch& branch = report.branches[index];
    names[index] = LoggedBranches::name_of(branch.record);
    branches[index] = {sizeof(tidepool_branch_info),
                       branch.record.kind == BranchRecord::Kind::Server ? "server" : "resource",
                       names[index].c_str(), branch.finished, branch.problem.c_str()};
    pointers[index] = &branches[index];
  }
  const tidepool_transaction_info info{.size = sizeof info,
                                       .id = report.transaction.c_str(),
                                       .state = kStates.at(static_cast<std::size_t>(report.state)),
                                       .decision = !report.commit   ? "unknown"
                                                   : *report.commit ? "commit"
                                                                    : "rollback",
                                       .process = report.process,
                                       .unix_time = report.unix_time,
                                       .problem = report.problem.c_str(),
                                       .branch_count = count,
                                       .branches = pointers.data()};
  given.report(given.context, &info);
}

}  // namespace

int tidepool_begin_scope(const tidepool_scope_options* options, char* id, tidepool_error* error) {
  return guarded(error, [&] {
    const ScopeOptions wanted = options != nullptr
                                    ? options_of(checked(options, "tidepool_scope_options"))
                                    : ScopeOptions();
    if (id == nullptr && !wanted.ambient)
      fail("HY009", "A scope that is not ambient needs its id.");
    const std::string begun = begin_scope(wanted);
    if (id != nullptr) copy_text(begun, id, TIDEPOOL_SCOPE_ID_SIZE);
    return 0;
  });
}

int tidepool_current_scope(char* id) {
  return guarded(nullptr, [&] {
    const std::shared_ptr<Scope> scope = ambient_scope();
    if (scope && id != nullptr) copy_text(scope->id, id, TIDEPOOL_SCOPE_ID_SIZE);
    return scope ? 0 : -1;
  });
}

int tidepool_commit_scope(const char* id, tidepool_error* error) {
  return end(id, true, error);
}

int tidepool_rollback_scope(const char* id, tidepool_error* error) {
  return end(id, false, error);
}

int tidepool_enlist_resource(const char* id, const tidepool_resource* resource,
                             tidepool_error* error) {
  return guarded(error, [&] {
    const tidepool_resource& given = checked(resource, "tidepool_resource");
    if (given.prepare == nullptr || given.commit == nullptr || given.rollback == nullptr) {
      fail("HY009", "A resource needs all of prepare, commit and rollback.");
    }
    if (given.name != nullptr && *given.name == '\0')
      fail("HY024", "The resource's name is empty.");
    enlist_resource(*scope_of(id), {text_or_empty(given.name), given.context, given.prepare,
                                    given.commit, given.rollback});
    return 0;
  });
}

int tidepool_recover(const tidepool_recovery* recovery, tidepool_error* error) {
  return guarded(error, [&] {
    const tidepool_recovery& given = checked(recovery, "tidepool_recovery");
    LoggedBranches branches = branches_for(given);
    RecoveryOptions options = options_of(given);
    options.find = std::bind_front(&LoggedBranches::find, &branches);

    const std::string folder = decision_log_folder(text_or_empty(given.log_folder));
    std::vector<std::string> transactions = logged_transactions(folder);
    if (given.transaction != nullptr) {
      std::erase_if(transactions, [&](const std::string& id) { return id != given.transaction; });
      if (transactions.empty()) {
        fail("HY000", fmt::format("{} has no log of transaction {}.", folder, given.transaction));
      }
    }
    int unfinished = 0;
    for (const std::string& transaction : transactions) {
      const std::optional<RecoveryReport> report =
          recover_transaction(folder, transaction, options);
      if (!report) continue;
      unfinished += report->state != RecoveryReport::State::Live &&
                    report->state != RecoveryReport::State::Finished;
      if (given.report != nullptr) report_to(given, *report);
    }
    return unfinished;
  });
}
