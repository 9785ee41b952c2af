// Nesting, the procedures, and the C functions' arguments.

#include "transactions.hpp"

namespace tidepool::test {
namespace {

using Nesting = TransactionTest;
using ScopeProcedures = TransactionTest;
using ScopeFunctions = TransactionTest;

TEST_F(Nesting, TheOuterScopeDecidesForOneThatJoinsIt) {
  for (const bool commit : {false, true}) {
    TransactionScope outer;
    {
      TransactionScope inner;
      insert(connect(), 1);
      inner.complete();
    }
    insert(connect(), 2);
    commit ? void(outer.complete()) : outer.rollback();
    EXPECT_EQ(values(), commit ? "1 2" : "");
  }
}

TEST_F(Nesting, AnInnerScopeThatIsDroppedOrLeftOpenRollsBackTheOuter) {
  for (const bool dropped : {true, false}) {
    TransactionScope outer;
    insert(connect(), 1);
    std::optional<TransactionScope> inner(std::in_place);
    if (dropped) inner.reset();
    EXPECT_TRUE(contains(error_of([&] { outer.complete(); }), "A scope nested in it"));
    if (!dropped) {
      EXPECT_TRUE(contains(error_of([&] { inner->complete(); }), "25S03"));
    }
    EXPECT_EQ(values(), "");
  }
}

TEST_F(Nesting, RequiresNewAndSuppressAreIndependentOfTheOuterScope) {
  TransactionScope outer;
  const int spid = next_spid();
  {
    TransactionScope own(scope_options(0, TIDEPOOL_REQUIRES_NEW));
    insert(connect(), 1);
    own.complete();
  }
  {
    const TransactionScope dropped(scope_options(0, TIDEPOOL_REQUIRES_NEW));
    insert(connect(), 2);
  }
  {
    const TransactionScope none(scope_options(0, TIDEPOOL_SUPPRESS));
    insert(connect(), 3);
    TransactionScope fresh;
    insert(connect(), 4);
    fresh.complete();
  }
  EXPECT_EQ(next_spid(), spid);
  insert(connect(), 5);
  outer.rollback();
  EXPECT_EQ(values(), "1 3 4");
}

TEST_F(Nesting, AScopeCannotJoinOneThatGivesLessThanItAsks) {
  const TransactionScope outer;
  tidepool_scope_options options = scope_options(TIDEPOOL_SCOPE_DISTRIBUTED);
  EXPECT_TRUE(contains(error_of([&] { TransactionScope inner(options); }), "a local one"));
  options = scope_options(0);
  options.isolation = SQL_TXN_SERIALIZABLE;
  EXPECT_TRUE(contains(error_of([&] { TransactionScope inner(options); }), "isolation level"));
}

TEST_F(ScopeProcedures, CostNoRoundTripAndLeaveTheCallerOutside) {
  const Connection caller = connect();
  const std::string id = caller.scalar("{call tidepool_begin_scope}");
  std::array<char, TIDEPOOL_SCOPE_ID_SIZE> current{};
  ASSERT_EQ(tidepool_current_scope(current.data()), 0);
  EXPECT_EQ(id, current.data());
  EXPECT_EQ(server.counters().round_trips, 0);
  insert(caller, 1);
  insert(connect(), 2);
  EXPECT_EQ(caller.rows("exec tidepool_rollback_scope"), (Rows{{"rolled back", "NULL"}}));
  EXPECT_EQ(values(), "1");
}

TEST_F(ScopeProcedures, EndAScopeFromAConnectionThatIsInIt) {
  connect().execute("exec tidepool_begin_scope 'serializable', 30.5, 'requires-new', 0");
  const Connection member = connect();
  insert(member, 1);
  member.execute("exec tidepool_begin_scope");
  EXPECT_EQ(member.scalar("exec tidepool_commit_scope"), "pending");
  EXPECT_EQ(member.scalar("exec tidepool_commit_scope"), "committed");
  EXPECT_EQ(values(), "1");
}

TEST_F(ScopeProcedures, EndAScopeByItsIdFromAnotherThread) {
  const Connection caller = connect();
  const std::string id = caller.scalar("exec tidepool_begin_scope @distributed = 'yes'");
  insert(connect(), 1);
  EXPECT_EQ(
      std::async([&] { return caller.scalar("exec tidepool_commit_scope '" + id + "'"); }).get(),
      "committed");
  insert(connect(), 2);
  EXPECT_EQ(values(), "1 2");
}

TEST_F(ScopeProcedures, ReportADoomedScopeOnAConnectionThatIsInIt) {
  connect().execute("exec tidepool_begin_scope");
  Connection member = connect();
  member.set_autocommit(false);
  insert(member, 1);
  member.rollback();
  EXPECT_TRUE(contains(error_of([&] { member.execute("exec tidepool_commit_scope"); }), "25S03"));
}

TEST_F(ScopeProcedures, NameWhatIsWrongWithAnArgument) {
  const Connection caller = connect();
  const std::array<const char*, 3> cases[] = {
      {"begin_scope 'chaos'", "HY024", "@isolation cannot be 'chaos'"},
      {"begin_scope @timeout = -1", "HY024", "@timeout"},
      {"begin_scope @timeout = 'nan'", "HY024", "@timeout"},
      {"begin_scope @timeout = '1 s'", "HY024", "@timeout"},
      {"begin_scope @nesting = 'new'", "HY024", "'requires_new'"},
      {"begin_scope @distributed = -1", "HY024", "@distributed"},
      {"begin_scope 'snapshot', @distributed = 1", "HYC00", "snapshot"},
      {"commit_scope", "25000", "no scope on this thread"},
      {"rollback_scope 'x'", "25000", "no open scope"}};
  for (const auto& [call, state, text] : cases) {
    Statement statement(caller);
    EXPECT_TRUE(
        statement.fails(statement.try_execute(std::string("exec tidepool_") + call), state, text));
  }
  EXPECT_EQ(tidepool_current_scope(nullptr), -1);
}

TEST_F(ScopeFunctions, RefuseBadOptions) {
  const std::function<void(tidepool_scope_options&)> faults[] = {
      [](auto& options) { options.size = 0; }, [](auto& options) { options.flags = 64; },
      [](auto& options) { options.nesting = 3; }, [](auto& options) { options.isolation = 3; },
      [](auto& options) { options.timeout_ms = -2; }};
  for (const auto& fault : faults) {
    tidepool_scope_options options = scope_options(0);
    fault(options);
    tidepool_error error;
    EXPECT_EQ(tidepool_begin_scope(&options, nullptr, &error), -1);
    EXPECT_STREQ(error.state, "HY024") << error.message;
  }
  EXPECT_EQ(tidepool_commit_scope(nullptr, nullptr), TIDEPOOL_NO_SCOPE);
  EXPECT_EQ(tidepool_enlist_resource(nullptr, nullptr, nullptr), -1);
  EXPECT_EQ(tidepool_recover(nullptr, nullptr), -1);
}

TEST_F(ScopeFunctions, ADistributedScopeNeedsItsLogFolderAtTheStart) {
  const std::string folder = logs.write("file", "") + "/decisions";
  tidepool_scope_options options = scope_options(TIDEPOOL_SCOPE_DISTRIBUTED);
  options.log_folder = folder.c_str();
  EXPECT_TRUE(contains(error_of([&] { TransactionScope scope(options); }), folder));
}

}  // namespace
}  // namespace tidepool::test
