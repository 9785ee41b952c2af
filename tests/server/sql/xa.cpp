// SQL Server's XA procedures. Each starts with two output parameters: an XA code and a message.

#include <fmt/core.h>

#include <algorithm>

#include "server/sql/transactions.hpp"
#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

enum Code {
  kOk = 0,
  kRolledBack = 100,
  kUnknownXid = -4,
  kInvalid = -5,
  kOutOfOrder = -6,
  kDuplicate = -8
};
enum Flag : std::int64_t {
  kTightlyCoupled = 0x8000,
  kJoin = 0x200000,
  kStartScan = 0x1000000,
  kSuspend = 0x2000000,
  kResume = 0x8000000,
  kFail = 0x20000000,
  kOnePhase = 0x40000000,
};

constexpr const char* kLibraryVersion = "16.0.1000.6";
constexpr std::size_t kLongestIdPart = 64;

/// The parameters after the first two: b is binary, i an integer, and B and T (text) are outputs.
struct Signature {
  std::string_view name;
  std::string_view parameters;
  std::size_t format_at;
};

constexpr Signature kSignatures[] = {{"init", "", 0},
                                     {"init_ex", "T", 0},
                                     {"start", "bbiBiiTiibiiiB", 7},
                                     {"end", "bbiiB", 5},
                                     {"commit", "bbii", 5},
                                     {"prepare", "bbi", 4},
                                     {"rollback", "bbi", 4},
                                     {"forget", "bbi", 4},
                                     {"prepare_ex", "bbii", 5},
                                     {"rollback_ex", "bbii", 5},
                                     {"forget_ex", "bbii", 5},
                                     {"recover", "iB", 0}};

void check_arguments(const Signature& signature, const std::vector<Value>& arguments) {
  const std::string kinds = "IT" + std::string(signature.parameters);
  bool right = arguments.size() == kinds.size();
  for (std::size_t i = 0; right && i < kinds.size(); ++i) {
    const Type& type = arguments[i].type;
    const char kind = is_string(type) ? 't' : type.family() == Family::Binary ? 'b' : 'i';
    right = kind == (kinds[i] | 32) && (arguments[i].output() || kinds[i] == kind);
  }
  if (!right) {
    throw SqlError(
        214, fmt::format("The XA procedure '{}' was given parameters of the wrong number or type.",
                         signature.name));
  }
}

class XaCall {
 public:
  XaCall(Instance& instance, const Signature& signature, std::vector<Value>& arguments)
      : instance_(instance), signature_(signature), arguments_(arguments) {}

  Code run() {
    const std::string_view name = signature_.name;
    if (name == "init_ex") answer(2, name_value(kLibraryVersion));
    if (name.starts_with("init")) return kOk;
    if (name == "recover") return recover();
    if (global_id().empty() || std::max(global_id().size(), qualifier().size()) > kLongestIdPart)
      return kInvalid;
    const auto branch = std::find_if(
        instance_.branches.begin(), instance_.branches.end(), [&](const XaBranch& known) {
          return known.format == format() && known.global_id == global_id() &&
                 known.qualifier == qualifier();
        });
    const bool known = branch != instance_.branches.end();
    if (name == "start" && !flag(kJoin) && !flag(kResume)) return known ? kDuplicate : start();
    if (!known) return kUnknownXid;
    if (name == "start") return resume(*branch);
    if (name == "end") return end(*branch);
    if (name.starts_with("forget")) return kOutOfOrder;  // No branch here ends heuristically.
    if (name.starts_with("rollback")) return finish(branch, false, kOk);
    if (branch->state == XaBranch::Active) return kOutOfOrder;
    if (branch->transaction->ended && branch->state != XaBranch::Prepared)
      return finish(branch, false, kRolledBack);
    if (name != "commit") return prepare(*branch);
    return (branch->state == XaBranch::Prepared) == flag(kOnePhase) ? kOutOfOrder
                                                                    : finish(branch, true, kOk);
  }

  void answer(std::size_t index, const Value& value) {
    Value& argument = arguments_[index];
    argument.value = convert(value, argument.type).value;
    argument.null = value.null;
  }

