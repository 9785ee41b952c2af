#include "driver/handles/descriptor.hpp"

#include "driver/handles/connection.hpp"

namespace tidepool::driver {

Descriptor::Descriptor(Connection& connection, Statement* statement, Role role)
    : Handle(kKind, connection.mutex()),
      connection_(connection),
      statement_(statement),
      role_(role),
      version_(connection.next_descriptor_version()) {}

DescriptorRecord& Descriptor::edit(SQLUSMALLINT number) {
  if (number > records_.size()) records_.resize(number);
  version_ = connection_.next_descriptor_version();
  return records_.at(number - 1);
}

void Descriptor::set_count(SQLUSMALLINT count) {
  records_.resize(count);
  version_ = connection_.next_descriptor_version();
}

}  // namespace tidepool::driver
