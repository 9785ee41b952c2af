#pragma once

#include "driver/settings/keyword_values.hpp"
#include "tds/login/connect_options.hpp"

namespace tidepool::driver {

/// `Server`, or the `Address` that takes its place.
Keyword address_keyword(const KeywordValues& values);

/// What the keywords mean for a login. Throws `OdbcError` where they contradict each other or ask
/// for something that the driver lacks.
tds::ConnectOptions connect_options_from(const KeywordValues& values,
                                         const LoginAttributes& attributes);

}  // namespace tidepool::driver
