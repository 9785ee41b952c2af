#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace tidepool::tds {

/// The `exp` claim of a JSON Web Token, as Unix time; unset if `token` is of another form.
std::optional<std::int64_t> access_token_expiry(std::string_view token);

}  // namespace tidepool::tds
