#include "driver/transactions/scopes/logged_branches.hpp"

#include "driver/settings/grammar.hpp"
#include "driver/settings/settings.hpp"
#include "driver/transactions/xa/xa_branch.hpp"

namespace tidepool::driver {
namespace {

class LoggedResource final : public Participant {
 public:
  LoggedResource(BranchRecord record, std::string transaction, LoggedBranches::ResourceSink sink)
      : record_(std::move(record)), transaction_(std::move(transaction)), sink_(std::move(sink)) {}

  BranchRecord record() const override { return record_; }
  std::string name() const override { return record_.address; }
  Vote prepare() override { throw NotSent("Recovery prepares nothing."); }
  Ending commit() override { return tell(true); }
  Ending roll_back() override { return tell(false); }

 private:
  Ending tell(bool commit) const {
    if (!sink_(record_.address, transaction_, commit)) {
      throw std::runtime_error("Only the application can finish it.");
    }
    return commit ? Ending::Committed : Ending::RolledBack;
  }

  BranchRecord record_;
  std::string transaction_;
  LoggedBranches::ResourceSink sink_;
};

}  // namespace

std::string LoggedBranches::name_of(const BranchRecord& record) {
  if (record.kind == BranchRecord::Kind::Server) {
    for (const Pair& pair : scan_connection_string(record.address).pairs) {
      if (pair.keyword == "Server") return std::string(pair.value().reveal());
    }
  }
  return record.address;
}

std::shared_ptr<XaServer> LoggedBranches::log_in(const BranchRecord& record) const {
  Settings settings = resolve_settings(record.address, {});
  tds::ConnectOptions& options = settings.connect;
  const std::string address = name_of(record);
  // Any other server would say that it does not know the branch, which passes for "finished".
  if (address_text(options.server) != address) {
    fail("HY000", "The DSN overrides the logged address, and now names another server.");
  }
  if (options.authentication == tds::Authentication::Password && options.password.empty()) {
    const std::optional<tds::Secret> secret = secrets_(address, options.user);
    if (!secret) fail("28000", "No password or access token was given for it.");
    if (options.user.empty()) {
      options.authentication = tds::Authentication::AccessToken;
      options.access_token = [token = *secret] { return token; };
    } else {
      options.password = *secret;
    }
  }
  auto server = std::make_shared<XaServer>(settings);
  server->open();
  return server;
}

std::unique_ptr<Participant> LoggedBranches::find(const std::string& transaction,
                                                  const BranchRecord& record) {
  if (record.kind == BranchRecord::Kind::Resource) {
    return std::make_unique<LoggedResource>(record, transaction, resources_);
  }
  const auto [entry, is_new] = attempts_.try_emplace(record.address);
  Attempt& attempt = entry->second;
  try {
    if (is_new) attempt.server = log_in(record);
  } catch (const std::exception& error) {
    attempt.problem = error.what();
  }
  if (!attempt.server) throw NotSent(attempt.problem);
  return std::make_unique<XaBranch>(attempt.server, transaction, record.number);
}

}  // namespace tidepool::driver
