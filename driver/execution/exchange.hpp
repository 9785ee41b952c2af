#pragma once

#include <string_view>

#include "driver/function_ref.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver {

/// Runs a request of the driver's own on an idle channel: `write` begins and fills it, and `read`
/// sees each token of the reply. Throws the server's errors as `OdbcError` once the reply has
/// ended. Whatever is thrown, the channel is left idle or the session broken.
void exchange(tds::Channel& channel, FunctionRef<void(tds::Channel&)> write,
              FunctionRef<void(tds::Channel&, tds::Token)> read);
void exchange(tds::Channel& channel, FunctionRef<void(tds::Channel&)> write);
void run_batch(tds::Channel& channel, std::u16string_view sql);

}  // namespace tidepool::driver
