#include "tds/session_core.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "tds/login/connector.hpp"
#include "tds/packet_stream.hpp"

namespace tidepool::tds {
namespace {

/// Opening a MARS stream is cheap, but an application that used a few will do so again.
constexpr std::size_t kChannelsKept = 4;
/// An idle server owes at most a few MARS acknowledgements.
constexpr int kMaxIdleReads = 16;
constexpr std::int64_t kDefaultRecoveryMs = 15'000;

std::uint64_t next_generation() {
  static std::atomic<std::uint64_t> last{0};
  return last.fetch_add(1, std::memory_order_relaxed) + 1;
}

Context context_of(const SessionState& state) {
  return {state.database, state.language, state.collation};
}

}  // namespace

SessionCore::SessionCore(std::shared_ptr<const ConnectOptions> options, LoggedIn login)
    : options_(std::move(options)),
      at_login_(context_of(login.reply.state)),
      login_messages_(std::move(login.reply.messages)),
      recovery_(std::move(login.reply.recovery)) {
  adopt(login);
  channels_.push_back(std::make_unique<Channel>(*this));
}

SessionCore::~SessionCore() = default;

void SessionCore::adopt(LoggedIn& login) {
  auto multiplexer = login.reply.state.mars ? std::make_unique<Multiplexer>() : nullptr;
  const std::lock_guard lock(link_mutex_);
  if (is_given_up_) throw_failure();
  link_ = std::move(login.link);
  multiplexer_ = std::move(multiplexer);
  for (const auto& channel : channels_) {
    channel->become_idle();
    channel->stream_->restart();
  }
  login.reply.state.commits = state_.commits;
  login.reply.state.rollbacks = state_.rollbacks;
  login.reply.state.recoveries = state_.recoveries;
  state_ = std::move(login.reply.state);
  state_.generation = next_generation();
  failure_.reset();
  fatal_message_.reset();
  is_broken_ = false;
}

Channel* SessionCore::idle_channel() {
  for (const auto& channel : channels_) {
    if (!channel->busy()) return channel.get();
  }
  if (!multiplexer_ || channels_.size() == kMaxChannels) return nullptr;
  return channels_.emplace_back(std::make_unique<Channel>(*this)).get();
}

void SessionCore::request_reset(Reset reset) {
  if (reset == Reset::KeepTransaction && pending_reset_ == Reset::Full) return;
  pending_reset_ = reset;
  if (reset == Reset::None) return;
  state_.database = at_login_.database;
  state_.language = at_login_.language;
  state_.collation = at_login_.collation;
  state_.generation = next_generation();
  if (reset == Reset::Full) state_.transaction = 0;
}

std::uint8_t SessionCore::take_reset_flag() {
  switch (std::exchange(pending_reset_, Reset::None)) {
    case Reset::Full: return packet_status::kReset;
    case Reset::KeepTransaction: return packet_status::kResetKeepingTransaction;
    default: return 0;
  }
}

void SessionCore::restore_reset_flag(std::uint8_t flag) {
  request_reset(flag == packet_status::kReset ? Reset::Full : Reset::KeepTransaction);
}

bool SessionCore::apply_change(ByteView body) {
  const EnvChange change = parse_env_change(body);
  if (options_->trace) options_->trace(fmt::format("environment change {}", int(change.kind)));
  apply(change, state_);
  if (change.kind != EnvChange::Kind::ResetDone) return false;
  recovery_.forget_changes();
  return true;
}

void SessionCore::note_spid(std::uint16_t spid) {
  if (state_.spid == 0) state_.spid = spid;
}

void SessionCore::take(ByteView bytes) {
  multiplexer_ ? multiplexer_->feed(bytes) : first_channel().stream_->take(bytes);
}

bool SessionCore::read() {
  if (failure_) return false;
  try {
    return link_->read(*this);
  } catch (const Error& error) {
    fail(error);
    return true;
  } catch (...) {
    fail(Error(Fault::LinkLost, "Part of a reply was lost for lack of memory."));
    throw;
  }
}

bool SessionCore::write() {
  const bool is_written = try_write();
  if (failure_) throw_failure();
  return is_written;
}

bool SessionCore::try_write() {
  if (failure_) return false;
  try {
    return link_->write();
  } catch (const Error& error) {
    // The server may have said why before it closed.
    for (int i = 0; i < kMaxIdleReads && read(); ++i) continue;
    fail(error);
    return false;
  }
}

void SessionCore::doom(const Message& fatal) {
  is_broken_ = true;
  if (!fatal_message_) fatal_message_ = fatal;
}

void SessionCore::fail(const Error& error) noexcept {
  is_broken_ = true;
  if (failure_) return;
  try {
    failure_ = error;
    if (options_->trace) options_->trace(fmt::format("session failed: {}", error.what()));
  } catch (...) {
    // The session is broken even if the reason is lost.
  }
  // The server frees the session's locks now, and not when the application lets go of it.
  link_->shut_down();
}

void SessionCore::throw_failure() const {
  if (is_given_up_) throw Error(Fault::LinkLost, "The connection has been closed by the driver.");
  if (fatal_message_ && (!failure_ || failure_->fault() != Fault::ResetRefused)) {
    throw Error(Fault::LinkLost, fmt::format("The server ended the session after error {}: {}",
                                             fatal_message_->number, fatal_message_->text));
  }
  // Only the request that carried the reset may be told that it did not run.
  if (!failure_ || failure_->fault() == Fault::ResetRefused) {
    throw Error(Fault::LinkLost, "The connection to the server is broken.");
  }
  throw Error(*failure_);
}

bool SessionCore::is_idle() const {
  return std::ranges::none_of(channels_, [](const auto& channel) { return channel->busy(); });
}

bool SessionCore::is_alive() {
  if (is_broken()) return false;
  // Without MARS a read would move the cells of the row that a busy channel is at.
  if (!is_idle() || !link_->is_readable()) return true;
  for (int i = 0; i < kMaxIdleReads && read(); ++i) continue;
  const auto has_input = [](const auto& channel) { return channel->stream_->has_unread_frames(); };
  if (std::ranges::any_of(channels_, has_input)) {
    fail(Error(Fault::LinkLost, "The server ended the session."));
  }
  was_lost_while_idle_ = is_broken();
  return !was_lost_while_idle_;
}

const char* SessionCore::obstacle_to_recovery() const {
  if (options_->retry_count <= 0) return "ConnectRetryCount is 0";
  if (state_.transaction != 0) return "its open transaction is lost";
  // A new login is all that a reset would leave.
  if (pending_reset_ == Reset::Full) return nullptr;
  if (!recovery_.is_enabled()) return "the server does not offer session recovery";
  if (!recovery_.is_recoverable()) {
    return "it had state that cannot be restored, such as a temporary table";
  }
  return nullptr;
}

void SessionCore::recover_if_closed(WaitLimits limits) {
  if (is_alive()) return;
  if (!std::exchange(was_lost_while_idle_, false) || is_given_up_) throw_failure();
  std::string reason;
  if (const char* obstacle = obstacle_to_recovery()) {
    reason = fmt::format("{}.", obstacle);
  } else {
    if (limits.timeout_ms <= 0) {
      limits.timeout_ms =
          options_->retry_count *
          (kDefaultRecoveryMs + std::int64_t{options_->retry_interval_seconds} * 1000);
    }
    try {
      Deadline deadline(limits);
      return recover(deadline);
    } catch (const Error& error) {
      if (error.fault() == Fault::Interrupted) throw;
      reason = error.what();
    }
  }
  failure_ = Error(Fault::LinkLost,
                   "The server closed the idle connection, and it was not recovered: " + reason);
  throw_failure();
}

void SessionCore::recover(Deadline& deadline) {
  const bool starts_afresh = pending_reset_ == Reset::Full;
  const Context before = context_of(state_);
  LoggedIn login = log_in_again(
      *options_, starts_afresh ? Bytes() : recovery_.encode(at_login_, before), deadline);
  SessionState& state = login.reply.state;
  if (state.encrypted != state_.encrypted || state.mars != state_.mars) {
    throw Error(Fault::LinkLost, "the new connection differs in encryption or MARS.");
  }
  if (starts_afresh) {
    at_login_ = context_of(state);
    recovery_ = std::move(login.reply.recovery);
    pending_reset_ = Reset::None;
  } else {
    if (!login.reply.recovery.is_enabled() ||
        state.product_version[0] != state_.product_version[0]) {
      throw Error(Fault::LinkLost, "the server that answered cannot restore its state.");
    }
    // The acknowledgement says that the state is as we asked, whatever changes came with it.
    state.database = before.database;
    state.language = before.language;
    state.collation = before.collation;
    recovery_.restart_sequence();
  }
  adopt(login);
  ++state_.recoveries;
}

void SessionCore::shrink() {
  if (!is_idle()) return;
  while (channels_.size() > kChannelsKept) {
    channels_.back()->stream_->close();
    channels_.pop_back();
  }
  for (const auto& channel : channels_) {
    channel->shrink(channel == channels_.front() ? ByteBuffer::kSmall : 0);
  }
  link_->shrink();
}

void SessionCore::sever() {
  const std::lock_guard lock(link_mutex_);
  is_given_up_ = true;
  if (!is_broken_) was_severed_ = true;
  is_broken_ = true;
  link_->shut_down();
}

// No lock: in the child of a fork, a thread that is gone may hold it.
void SessionCore::abandon() {
  is_given_up_ = true;
  is_broken_ = true;
  link_->close();
}

}  // namespace tidepool::tds
