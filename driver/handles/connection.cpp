#include "driver/handles/connection.hpp"

#include <algorithm>
#include <utility>

#include "driver/execution/exchange.hpp"
#include "driver/handles/environment.hpp"
#include "driver/handles/statement.hpp"
#include "driver/settings/settings.hpp"
#include "tds/error.hpp"
#include "tds/session.hpp"

namespace tidepool::driver {
namespace {

/// Handles are mostly freed newest first, so the search starts there.
template <typename T>
void erase_owned(std::vector<std::unique_ptr<T>>& owners, const T& object) {
  const auto found = std::find_if(owners.rbegin(), owners.rend(),
                                  [&](const auto& owner) { return owner.get() == &object; });
  if (found != owners.rend()) owners.erase(std::next(found).base());
}

tds::Secret join_connection_strings(std::string_view first, std::string_view second) {
  std::string joined;
  joined.reserve(first.size() + second.size() + 1);
  joined.append(first).append(first.empty() || first.ends_with(';') ? "" : ";").append(second);
  return tds::Secret::take(std::move(joined));
}

}  // namespace

Connection* connection_of(Handle& handle) {
  switch (handle.kind()) {
    case Handle::Kind::Connection: return &static_cast<Connection&>(handle);
    case Handle::Kind::Statement: return &static_cast<Statement&>(handle).connection();
    case Handle::Kind::Descriptor: return &static_cast<Descriptor&>(handle).connection();
    default: return nullptr;
  }
}

Connection::Connection(Environment& environment)
    : Handle(kKind, own_mutex_),
      environment_(environment),
      odbc_version_(environment.odbc_version()),
      transactions_(*this) {}

Connection::~Connection() {
  if (!transactions_.is_enlisted()) return;
  const std::lock_guard lock(own_mutex_);
  free_children();
  transactions_.release(std::exchange(lease_, {}));
}

void Connection::require_closed() const {
  if (is_connected()) fail("08002", "The connection is already open");
}

Lease& Connection::lease() {
  if (!is_connected()) fail("08003", "The connection is not open");
  return lease_;
}

void Connection::connect(std::string_view connection_string) {
  require_closed();
  if (refused_login_attribute_) throw *std::exchange(refused_login_attribute_, std::nullopt);
  narrow_text_ = NarrowText::of_process();
  lease_ = transactions_.acquire(connection_string);
  lease_.enter_call();  // The call that is under way began with no lease.
  login_attributes_.old_password = {};
}

SQLRETURN Connection::browse_connect(std::string_view connection_string, tds::Secret& reply) {
  require_closed();
  // An error ends the dialogue, so what was given so far is kept only if more must be asked.
  tds::Secret given =
      join_connection_strings(std::exchange(browsed_, {}).reveal(), connection_string);
  const std::string missing = missing_keywords(given.reveal(), login_attributes_);
  if (!missing.empty()) {
    browsed_ = std::move(given);
    reply = tds::Secret(missing);
    return SQL_NEED_DATA;
  }
  connect(given.reveal());
  reply = settings().completed_string;
  return SQL_SUCCESS;
}

void Connection::disconnect() {
  if (!browsed_.empty()) {
    browsed_ = {};
    return;
  }
  lease();
  for (const auto& statement : statements_) statement->require_no_pending_data();
  transactions_.require_no_pending_work();
  free_children();
  retired_handles.clear();
  transactions_.release(std::exchange(lease_, {}));
}

void Connection::free_children() {
  for (const auto& statement : statements_) statement->retire();
  statements_.clear();
  descriptors_.clear();
}

void Connection::reset_for_next_borrower() {
  if (!is_connected()) return;
  for (const auto& statement : statements_) statement->retire();
  retired_handles.clear();
  statement_defaults_.clear();
  access_mode_ = SQL_MODE_READ_WRITE;
  connection_timeout_ = 0;
  metadata_id_ = SQL_FALSE;
  transactions_.recycle(lease_);
}

Statement& Connection::add_statement() {
  auto statement = std::make_unique<Statement>(*this);
  const auto set = [&](SQLINTEGER attribute, SQLULEN value) {
    statement->set_attribute(attribute, reinterpret_cast<SQLPOINTER>(value));
  };
  set(SQL_ATTR_QUERY_TIMEOUT, settings().command_timeout_seconds);
  set(SQL_ATTR_METADATA_ID, metadata_id_);
  for (const auto& [attribute, value] : statement_defaults_) set(attribute, value);
  statement->diagnostics().clear();
  return *statements_.emplace_back(std::move(statement));
}

void Connection::remove_statement(Statement& statement) {
  statement.retire();
  erase_owned(statements_, statement);
}

bool Connection::has_cursor_named(std::string_view name) const {
  return std::ranges::any_of(
      statements_, [&](const auto& statement) { return statement->cursor_name() == name; });
}

Descriptor& Connection::add_descriptor() {
  lease();
  return *descriptors_.emplace_back(
      std::make_unique<Descriptor>(*this, nullptr, Descriptor::Role::Application));
}

void Connection::remove_descriptor(Descriptor& descriptor) {
  for (const auto& statement : statements_) statement->forget(descriptor);
  erase_owned(descriptors_, descriptor);
}

void Connection::free_channel(tds::WaitLimits limits) {
  for (const auto& statement : statements_) statement->yield_channel(limits);
  if (session().channel().busy()) {
    fail("HY000",
         "Connection is busy with results for another command. Fetch or close those results "
         "first, or connect with MARS_Connection=yes");
  }
}

tds::Channel& Connection::acquire_channel(tds::WaitLimits limits) {
  if (!lease().is_dead() && !session().state().mars && session().channel().busy()) {
    free_channel(limits);
  }
  lease_.prepare_session(limits);
  tds::Channel* channel = session().idle_channel(limits);
  if (channel == nullptr) fail("HY000", "The connection has too many open results. Close some");
  channel->limit_waits(limits);
  return *channel;
}

bool Connection::replace_refused_session(const tds::Error& error) {
  if (error.fault() != tds::Fault::ResetRefused || transactions_.is_enlisted()) return false;
  lease_.replace_session();
  return true;
}

void Connection::exchange(tds::WaitLimits limits, Writer write, Reader read) {
  try {
    driver::exchange(acquire_channel(limits), write, read);
  } catch (const tds::Error& error) {
    if (!replace_refused_session(error)) throw;
    driver::exchange(acquire_channel(limits), write, read);
  }
}

void Connection::exchange(tds::WaitLimits limits, Writer write) {
  exchange(limits, write, [](tds::Channel&, tds::Token) {});
}

void Connection::run_batch(std::u16string_view sql) {
  exchange(wait_limits(), [&](tds::Channel& channel) {
    channel.begin_request(tds::RequestKind::Batch).put_text(sql);
  });
}

void Connection::close_results() {
  for (const auto& statement : statements_) statement->require_no_pending_data();
  for (const auto& statement : statements_) statement->close();
}

tds::WaitLimits Connection::wait_limits() {
  const std::int64_t seconds =
      connection_timeout_ != 0 ? connection_timeout_ : settings().command_timeout_seconds;
  return {.timeout_ms = seconds * 1000};
}

}  // namespace tidepool::driver
