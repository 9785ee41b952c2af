#include <fmt/core.h>
#include <tidepool.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <nlohmann/json.hpp>

#include "installer/cli/driver_library.hpp"
#include "installer/cli/password.hpp"
#include "installer/commands/commands.hpp"

namespace tidepool::installer {
namespace {

constexpr int kJsonVersion = 1;

struct Run {
  std::vector<std::string> servers;
  std::vector<std::string> finished_resources;
  std::optional<std::string> secret = {};
  nlohmann::ordered_json transactions = nlohmann::ordered_json::array();
};

const char* ask_for_secret(void* context, const char* server, const char* user) {
  Run& run = *static_cast<Run*>(context);
  if (!run.servers.empty() && std::ranges::count(run.servers, server) == 0) return nullptr;
  run.secret = obtain_password(*user == '\0' ? fmt::format("Access token for {}: ", server)
                                             : fmt::format("Password of {} on {}: ", user, server));
  return run.secret ? run.secret->c_str() : nullptr;
}

int finish_resource(void* context, const char* name, const char* /*transaction*/, int /*commit*/) {
  return std::ranges::count(static_cast<Run*>(context)->finished_resources, name) > 0 ? 0 : 1;
}

void collect(void* context, const tidepool_transaction_info* info) {
  auto branches = nlohmann::ordered_json::array();
  for (std::size_t index = 0; index < info->branch_count; ++index) {
    const tidepool_branch_info& branch = *info->branches[index];
    branches.push_back({{"kind", branch.kind},
                        {"name", branch.name},
                        {"finished", branch.finished != 0},
                        {"problem", branch.problem}});
  }
  static_cast<Run*>(context)->transactions.push_back({{"id", info->id},
                                                      {"state", info->state},
                                                      {"decision", info->decision},
                                                      {"process", info->process},
                                                      {"unix_time", info->unix_time},
                                                      {"problem", info->problem},
                                                      {"branches", std::move(branches)}});
}

void print_text(const nlohmann::ordered_json& transactions) {
  const auto text = [](const auto& object, const char* key) { return object.value(key, ""); };
  const auto problem = [&](const auto& object) {
    return text(object, "problem").empty() ? "" : ". " + text(object, "problem");
  };
  if (transactions.empty()) fmt::print("No transaction is in doubt.\n");
  for (const auto& transaction : transactions) {
    std::string state = text(transaction, "state");
    std::ranges::replace(state, '_', ' ');
    const std::string decision = text(transaction, "decision");
    fmt::print("{}: {}{}{}\n", text(transaction, "id"), state,
               decision == "unknown" ? "" : ", decision: " + decision, problem(transaction));
    for (const auto& branch : transaction.at("branches")) {
      fmt::print("  {} {}: {}{}\n", text(branch, "kind"), text(branch, "name"),
                 branch.value("finished", false) ? "finished" : "not finished", problem(branch));
    }
  }
}

unsigned flags_of(const Arguments& arguments) {
  constexpr std::array<std::pair<const char*, unsigned>, 4> kModes = {{
      {"--list", TIDEPOOL_RECOVER_LIST_ONLY},
      {"--commit", TIDEPOOL_RECOVER_COMMIT},
      {"--rollback", TIDEPOOL_RECOVER_ROLLBACK},
      {"--forget", TIDEPOOL_RECOVER_FORGET},
  }};
  unsigned flags = 0;
  for (const auto& [name, flag] : kModes) {
    if (!arguments.has(name)) continue;
    if (flags != 0) {
      throw CommandError(ExitCode::Usage, "Give one of --list, --commit, --rollback and --forget.");
    }
    flags = flag;
  }
  const bool decides = flags > TIDEPOOL_RECOVER_LIST_ONLY || arguments.has("--resource-finished");
  if (decides && !arguments.has("TRANSACTION")) {
    throw CommandError(ExitCode::Usage, "A decision by hand needs the id of its transaction.");
  }
  return flags;
}

ExitCode recover(const Arguments& arguments) {
  const std::optional<std::string> folder = arguments.value("--log");
  const std::optional<std::string> transaction = arguments.value("TRANSACTION");
  // A mistyped name must not pass for a folder with nothing in doubt.
  if (folder && !std::filesystem::is_directory(*folder)) {
    throw CommandError(ExitCode::Configuration, fmt::format("{} is not a folder.", *folder));
  }
  Run run{arguments.values("--server"), arguments.values("--resource-finished")};
  const tidepool_recovery recovery{.size = sizeof recovery,
                                   .flags = flags_of(arguments),
                                   .log_folder = folder ? folder->c_str() : nullptr,
                                   .transaction = transaction ? transaction->c_str() : nullptr,
                                   .context = &run,
                                   .secret = ask_for_secret,
                                   .resource = finish_resource,
                                   .report = collect};
  tidepool_error error;
  const int unfinished =
      DriverLibrary().function<decltype(tidepool_recover)>("tidepool_recover")(&recovery, &error);
  if (unfinished < 0) throw CommandError(ExitCode::Failure, error.message);

  if (arguments.value("--format") == "json") {
    const nlohmann::ordered_json document = {{"version", kJsonVersion},
                                             {"transactions", run.transactions}};
    fmt::print("{}\n", document.dump(2, ' ', false, nlohmann::json::error_handler_t::replace));
  } else {
    print_text(run.transactions);
  }
  return unfinished == 0 ? ExitCode::Success : ExitCode::Failure;
}

}  // namespace

Subcommand recover_command() {
  return {
      .name = "recover",
      .summary = "Finish the distributed scopes that a crash or a lost server has left in doubt",
      .examples = {"tidepool recover --list", "tidepool recover --log /var/lib/shop/decisions"},
      .parameters =
          {{.name = "TRANSACTION", .help = "Only the transaction with this id"},
           {.name = "--log",
            .help = "The folder of decision logs, if not TIDEPOOL_DECISION_LOG or the default",
            .value_name = "FOLDER"},
           {.name = "--list", .help = "Show what is in doubt, and change nothing"},
           {.name = "--format",
            .help = "How to print",
            .value_name = "FORMAT",
            .choices = {"text", "json"}},
           {.name = "--server",
            .help = "Give the password (from a prompt or TIDEPOOL_PASSWORD) only to this server",
            .value_name = "ADDRESS",
            .repeated = true},
           {.name = "--resource-finished",
            .help = "The application has finished this resource's part of TRANSACTION",
            .value_name = "NAME",
            .repeated = true},
           {.name = "--commit", .help = "Commit TRANSACTION, whose logged decision is damaged"},
           {.name = "--rollback",
            .help = "Roll back TRANSACTION, whose logged decision is damaged"},
           {.name = "--forget",
            .help = "Forget the branches of TRANSACTION that were ended against the decision"}},
      .run = recover};
}

}  // namespace tidepool::installer
