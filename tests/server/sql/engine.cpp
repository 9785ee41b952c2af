#include "server/sql/engine.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "server/session/responder.hpp"
#include "server/sql/interpreter.hpp"
#include "server/sql/recovery.hpp"
#include "server/sql/tables.hpp"
#include "server/wire/temporal.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {
namespace {

constexpr int kLoginSeverity = 14;
constexpr int kSessionRecovery = 1;

std::string open_database(const Instance& instance, const std::string& name) {
  if (const auto database = instance.find_database(name.empty() ? "master" : name))
    return *database;
  throw SqlError(
      4060,
      fmt::format("Cannot open database \"{}\" requested by the login. The login failed.", name),
      11);
}

Reply announce(const Settings& settings, const Bytes& collation) {
  Reply reply;
  reply.env_change(change::kDatabase, settings.database, "master");
  reply.info(5701, fmt::format("Changed database context to '{}'.", settings.database), 0, 2);
  reply.env_change(change::kCollation, collation);
  reply.env_change(change::kLanguage, settings.language);
  return reply.info(5703, fmt::format("Changed language setting to {}.", settings.language));
}

}  // namespace

Engine::Engine(const Options& options, Monitor& monitor)
    : instance_(std::make_unique<Instance>(options, monitor)) {}

Engine::~Engine() = default;

void Engine::add_login(const std::string& user, const std::string& password, bool expired) {
  const std::lock_guard lock(instance_->mutex);
  instance_->accounts[lower(user)] = {user, password, expired};
}

void Engine::add_access_token(const std::string& token, const std::string& user) {
  const std::lock_guard lock(instance_->mutex);
  instance_->token_users[token] = user;
}

void Engine::add_database(const std::string& name) {
  const std::lock_guard lock(instance_->mutex);
  if (!instance_->find_database(name)) instance_->databases.push_back(name);
}

std::string Engine::authenticate(const Login& login) {
  const std::lock_guard lock(instance_->mutex);
  if (!login.access_token.empty()) {
    const auto found = instance_->token_users.find(login.access_token);
    if (found != instance_->token_users.end()) return found->second;
    throw SqlError(18456, "Login failed for user '<token-identified principal>'.", kLoginSeverity);
  }
  const std::string failed = fmt::format("Login failed for user '{}'.", login.user);
  const auto found = instance_->accounts.find(lower(login.user));
  if (found == instance_->accounts.end() || found->second.password != login.password) {
    throw SqlError(18456, failed, kLoginSeverity);
  }
  Account& account = found->second;
  if (!login.new_password.empty()) account = {account.name, login.new_password};
  if (account.expired) {
    throw SqlError(18488, failed + "  Reason: The password of the account must be changed.",
                   kLoginSeverity);
  }
  return account.name;
}

Engine::Welcome Engine::log_in(int spid, const Login& login, const std::string& user,
                               std::function<void()> kill) {
  const std::lock_guard lock(instance_->mutex);
  const auto session = std::make_shared<Session>();
  session->spid = spid;
  session->login = login;
  session->user = user;
  session->connect_time = current_time();
  session->kill = std::move(kill);
  session->initial.database = open_database(*instance_, login.database);
  if (!login.language.empty()) session->initial.language = login.language;
  session->settings = session->initial;
  session->reports_state =
      instance_->options.session_recovery && login.features.contains(kSessionRecovery);
  if (session->reports_state && login.recovers_session()) {
    recover_session(*session, login.features.at(kSessionRecovery));
    session->settings.database = open_database(*instance_, session->settings.database);
  }
  instance_->sessions[spid] = session.get();
  return {session, announce(session->settings, instance_->options.collation),
          initial_recovery_state(*session)};
}

void Engine::log_out(Session& session) {
  const std::lock_guard lock(instance_->mutex);
  Transactions(*instance_, session).abandon();
  drop_temporary_tables(*instance_, session);
  instance_->sessions.erase(session.spid);
}

Reply Engine::reset(Session& session, Reset kind) {
  const std::lock_guard lock(instance_->mutex);
  if (!session.impersonated.empty() || !session.application_role.empty())
    return Reply::refused_reset(18059);
  if (!instance_->find_database(session.initial.database)) return Reply::refused_reset();
  if (kind == Reset::KeepTransaction && !instance_->options.reset_can_keep_transaction) {
    return Reply::refused_reset();
  }
  Reply reply;
  // The isolation level and a distributed transaction outlive any reset (MS-TDS 2.2.3.1.2).
  if (kind == Reset::Full && session.transaction && !session.transaction->distributed) {
    Transactions(*instance_, session).roll_back(reply);
  }
  drop_temporary_tables(*instance_, session);
  session.settings = session.initial;
  session.prepared.clear();
  session.identity.reset();
  initial_recovery_state(session);
  return reply.env_change(change::kReset, {});
}

void Engine::run(Session& session, const Request& request, Responder& responder) {
  std::unique_lock lock(instance_->mutex);
  Interpreter(*instance_, session, lock, &responder).serve(request);
  if (responder.held_done() == 0) return;
  const Bytes state = report_recovery_state(session);
  lock.unlock();
  responder.insert_before_done(state);
}

std::string Engine::statement_of(const Session& session, const Call& call) {
  const std::string name = lower(call.procedure);
  const auto text = [&](std::size_t index) {
    return index < call.parameters.size() ? call.parameters[index].text() : call.procedure;
  };
  if (name == "sp_executesql") return text(0);
  if (name == "sp_prepexecrpc") return text(1);
  if (name == "sp_prepare" || name == "sp_prepexec") return text(2);
  if (name != "sp_execute") return call.procedure;
  const std::lock_guard lock(instance_->mutex);
  const auto found = session.prepared.find(leading_integer(text(0)));
  return found == session.prepared.end() ? call.procedure : found->second.sql;
}

void Engine::shut_down() {
  const std::lock_guard lock(instance_->mutex);
  expire_branches(*instance_, true);
}

std::vector<int> Engine::sessions() {
  const std::lock_guard lock(instance_->mutex);
  std::vector<int> spids;
  spids.reserve(instance_->sessions.size());
  for (const auto& entry : instance_->sessions) spids.push_back(entry.first);
  return spids;
}

int Engine::prepared_branches() {
  const std::lock_guard lock(instance_->mutex);
  const auto prepared = [](const XaBranch& branch) { return branch.state == XaBranch::Prepared; };
  return static_cast<int>(
      std::count_if(instance_->branches.begin(), instance_->branches.end(), prepared));
}

std::vector<std::vector<std::string>> Engine::query(const std::string& sql) {
  std::unique_lock lock(instance_->mutex);
  Session session;
  session.user = kUser;
  session.settings.database = kDatabase;
  std::vector<std::vector<std::string>> rows;
  for (const std::vector<Value>& values :
       Interpreter(*instance_, session, lock, nullptr).query(sql).rows) {
    std::vector<std::string>& row = rows.emplace_back();
    for (const Value& value : values) row.push_back(value.text());
  }
  return rows;
}

}  // namespace tidepool::test::server
