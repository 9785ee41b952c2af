// Life under unixODBC's own pool. The manager reads its switch once, so each test sets it first.

#include "pooling.hpp"
#include "support/files.hpp"

namespace tidepool::test {
namespace {

class ManagerPool : public PoolingTest, public testing::WithParamInterface<SQLLEN> {
 protected:
  /// In a child, as nothing turns the manager's pool off again.
  void run_under_managers_pool(const std::function<void(const Environment&)>& body) {
    const std::string file = odbc_config_folder() + "/odbcinst.ini";
    const std::string before = read_file(file);
    write_file(file, "[ODBC]\nPooling=Yes\n\n" + before);
    EXPECT_EQ(wait_for_child(fork_child([&] {
                body(Environment(GetParam()));
                if (HasFailure()) throw std::runtime_error("a check failed");
              })),
              0);
    write_file(file, before);
  }
};

TEST_P(ManagerPool, NoStatePassesBetweenBorrowers) {
  run_under_managers_pool([&](const Environment& environment) {
    for (int round = 0; round < 3; ++round) {
      const Connection connection(environment, connection_string("Max Pool Size=1"));
      EXPECT_EQ(connection.rows("select @@trancount, transaction_isolation_level from "
                                "sys.dm_exec_sessions where session_id = @@spid"),
                (Rows{{"0", "2"}}));
      connection.execute(
          "create table #scratch (id int); set transaction isolation level serializable; "
          "begin transaction");
    }
    // The manager holds the last disconnect back, but tells an ODBC 3.8 driver to reset.
    EXPECT_EQ(process_counts().in_use, GetParam() == SQL_OV_ODBC3_80 ? 0U : 1U);
  });
  EXPECT_EQ(logins(), 1);
}

INSTANTIATE_TEST_SUITE_P(OdbcVersions, ManagerPool, testing::Values(SQL_OV_ODBC3, SQL_OV_ODBC3_80));

}  // namespace
}  // namespace tidepool::test
