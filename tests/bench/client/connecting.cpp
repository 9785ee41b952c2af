#include <optional>

#include "bench/client/odbc.hpp"
#include "bench/client/workloads.hpp"
#include "bench/data_set.hpp"

namespace tidepool::bench {
namespace {

class ConnectCycle : public Workload {
 public:
  explicit ConnectCycle(const Setup& setup)
      : connection_string_(setup.connection_string), cycles_in_step_(setup.size) {}

  std::uint64_t verify() override {
    const Connection connection(environment_, connection_string_);
    return 0;
  }

  std::uint64_t step(Waits&) override {
    for (std::size_t i = 0; i < cycles_in_step_; ++i) verify();
    return cycles_in_step_;
  }

 private:
  Environment environment_;
  std::string connection_string_;
  /// Enough that reading the clock between steps does not count.
  std::size_t cycles_in_step_;
};

class QueryCycle : public Workload {
 public:
  explicit QueryCycle(const Setup& setup)
      : connection_string_(setup.connection_string), sessions_(setup.size) {}

  /// Fills the pool, so that no login is measured.
  std::uint64_t verify() override {
    std::vector<std::optional<Connection>> connections(sessions_);
    std::uint64_t answer = 0;
    for (auto& connection : connections) {
      answer = query(connection.emplace(environment_, connection_string_));
    }
    return answer;
  }

  std::uint64_t step(Waits& waits) override {
    const Clock::time_point start = Clock::now();
    const Connection connection(environment_, connection_string_);
    waits.push_back(Clock::now() - start);
    return query(connection);
  }

 private:
  std::uint64_t query(const Connection& connection) const {
    const Statement statement(connection);
    statement.execute(sql_);
    SQLINTEGER one = 0;
    statement.check(SQLFetch(statement));
    statement.check(SQLGetData(statement, 1, SQL_C_SLONG, &one, 0, nullptr));
    statement.finish();
    return one;
  }

  Environment environment_;
  std::string connection_string_;
  std::size_t sessions_;
  std::string sql_ = select_one();
};

class ColdStart : public Workload {
 public:
  explicit ColdStart(const Setup& setup)
      : connection_string_(setup.connection_string), connections_(setup.size) {}

  /// Loads the driver, through a pool that is not the one measured.
  std::uint64_t verify() override {
    const Connection connection(environment_, connection_string_);
    return 0;
  }

  std::uint64_t step(Waits&) override {
    const std::string slow = connection_string_ + "APP=" + std::string(kSlowLoginApplication);
    run_threads(connections_.size(),
                [&](std::size_t i) { connections_[i].emplace(environment_, slow); });
    return 1;
  }

  bool is_one_shot() const override { return true; }

 private:
  Environment environment_;
  std::string connection_string_;
  std::vector<std::optional<Connection>> connections_;
};

}  // namespace

WorkloadPointer connect_cycle(const Setup& setup) {
  return std::make_unique<ConnectCycle>(setup);
}

WorkloadPointer query_cycle(const Setup& setup) {
  return std::make_unique<QueryCycle>(setup);
}

WorkloadPointer cold_start(const Setup& setup) {
  return std::make_unique<ColdStart>(setup);
}

}  // namespace tidepool::bench
