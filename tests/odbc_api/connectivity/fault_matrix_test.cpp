// At each step the server cuts, stalls or sends nonsense. The call must end with a clear error, the
// statement must not run twice, and the pool's only slot must serve the next caller.

#include <algorithm>
#include <array>
#include <thread>

#include "connectivity.hpp"

namespace tidepool::test {
namespace {

using server::Reply;
using server::Step;
using server::TestServer;

enum class Moment { Prelogin, Handshake, Login, Query, Call, Fetch, LongValue, Commit, Reset };
constexpr std::array kMoments{Moment::Prelogin,  Moment::Handshake, Moment::Login,
                              Moment::Query,     Moment::Call,      Moment::Fetch,
                              Moment::LongValue, Moment::Commit,    Moment::Reset};
constexpr std::array kMomentNames{"prelogin", "handshake",  "login",  "query", "call",
                                  "fetch",    "long value", "commit", "reset"};

bool is_in_login(Moment moment) {
  return moment <= Moment::Login;
}

/// What the server has sent, rightly, when the fault strikes.
Reply lead_in(Moment moment) {
  if (moment == Moment::Fetch)
    return Reply().columns({{"a", "int"}}).repeat_rows({{1}}, 8000).flush();
  if (moment != Moment::LongValue) return {};
  // The start of a value of a megabyte.
  return Reply()
      .columns({{"a", "varchar(max)"}})
      .raw(server::from_hex("d1"
                            "0000100000000000"
                            "00001000") +
           std::string(70000, 'v'))
      .flush();
}

/// A server, and a pool of one that meets one fault after another.
class Trial {
 public:
  explicit Trial(const std::string& keywords, server::Options options = {})
      : server_(std::move(options)),
        keywords_(connection_string(server_, keywords + ";Max Pool Size=1;Pool Reset=Reuse;"
                                                        "Pool Blocking Period=NeverBlock")) {}

  /// The SQLSTATE and the messages, or "no error". A `timeout` is in seconds.
  std::string run(Moment moment, const Reply& fault, SQLLEN timeout = 30) {
    if (is_in_login(moment)) kill_sessions(server_);
    if (moment == Moment::Reset) Connection(keywords_).execute("select 0");
    server_.clear_journal();
    std::string outcome = "no error";
    try {
      act(moment, fault, timeout);
    } catch (const OdbcError& error) {
      outcome = error.state() + " " + error.what();
    }
    server_.on_request({});
    const auto is_fated = [](const server::Request& request) {
      return contains(request.sql, "fated");
    };
    EXPECT_LE(std::ranges::count_if(server_.requests(), is_fated), 1) << outcome;
    EXPECT_EQ(Connection(keywords_).rows("select 42"), Rows{{"42"}}) << outcome;
    return outcome;
  }

 private:
  static Step step_of(Moment moment) {
    switch (moment) {
      case Moment::Prelogin: return Step::Prelogin;
      case Moment::Handshake: return Step::Handshake;
      case Moment::Login: return Step::Login;
      case Moment::Call: return Step::Rpc;
      case Moment::Commit: return Step::Transaction;
      default: return Step::Batch;
    }
  }

  void act(Moment moment, const Reply& fault, SQLLEN timeout) {
    Connection connection;
    if (is_in_login(moment)) {
      connection.set_attribute(SQL_ATTR_LOGIN_TIMEOUT, timeout);
      server_.on_request([=](const server::Request& request) {
        return request.step == step_of(moment) ? std::optional(fault) : std::nullopt;
      });
    }
    connection.connect(keywords_);
    if (moment == Moment::Commit) {
      connection.set_autocommit(false);
      connection.execute("select 1");
      connection.set_attribute(SQL_ATTR_CONNECTION_TIMEOUT, timeout);
      server_.once(step_of(moment), fault);
      return connection.commit();
    }
    server_.once(step_of(moment), fault, "fated");
    Statement statement(connection);
    statement.set_attribute(SQL_ATTR_QUERY_TIMEOUT, timeout);
    statement.execute(moment == Moment::Call ? "{call fated}" : "select 'fated'");
    do {
      if (statement.column_count() > 0) statement.rows();
    } while (statement.more_results());
  }

