#pragma once

#include <string>
#include <vector>

#include "driver/handles/descriptor.hpp"
#include "tds/codec/tokens.hpp"

// What reading and writing a descriptor's fields have in common.

namespace tidepool::driver {

bool is_header_field(SQLSMALLINT field);
bool has_header_field(Descriptor::Role role, SQLSMALLINT field);

/// Where a parameter's record keeps a part of its type's name; null for any other field.
std::string DescriptorRecord::* type_name_member(SQLSMALLINT field);

/// The columns behind a row descriptor. Fails with HY007 if its statement has no text yet.
const std::vector<tds::Column>& columns_of(Descriptor& row_descriptor);

void check_record_number(SQLSMALLINT record);
/// ODBC's consistency check: HY021 for a type that the role cannot hold, HY104 for its sizes.
void check_consistency(Descriptor::Role role, const DescriptorRecord& record);
[[noreturn]] void refuse_field(SQLSMALLINT field);

}  // namespace tidepool::driver
