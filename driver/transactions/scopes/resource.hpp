#pragma once

#include <string>

#include "driver/transactions/commit/participant.hpp"

namespace tidepool::driver {

/// Something of the application's that takes part in a distributed scope; see `tidepool_resource`.
struct Resource {
  using Callback = int (*)(void* context, const char* transaction);

  /// Empty for one that does not outlive the process.
  std::string name;
  void* context = nullptr;
  Callback prepare = nullptr;
  Callback commit = nullptr;
  Callback roll_back = nullptr;
};

class ResourceBranch final : public Participant {
 public:
  ResourceBranch(Resource resource, std::string transaction, std::uint32_t number)
      : resource_(std::move(resource)), transaction_(std::move(transaction)), number_(number) {}

  BranchRecord record() const override;
  std::string name() const override;
  Vote prepare() override;
  Ending commit() override;
  Ending roll_back() override;

 private:
  void call(Resource::Callback callback) const;

  Resource resource_;
  std::string transaction_;
  std::uint32_t number_;
};

}  // namespace tidepool::driver