 private:
  const Bytes& global_id() const { return arguments_[2].value; }
  const Bytes& qualifier() const { return arguments_[3].value; }
  std::int64_t format() const { return to_integer(arguments_[signature_.format_at]); }
  bool flag(Flag wanted) const { return (to_integer(arguments_[4]) & wanted) != 0; }
  void answer_bytes(std::size_t index, const Bytes& bytes) {
    answer(index, bytes_value("varbinary(max)", bytes));
  }

  Code start() {
    XaBranch branch;
    branch.format = format();
    branch.global_id = global_id();
    branch.qualifier = qualifier();
    branch.tightly_coupled = flag(kTightlyCoupled);
    put(branch.cookie, ++instance_.last_descriptor, 16);
    if (const std::int64_t seconds = to_integer(arguments_[6]); seconds > 0) {
      branch.deadline = std::chrono::steady_clock::now() + std::chrono::seconds(seconds);
    }
    branch.transaction = std::make_shared<Transaction>();
    branch.transaction->distributed = true;
    for (const XaBranch& other : instance_.branches) {
      if (branch.tightly_coupled && other.tightly_coupled && other.global_id == global_id()) {
        branch.transaction = other.transaction;
      }
    }
    return resume(instance_.branches.emplace_back(branch));
  }

  Code resume(XaBranch& branch) {
    if (branch.state == XaBranch::Prepared) return kOutOfOrder;
    if (branch.transaction->ended) return kRolledBack;
    branch.state = XaBranch::Active;
    answer_bytes(5, branch.cookie);
    answer(8, name_value(kLibraryVersion));
    answer_bytes(15, branch.cookie);
    return kOk;
  }

  Code end(XaBranch& branch) {
    if (branch.state == XaBranch::Prepared) return kOutOfOrder;
    branch.state = flag(kSuspend) ? XaBranch::Suspended : XaBranch::Idle;
    if (flag(kFail)) abort_transaction(instance_, *branch.transaction);
    answer_bytes(6, branch.cookie);
    return kOk;
  }

  static Code prepare(XaBranch& branch) {
    if (branch.state == XaBranch::Prepared) return kOutOfOrder;
    branch.state = XaBranch::Prepared;
    branch.transaction->prepared = true;
    return kOk;
  }

  Code finish(std::vector<XaBranch>::iterator branch, bool commit, Code code) {
    if (commit) instance_.storage.commit(branch->transaction);
    abort_transaction(instance_, *branch->transaction);  // After a commit there is nothing to undo.
    instance_.branches.erase(branch);
    return code;
  }

  Code recover() {
    Bytes list;
    const bool new_scan = (to_integer(arguments_[2]) & kStartScan) != 0;
    for (const XaBranch& branch : instance_.branches) {
      if (!new_scan || branch.state != XaBranch::Prepared) continue;
      put(list, branch.format, 4);
      put(list, branch.global_id.size(), 1);
      put(list, branch.qualifier.size(), 1);
      list += branch.global_id + branch.qualifier;
    }
    answer(3, list.empty() ? null_value() : bytes_value("varbinary(max)", list));
    return kOk;
  }

  Instance& instance_;
  const Signature& signature_;
  std::vector<Value>& arguments_;
};

}  // namespace

void expire_branches(Instance& instance, bool all) {
  const auto now = std::chrono::steady_clock::now();
  std::erase_if(instance.branches, [&](const XaBranch& branch) {
    const bool over =
        branch.state != XaBranch::Prepared && (all || (branch.deadline && *branch.deadline < now));
    if (over && !branch.transaction->prepared) abort_transaction(instance, *branch.transaction);
    return over;
  });
}

bool call_xa_procedure(Instance& instance, const std::string& procedure,
                       std::vector<Value>& arguments) {
  if (!procedure.starts_with("xp_sqljdbc_xa_") && !procedure.starts_with("sp_xa_")) return false;
  for (const Signature& signature : kSignatures) {
    if (signature.name != procedure.substr(procedure.find("xa_") + 3)) continue;
    check_arguments(signature, arguments);
    expire_branches(instance, false);
    XaCall call(instance, signature, arguments);
    const Code code = call.run();
    call.answer(0, integer_value(code));
    call.answer(1, name_value(code == kOk ? ""
                                          : fmt::format("The XA call {} failed with code {}.",
                                                        signature.name, int(code))));
    return true;
  }
  return false;
}

}  // namespace tidepool::test::server
