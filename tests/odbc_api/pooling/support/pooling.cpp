#include "pooling.hpp"

#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <thread>

#include "support/paths.hpp"

namespace tidepool::test {

std::vector<Record> records(const Connection& connection, std::string_view sql) {
  Statement statement(connection);
  statement.execute(sql);
  const Row names = statement.column_names();
  std::vector<Record> all;
  for (const Row& row : statement.rows()) {
    Record& record = all.emplace_back();
    for (std::size_t i = 0; i < names.size(); ++i) record[names[i]] = row[i];
  }
  return all;
}

std::uint64_t pool_id(const Connection& connection) {
  std::uint64_t id = 0;
  connection.check(SQLGetConnectAttr(connection, TIDEPOOL_ATTR_POOL_ID, &id, sizeof id, nullptr));
  return id;
}

namespace {

std::vector<Record> own_records(const Connection& connection, std::string_view sql) {
  std::vector<Record> all = records(connection, sql);
  const std::string id = std::to_string(pool_id(connection));
  std::erase_if(all, [&](const Record& record) { return record.at("pool_id") != id; });
  return all;
}

}  // namespace

Record pool_of(const Connection& connection) {
  return own_records(connection, "{call tidepool_pools}").at(0);
}

std::vector<Record> sessions_of(const Connection& connection) {
  return own_records(connection, "{call tidepool_sessions}");
}

int spid_of(const Connection& connection) {
  return static_cast<int>(connection.integer("select @@spid"));
}

bool eventually(const std::function<bool()>& holds) {
  const auto deadline = std::chrono::steady_clock::now() + server::kPatience;
  while (!holds()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

void* driver_symbol(const char* name) {
  void* const library = dlopen(build_path("libtidepool.so").c_str(), RTLD_NOW);
  void* const symbol = library != nullptr ? dlsym(library, name) : nullptr;
  if (symbol == nullptr) throw std::runtime_error(dlerror());
  return symbol;
}

tidepool_counts process_counts() {
  tidepool_counts counts{};
  TIDEPOOL_FUNCTION(tidepool_totals)
  ([](void* to,
      const tidepool_totals_info* totals) { *static_cast<tidepool_counts*>(to) = *totals->counts; },
   &counts);
  return counts;
}

pid_t fork_child(const std::function<void()>& body) {
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot fork");
  if (child > 0) return child;
  try {
    body();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "In the child: %s\n", error.what());
    _exit(1);
  }
  _exit(0);
}

int wait_for_child(pid_t child) {
  int status = 0;
  if (!eventually([&] { return waitpid(child, &status, WNOHANG) == child; })) {
    kill(child, SIGKILL);
    waitpid(child, &status, 0);
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

std::vector<Connection> PoolingTest::connect_many(int count, std::string_view extra) const {
  std::vector<Connection> connections;
  connections.reserve(count);
  for (int i = 0; i < count; ++i) connections.push_back(connect(extra));
  return connections;
}

std::future<Connection> PoolingTest::connect_later(const std::string& extra) const {
  const std::uint64_t waiting = process_counts().waiting;
  auto connection = std::async(std::launch::async, [this, extra] { return connect(extra); });
  EXPECT_TRUE(eventually([&] { return process_counts().waiting > waiting; }));
  return connection;
}

std::string PoolingTest::refusal(std::string_view extra, std::string_view state) const {
  Connection connection;
  EXPECT_TRUE(connection.fails(connection.try_connect(connection_string(extra)), state));
  return connection.messages();
}

}  // namespace tidepool::test