  TestServer server_;
  std::string keywords_;
};

/// Whatever strikes a commit leaves its outcome unknown, which has a state of its own.
const char* state_at(Moment moment, const char* usual) {
  return moment == Moment::Commit ? "08007" : usual;
}

testing::AssertionResult is_lost_link(Moment moment, const std::string& outcome) {
  // Nonsense in answer to the login itself is 08001, and a cut there 08S01.
  const bool never_connected = is_in_login(moment) && outcome.starts_with("08001");
  if (never_connected ||
      (moment >= Moment::Login && outcome.starts_with(state_at(moment, "08S01"))))
    return testing::AssertionSuccess();
  return testing::AssertionFailure()
         << kMomentNames.at(static_cast<std::size_t>(moment)) << ": " << outcome;
}

/// The parameter is the keywords.
class Faults : public testing::TestWithParam<const char*> {
 protected:
  Trial trial{GetParam()};
};

INSTANTIATE_TEST_SUITE_P(With, Faults,
                         testing::Values("Encrypt=no", "Encrypt=yes", "MARS_Connection=yes"));

TEST_P(Faults, ACutIsALostLink) {
  for (const Moment moment : kMoments) {
    EXPECT_TRUE(is_lost_link(moment, trial.run(moment, lead_in(moment).close())));
    if (moment == Moment::Handshake) continue;
    for (const int bytes : {0, 12}) {
      EXPECT_TRUE(is_lost_link(moment, trial.run(moment, Reply().proceed().cut_after(bytes))))
          << bytes;
    }
  }
}

TEST_P(Faults, NonsenseIsALostLink) {
  const std::string junk = "HTTP/1.1 400 Bad Request\r\n\r\n";
  for (const Moment moment : kMoments) {
    for (const Reply& nonsense :
         {Reply().raw(junk), Reply().unframed(junk).stall(), Reply().on_socket(junk).stall()}) {
      EXPECT_TRUE(is_lost_link(moment, trial.run(moment, lead_in(moment).append(nonsense), 5)));
    }
  }
}

TEST(FaultsAtEveryByte, NeverLeaveAResultThatLooksWhole) {
  Trial trial("Encrypt=no", {.tls = server::Tls::Unsupported});
  const Reply whole = Reply().columns({{"a", "int"}}).row({1}).done(1).done(2);
  const std::string payload = whole.bytes();
  for (std::size_t size = 0; size < payload.size(); ++size) {
    EXPECT_TRUE(
        is_lost_link(Moment::Query, trial.run(Moment::Query, Reply(whole).cut_after(8 + size))))
        << size;
    if (size == 0) continue;
    EXPECT_TRUE(is_lost_link(Moment::Query,
                             trial.run(Moment::Query, Reply::recorded(payload.substr(0, size)))))
        << size;
  }
  EXPECT_EQ(trial.run(Moment::Query, whole), "no error");
}

// Each takes its timeout and the 5 s that a cancel is given, so they all run at once.
TEST(Stalls, EndAtTheTimeoutEvenIfTheCancelIsIgnored) {
  std::vector<std::jthread> threads;
  for (const char* keywords : {"Encrypt=yes", "MARS_Connection=yes"}) {
    for (const Moment moment : kMoments) {
      threads.emplace_back([=] {
        const std::string outcome = Trial(keywords).run(moment, lead_in(moment).stall(), 1);
        EXPECT_TRUE(outcome.starts_with(state_at(moment, "HYT00")))
            << kMomentNames.at(static_cast<std::size_t>(moment)) << ": " << outcome;
      });
    }
  }
  threads.emplace_back([] {
    TestServer server;
    const Connection connection(connection_string(server, "Command Timeout=1"));
    server.once(Step::Batch, Reply().stall());
    Statement statement(connection);
    EXPECT_TRUE(statement.fails(statement.try_execute("select 1"), "HYT00"));
    EXPECT_TRUE(is_dead(connection));
  });
}

using Cancelling = ScriptedServerTest;

TEST_F(Cancelling, BeforeTheFirstRowStopsTheServerAndKeepsTheConnection) {
  const Connection connection(connection_string());
  Statement statement(connection);
  const std::jthread canceller([&] {
    EXPECT_TRUE(server.wait_for_request(
        [](const auto& request) { return contains(request.sql, "waitfor"); }));
    EXPECT_EQ(SQLCancel(statement), SQL_SUCCESS);
  });
  EXPECT_TRUE(statement.fails(statement.try_execute("waitfor delay '00:10:00'"), "HY008"));
  EXPECT_EQ(server.counters().attentions, 1);
  EXPECT_EQ(connection.integer("select 1"), 1);
}

}  // namespace
}  // namespace tidepool::test
