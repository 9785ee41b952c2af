#pragma once

#include <optional>
#include <span>
#include <string>

#include "driver/function_ref.hpp"
#include "driver/transactions/commit/participant.hpp"
#include "driver/transactions/commit/verdict.hpp"

namespace tidepool::driver {

/// Commits on all participants or on none: in one phase if there is only one that can, and
/// otherwise in two, with presumed abort and a decision log in `log_folder`.
///
/// `end_work` is called once, before any participant, and may give a reason to roll back. The log
/// comes before it, so that recovery can also free branches that are ended but not yet prepared.
Verdict commit_all(const std::string& transaction, std::span<Participant* const> participants,
                   const std::string& log_folder,
                   FunctionRef<std::optional<std::string>()> end_work);

/// Rolls back participants of which none has been prepared. One that cannot be reached rolls back
/// by itself.
void roll_back_all(std::span<Participant* const> participants) noexcept;

}  // namespace tidepool::driver
