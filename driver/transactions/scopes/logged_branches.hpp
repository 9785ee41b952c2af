#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "driver/transactions/commit/participant.hpp"
#include "tds/secret.hpp"

namespace tidepool::driver {

class XaServer;

/// Finds the participants that decision logs name, for one run of recovery.
class LoggedBranches {
 public:
  /// The password of `user`, or if there is no user an access token.
  using SecretSource =
      std::function<std::optional<tds::Secret>(const std::string& server, const std::string& user)>;
  /// Whether the resource has done as told.
  using ResourceSink =
      std::function<bool(const std::string& name, const std::string& transaction, bool commit)>;

  LoggedBranches(SecretSource secrets, ResourceSink resources)
      : secrets_(std::move(secrets)), resources_(std::move(resources)) {}

  std::unique_ptr<Participant> find(const std::string& transaction, const BranchRecord& record);

  /// A server's address or a resource's name.
  static std::string name_of(const BranchRecord& record);

 private:
  /// A server that has failed once is not tried again: a wrong password could lock its account.
  struct Attempt {
    std::shared_ptr<XaServer> server;
    std::string problem;
  };

  std::shared_ptr<XaServer> log_in(const BranchRecord& record) const;

  SecretSource secrets_;
  ResourceSink resources_;
  std::map<std::string, Attempt> attempts_;
};

}  // namespace tidepool::driver
