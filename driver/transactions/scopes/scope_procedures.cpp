#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

#include "driver/handles/connection.hpp"
#include "driver/procedures/local_procedure.hpp"
#include "driver/settings/text.hpp"
#include "driver/transactions/scopes/scope.hpp"

namespace tidepool::driver {
namespace {

using Arguments = LocalProcedure::Arguments;
using Nesting = ScopeOptions::Nesting;
using namespace settings_text;

template <typename Value>
using Choice = std::pair<std::string_view, Value>;

constexpr std::array<std::string_view, 5> kBeginParameters = {"isolation", "timeout", "nesting",
                                                              "distributed", "ambient"};
constexpr std::array<std::string_view, 1> kEndParameters = {"id"};

constexpr std::array<Choice<SQLUINTEGER>, 5> kLevels = {{
    {"read uncommitted", SQL_TXN_READ_UNCOMMITTED},
    {"read committed", SQL_TXN_READ_COMMITTED},
    {"repeatable read", SQL_TXN_REPEATABLE_READ},
    {"serializable", SQL_TXN_SERIALIZABLE},
    {"snapshot", kSnapshotIsolation},
}};
constexpr std::array<Choice<Nesting>, 3> kNestings = {{
    {"required", Nesting::Required},
    {"requires_new", Nesting::RequiresNew},
    {"suppress", Nesting::Suppress},
}};
constexpr std::array<Choice<bool>, 8> kBooleans = {{{"yes", true},
                                                    {"no", false},
                                                    {"true", true},
                                                    {"false", false},
                                                    {"on", true},
                                                    {"off", false},
                                                    {"1", true},
                                                    {"0", false}}};

[[noreturn]] void refuse(std::size_t parameter, std::string_view value, std::string_view allowed) {
  fail("HY024", fmt::format("tidepool_begin_scope: @{} cannot be '{}'; it must be {}.",
                            kBeginParameters[parameter], shown(value), allowed));
}

template <typename Value, std::size_t Count>
std::optional<Value> choose(const Arguments& arguments, std::size_t parameter,
                            const std::array<Choice<Value>, Count>& choices) {
  if (!arguments[parameter]) return std::nullopt;
  std::string given = fold(*arguments[parameter]);
  std::erase(given, '-');
  std::string allowed;
  for (const auto& [name, value] : choices) {
    if (fold(name) == given && !arguments[parameter]->starts_with('-')) return value;
    allowed += fmt::format("{}'{}'", allowed.empty() ? "one of " : ", ", name);
  }
  refuse(parameter, *arguments[parameter], allowed);
}

std::optional<std::chrono::milliseconds> timeout_of(const Arguments& arguments,
                                                    std::size_t parameter) {
  constexpr double kLongest = 2'000'000;
  if (!arguments[parameter]) return std::nullopt;
  const std::string_view text = trim(*arguments[parameter]);
  double seconds = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), seconds);
  if (error != std::errc() || end != text.end() || !(seconds >= 0 && seconds <= kLongest)) {
    refuse(parameter, text, "seconds from 0 (no limit) to 2000000");
  }
  return std::chrono::milliseconds(static_cast<std::int64_t>(std::ceil(seconds * 1000)));
}

LocalResult describe_begin() {
  LocalResult result;
  result.add_column("scope_id", tds::Type::VarChar, 32, false);
  return result;
}

LocalResult describe_end() {
  LocalResult result;
  result.add_column("outcome", tds::Type::VarChar, 32, false);
  result.add_column("warning", tds::Type::NVarChar, 4000);
  return result;
}

LocalResult begin(Connection& /*connection*/, const Arguments& arguments) {
  ScopeOptions options;
  options.isolation = choose(arguments, 0, kLevels);
  options.timeout = timeout_of(arguments, 1);
  options.nesting = choose(arguments, 2, kNestings).value_or(Nesting::Required);
  options.distributed = choose(arguments, 3, kBooleans).value_or(false);
  options.ambient = choose(arguments, 4, kBooleans).value_or(true);
  LocalResult result = describe_begin();
  result.add_row({begin_scope(options)});
  return result;
}

template <bool Commit>
LocalResult end(Connection& connection, const Arguments& arguments) {
  const Verdict verdict =
      end_scope(*find_scope(arguments[0]), Commit, connection.transactions().enlistment());
  const std::optional<DiagnosticRecord> record = to_record(verdict, Commit);
  if (record && !record->is_warning()) throw OdbcError({*record});
  LocalResult result = describe_end();
  result.add_row({verdict.outcome == Outcome::Pending      ? "pending"
                  : verdict.outcome == Outcome::RolledBack ? "rolled back"
                                                           : "committed",
                  record ? LocalResult::Value(record->text) : std::monostate()});
  return result;
}

constexpr std::array<LocalProcedure, 3> kProcedures = {{
    {"tidepool_begin_scope", kBeginParameters, begin, describe_begin},
    {"tidepool_commit_scope", kEndParameters, end<true>, describe_end},
    {"tidepool_rollback_scope", kEndParameters, end<false>, describe_end},
}};

}  // namespace

std::span<const LocalProcedure> scope_procedures() {
  return kProcedures;
}

}  // namespace tidepool::driver
