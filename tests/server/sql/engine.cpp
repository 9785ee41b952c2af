#include "server/sql/engine.hpp"

#include <set>

#include "server/session/monitor.hpp"
#include "server/session/responder.hpp"
#include "server/wire/tokens.hpp"

namespace tidepool::test::server {

struct Session {
  int spid = 0;
  std::vector<std::string> prepared{};
};

struct Instance {
  const Options& options;
  Monitor& monitor;
  std::mutex mutex{};
  std::map<std::string, std::string> passwords{}, tokens{};
  std::set<int> sessions{};
};

Engine::Engine(const Options& options, Monitor& monitor)
    : instance_(new Instance{options, monitor}) {}
Engine::~Engine() = default;

void Engine::add_login(const std::string& user, const std::string& password, bool) {
  const std::lock_guard lock(instance_->mutex);
  instance_->passwords[user] = password;
}

void Engine::add_access_token(const std::string& token, const std::string& user) {
  const std::lock_guard lock(instance_->mutex);
  instance_->tokens[token] = user;
}

void Engine::add_database(const std::string&) {}

std::string Engine::authenticate(const Login& login) {
  const std::lock_guard lock(instance_->mutex);
  if (instance_->tokens.contains(login.access_token)) return instance_->tokens[login.access_token];
  const auto found = instance_->passwords.find(login.user);
  if (found != instance_->passwords.end() && found->second == login.password) return login.user;
  throw SqlError(18456, "Login failed for user '" + login.user + "'.", 14);
}

Engine::Welcome Engine::log_in(int spid, const Login& login, const std::string&,
                               std::function<void()>) {
  const std::lock_guard lock(instance_->mutex);
  instance_->sessions.insert(spid);
  Reply reply;
  reply.env_change(change::kDatabase, login.database.empty() ? "master" : login.database, "master");
  reply.env_change(change::kCollation, instance_->options.collation);
  reply.env_change(change::kLanguage, "us_english");
  return {std::make_shared<Session>(Session{spid}), reply, {}};
}

void Engine::log_out(Session& session) {
  const std::lock_guard lock(instance_->mutex);
  instance_->sessions.erase(session.spid);
}

Reply Engine::reset(Session&, Reset) {
  return Reply().env_change(change::kReset, {});
}

void Engine::run(Session& session, const Request& request, Responder& responder) {
  const auto play = [&](const std::string& sql, const std::vector<Parameter>& arguments) {
    const Reply reply = instance_->monitor.script_for(sql, arguments).value_or(Reply().done());
    responder.adopt(reply);
    responder.play(reply, request.step == Step::Rpc);
  };
  if (request.step != Step::Rpc) play(request.sql, {});
  for (const Call& call : request.calls) {
    const std::string sql = statement_of(session, call);
    if (call.procedure != "sp_prepare" && call.procedure != "sp_unprepare")
      play(sql, call.arguments());
    Reply end;
    end.return_status(0);
    if (call.procedure.starts_with("sp_prep")) {
      session.prepared.push_back(sql);
      end.return_value(0, "", "int", session.prepared.size());
    }
    responder.play(end.done_proc());
  }
}

std::string Engine::statement_of(const Session& session, const Call& call) {
  if (call.procedure == "sp_executesql") return call.parameters.at(0).text();
  if (call.procedure.starts_with("sp_prep")) return call.parameters.at(2).text();
  if (call.procedure != "sp_execute") return call.procedure;
  return session.prepared.at(std::stoi(call.parameters.at(0).text()) - 1);
}

void Engine::shut_down() {}

std::vector<int> Engine::sessions() {
  const std::lock_guard lock(instance_->mutex);
  return {instance_->sessions.begin(), instance_->sessions.end()};
}

int Engine::prepared_branches() {
  return 0;
}

std::vector<std::vector<std::string>> Engine::query(const std::string&) {
  throw SqlError(102, "This server runs no SQL.");
}

}  // namespace tidepool::test::server
