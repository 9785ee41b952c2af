#pragma once

#include "server/script/type.hpp"

namespace tidepool::test::server {

/// The part of Type::encode and Type::decode for dates and times.
Bytes encode_temporal(const Type& type, std::string_view text);
std::string decode_temporal(const Type& type, std::string_view value);

/// The instant that a date or time names, in 100 ns from 0001-01-01 UTC.
std::int64_t instant(std::string_view text);
/// The present, as the text of a datetime2(7) in UTC.
std::string current_time();

}  // namespace tidepool::test::server
