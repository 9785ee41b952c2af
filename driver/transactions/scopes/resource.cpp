#include "driver/transactions/scopes/resource.hpp"

#include <fmt/core.h>

namespace tidepool::driver {

BranchRecord ResourceBranch::record() const {
  return {BranchRecord::Kind::Resource, number_, resource_.name};
}

std::string ResourceBranch::name() const {
  return resource_.name.empty() ? "A resource" : fmt::format("Resource '{}'", resource_.name);
}

void ResourceBranch::call(Resource::Callback callback) const {
  int result = 0;
  try {
    result = callback(resource_.context, transaction_.c_str());
  } catch (const std::exception&) {
    throw;
  } catch (...) {
    throw std::runtime_error("its callback threw an exception.");
  }
  if (result != 0) throw std::runtime_error(fmt::format("its callback returned {}.", result));
}

Participant::Vote ResourceBranch::prepare() {
  call(resource_.prepare);
  return Vote::Prepared;
}

Participant::Ending ResourceBranch::commit() {
  call(resource_.commit);
  return Ending::Committed;
}

Participant::Ending ResourceBranch::roll_back() {
  call(resource_.roll_back);
  return Ending::RolledBack;
}

}  // namespace tidepool::driver
