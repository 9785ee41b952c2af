#include "tds/session.hpp"

#include "tds/login/connector.hpp"
#include "tds/login/kerberos.hpp"
#include "tds/session_core.hpp"

namespace tidepool::tds {

std::unique_ptr<Session> Session::open(std::shared_ptr<const ConnectOptions> options,
                                       WaitLimits limits) {
  if (options->authentication == Authentication::Kerberos && options->kerberos_principal.empty()) {
    // A recovery must not log in as whoever has run kinit since.
    auto pinned = std::make_shared<ConnectOptions>(*options);
    pinned->kerberos_principal = current_kerberos_principal();
    options = std::move(pinned);
  }
  Deadline deadline(limits);
  LoggedIn login = log_in(*options, deadline);
  return std::unique_ptr<Session>(
      new Session(std::make_unique<SessionCore>(std::move(options), std::move(login))));
}

Session::Session(std::unique_ptr<SessionCore> core) : core_(std::move(core)) {}

Session::~Session() = default;

const SessionState& Session::state() const {
  return core_->state();
}

const std::vector<Message>& Session::login_messages() const {
  return core_->login_messages();
}

Channel& Session::channel() {
  return core_->first_channel();
}

Channel* Session::idle_channel(WaitLimits limits) {
  Channel* channel = core_->idle_channel();
  if (channel != nullptr) channel->limit_waits(limits);
  return channel;
}

void Session::request_reset(Reset reset) {
  core_->request_reset(reset);
}

Reset Session::pending_reset() const {
  return core_->pending_reset();
}

bool Session::is_broken() const {
  return core_->is_broken();
}

bool Session::is_alive() {
  return core_->is_alive();
}

void Session::recover_if_closed(WaitLimits limits) {
  core_->recover_if_closed(limits);
}

void Session::shrink() {
  core_->shrink();
}

void Session::sever() {
  core_->sever();
}

void Session::note_transaction_end(bool committed) {
  core_->note_transaction_end(committed);
}

bool Session::was_severed() const {
  return core_->was_severed();
}

void Session::abandon() {
  core_->abandon();
}

}  // namespace tidepool::tds
