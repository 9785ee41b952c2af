#include "driver/parameters/server_handle.hpp"

#include <algorithm>

#include "driver/handles/connection.hpp"
#include "tds/session.hpp"

namespace tidepool::driver::parameters {
namespace {

/// So few wait for a statement that is prepared next to take their place.
constexpr std::size_t kRetiredHandlesKept = 4;

}  // namespace

std::uint64_t ServerHandle::generation() const {
  return connection_.session().state().generation;
}

bool ServerHandle::serves(std::u16string_view declarations) const {
  return handle_ && generation_ == generation() && declarations_ == declarations;
}

void ServerHandle::retire() noexcept {
  try {
    if (handle_) connection_.retired_handles.push_back({*handle_, generation_});
  } catch (const std::bad_alloc&) {
    // The server frees it at the session's next reset.
  }
  handle_.reset();
}

void ServerHandle::write_execute(tds::RequestWriter& out) const {
  out.begin_call(tds::SystemProcedure::Execute);
  out.put_int_parameter({}, handle_);
}

std::optional<std::int32_t> ServerHandle::claim_retired() {
  auto& retired = connection_.retired_handles;
  while (!retired.empty()) {
    const Connection::RetiredHandle last = retired.back();
    retired.pop_back();
    if (last.generation != generation()) continue;
    claimed_generation_ = last.generation;
    return claimed_.emplace_back(last.handle);
  }
  return std::nullopt;
}

void ServerHandle::write_prepare(tds::RequestWriter& out, tds::SystemProcedure procedure,
                                 std::u16string_view declarations, std::u16string_view text) {
  retire();
  generation_ = generation();
  declarations_ = declarations;
  replaced_ = claim_retired();
  is_awaited_ = true;
  const tds::Collation& collation = connection_.session().state().collation;
  out.begin_call(procedure);
  out.put_int_parameter({}, replaced_, tds::ParameterUse::Output);
  out.put_text_parameter({}, declarations.empty() ? std::nullopt : std::optional(declarations),
                         collation);
  out.put_text_parameter({}, text, collation);
}

std::size_t ServerHandle::write_frees(tds::RequestWriter& out) {
  if (connection_.retired_handles.size() <= kRetiredHandlesKept) return 0;
  std::size_t count = 0;
  for (; const std::optional<std::int32_t> handle = claim_retired(); ++count) {
    out.begin_call(tds::SystemProcedure::Unprepare);
    out.put_int_parameter({}, handle);
    out.separate_calls();
  }
  return count;
}

void ServerHandle::note_sent() {
  claimed_.clear();
}

void ServerHandle::take(tds::Channel& channel) {
  is_awaited_ = false;
  const std::span<const tds::Cell> cells = channel.cells();
  if (cells.empty() || cells.front().size != sizeof(std::int32_t)) return;
  if (const auto handle = tds::load<std::int32_t>(cells.front().data); handle > 0) handle_ = handle;
}

void ServerHandle::end_call(bool failed) noexcept {
  // A call that failed may have handed back what it was given, which is another text's handle.
  if (failed && replaced_ && handle_ == replaced_) handle_.reset();
  replaced_.reset();
  is_awaited_ = false;
  try {
    for (const std::int32_t handle : claimed_)
      connection_.retired_handles.push_back({handle, claimed_generation_});
  } catch (const std::bad_alloc&) {
    // The server frees them at the session's next reset.
  }
  claimed_.clear();
}

void skip_frees(tds::Channel& channel, std::size_t count) {
  std::vector<DiagnosticRecord> errors;
  while (count > 0) {
    const tds::Token token = channel.next();
    if (token == tds::Token::Message && channel.message().is_error)
      errors.push_back(to_record(channel.message()));
    if (token == tds::Token::Done && channel.done().kind == tds::Done::Kind::Procedure) --count;
    if (token == tds::Token::End || (token == tds::Token::Done && !channel.done().has_more())) {
      if (errors.empty()) fail("HY000", "The server ended its reply before it ran the statement");
      throw OdbcError(std::move(errors));
    }
  }
}

}  // namespace tidepool::driver::parameters
