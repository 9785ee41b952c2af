#include "server/test_server.hpp"

#include <algorithm>

#include "server/net/certificates.hpp"
#include "server/session/listener.hpp"

namespace tidepool::test::server {

using State = Monitor::State;

struct TestServer::Parts {
  explicit Parts(Options chosen) : options(std::move(chosen)) {}

  const Options options;
  Certificates certificates{options};
  Monitor monitor{options.journal};
  Engine engine{options, monitor};
  Shared shared{options, certificates.context(), monitor, engine, [this] { listener.go_down(); }};
  Listener listener{shared};
  std::mutex control;  ///< Orders starts and stops, and the writing of files.
};

TestServer::TestServer(Options options) : parts_(std::make_unique<Parts>(std::move(options))) {
  add_login(kUser, kPassword);
  add_database(kDatabase);
  start();
}

TestServer::~TestServer() {
  parts_->listener.stop();
}

std::uint16_t TestServer::port() const {
  return parts_->listener.port();
}

std::string TestServer::address() const {
  return parts_->options.address + "," + std::to_string(port());
}

std::string TestServer::ca_file() const {
  const std::lock_guard lock(parts_->control);
  return parts_->certificates.ca_file();
}

std::string TestServer::certificate_file() const {
  const std::lock_guard lock(parts_->control);
  return parts_->certificates.certificate_file();
}

void TestServer::add_login(const std::string& user, const std::string& password, bool expired) {
  parts_->engine.add_login(user, password, expired);
}

void TestServer::add_access_token(const std::string& token, const std::string& user) {
  parts_->engine.add_access_token(token, user);
}

void TestServer::add_database(const std::string& name) {
  parts_->engine.add_database(name);
}

void TestServer::on_request(Hook hook) {
  const auto shared = hook ? std::make_shared<Hook>(std::move(hook)) : nullptr;
  parts_->monitor.with([&](State& state) { state.hook = shared; });
}

void TestServer::on_statement(StatementHook hook) {
  const auto shared = hook ? std::make_shared<StatementHook>(std::move(hook)) : nullptr;
  parts_->monitor.with([&](State& state) { state.statement_hook = shared; });
}

void TestServer::answer(const std::string& sql, Reply reply) {
  parts_->monitor.with([&](State& state) { state.answers[sql] = std::move(reply); });
}

void TestServer::once(Step step, Reply reply, const std::string& text) {
  parts_->monitor.with(
      [&](State& state) { state.queued.push_back({step, text, std::move(reply)}); });
}

Counters TestServer::counters() const {
  return parts_->monitor.with([](State& state) { return state.counters; });
}

bool TestServer::wait_until(const std::function<bool(const Counters&)>& condition,
                            std::chrono::milliseconds timeout) const {
  return parts_->monitor.wait_until([&](const State& state) { return condition(state.counters); },
                                    timeout);
}

bool TestServer::wait_for(int Counters::* counter, int value) const {
  return wait_until([&](const Counters& now) { return now.*counter == value; });
}

bool TestServer::wait_for_request(const std::function<bool(const Request&)>& matches) const {
  const auto arrived = [&](const State& state) {
    return std::any_of(state.requests.begin(), state.requests.end(), matches);
  };
  return parts_->monitor.wait_until(arrived, kPatience);
}

std::vector<Request> TestServer::requests() const {
  return parts_->monitor.with([](State& state) { return state.requests; });
}

std::vector<Login> TestServer::logins() const {
  return parts_->monitor.with([](State& state) { return state.logins; });
}

void TestServer::clear_journal() {
  parts_->monitor.with([](State& state) {
    state.requests.clear();
    state.logins.clear();
  });
}

std::vector<std::string> TestServer::violations() const {
  return parts_->monitor.with([](State& state) { return state.violations; });
}

std::vector<int> TestServer::sessions() const {
  return parts_->engine.sessions();
}

int TestServer::prepared_branches() const {
  return parts_->engine.prepared_branches();
}

std::vector<std::vector<std::string>> TestServer::query(const std::string& sql) {
  return parts_->engine.query(sql);
}

void TestServer::kill(int spid) {
  parts_->listener.close(spid);
}

void TestServer::kill_all() {
  parts_->listener.close(std::nullopt);
}

void TestServer::stop() {
  const std::lock_guard lock(parts_->control);
  parts_->listener.stop();
  parts_->engine.shut_down();
}

void TestServer::start() {
  const std::lock_guard lock(parts_->control);
  if (parts_->listener.listening()) return;
  parts_->listener.stop();  // After a crash, its threads are still to be joined.
  parts_->engine.shut_down();
  parts_->listener.start();
}

void TestServer::restart() {
  stop();
  start();
}

}  // namespace tidepool::test::server
