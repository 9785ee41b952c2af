#include "support/paths.hpp"
#include "transactions.hpp"

namespace tidepool::test {
namespace {

class OrderExample : public ScriptedServerTest {
 protected:
  void expect_all_or_nothing(const std::vector<std::string>& program) {
    server.query(read_file(source_path("examples/transactions/order.sql")));
    const auto order = [&](const char* id) {
      std::vector<std::string> command = program;
      command.insert(command.end(), {id, "7"});
      return run_process(command, {.environment = {"TIDEPOOL_EXAMPLE=" + connection_string()}});
    };
    const ProcessResult placed = order("1");
    EXPECT_EQ(placed.out, "Order 1 is placed.\n") << placed.err;
    EXPECT_TRUE(contains(order("2").err, "23000"));
    EXPECT_EQ(server.query("select id from orders"), Rows{{"1"}});
    EXPECT_EQ(server.query("select order_id from order_lines"), Rows{{"1"}});
    EXPECT_EQ(server.query("select quantity from stock"), Rows{{"3"}});
  }
};

TEST_F(OrderExample, InCpp) {
  expect_all_or_nothing({build_path("examples/transactions/order")});
}

TEST_F(OrderExample, InPythonWithPyodbcsDefaults) {
  expect_all_or_nothing(
      {build_path("venv/bin/python"), source_path("examples/transactions/order.py")});
}

}  // namespace
}  // namespace tidepool::test
