#include <numeric>

#include "bench/client/row_buffer.hpp"
#include "bench/client/workloads.hpp"

namespace tidepool::bench {
namespace {

class InsertArray : public Workload {
 public:
  explicit InsertArray(const Setup& setup) : connection_(environment_, setup.connection_string) {
    if (setup.create_tables) {
      connection_.create(mixed_table());
      connection_.create(sink_table());
    }
    const Statement source(connection_);
    source.execute(select_mixed(1));
    rows_.fetch_blocks(source, nullptr);
    rows_.bind_parameters(statement_);
  }

  /// The checksum is of what the server gives back.
  std::uint64_t verify() override {
    statement_.prepare(insert_into_sink(true));
    insert();
    Checksum checksum;
    const Statement reader(connection_);
    reader.execute(select_sink());
    RowBuffer(sink_table(), kTableRows).fetch_blocks(reader, &checksum);

    statement_.prepare(insert_into_sink(false));
    insert();
    return checksum.value();
  }

  std::uint64_t step(Waits&) override {
    insert();
    return kTableRows;
  }

 private:
  void insert() {
    statement_.check(SQLExecute(statement_));
    statement_.finish();
  }

  Environment environment_;
  Connection connection_;
  Statement statement_{connection_};
  RowBuffer rows_{sink_table(), kTableRows};
};

/// A request that is large, for a reply that is not.
class LargeRequest : public Workload {
 public:
  LargeRequest(const Setup& setup, const std::string& condition, std::size_t parameters)
      : connection_(environment_, setup.connection_string),
        sql_(select_one(condition)),
        values_(parameters),
        units_(setup.size) {
    std::iota(values_.begin(), values_.end(), 1);
  }

  std::uint64_t verify() override { return run(); }

  std::uint64_t step(Waits&) override {
    run();
    return units_;
  }

 private:
  SQLINTEGER run() {
    const Statement statement(connection_);
    SQLUSMALLINT number = 0;
    for (SQLINTEGER& value : values_) {
      statement.check(SQLBindParameter(statement, ++number, SQL_PARAM_INPUT, SQL_C_SLONG,
                                       SQL_INTEGER, 0, 0, &value, 0, nullptr));
    }
    statement.execute(sql_);
    SQLINTEGER answer = 0;
    statement.check(SQLFetch(statement));
    statement.check(SQLGetData(statement, 1, SQL_C_SLONG, &answer, 0, nullptr));
    statement.finish();
    return answer;
  }

  Environment environment_;
  Connection connection_;
  std::string sql_;
  std::vector<SQLINTEGER> values_;
  std::size_t units_;
};

}  // namespace

WorkloadPointer insert_array(const Setup& setup) {
  return std::make_unique<InsertArray>(setup);
}

WorkloadPointer many_parameters(const Setup& setup) {
  std::string condition = "1 in (?";
  for (std::size_t i = 1; i < setup.size; ++i) condition += ", ?";
  return std::make_unique<LargeRequest>(setup, condition + ")", setup.size);
}

WorkloadPointer long_sql(const Setup& setup) {
  std::string condition = "1 = 1";
  while (condition.size() < setup.size * 1024)
    condition += " or /* why? */ 'It''s' like '{b}' {escape '!'}";
  return std::make_unique<LargeRequest>(setup, condition, 0);
}

}  // namespace tidepool::bench
