// How a reply becomes return codes, results, counts and records, beside Microsoft's driver.

#include <fmt/core.h>

#include <map>
#include <random>

#include "support/odbc.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {
namespace {

using server::Reply;

constexpr std::uint8_t kDone = 0xFD;
constexpr std::uint8_t kDoneProc = 0xFE;
constexpr std::uint8_t kDoneInProc = 0xFF;
constexpr std::uint16_t kMore = 0x01;
constexpr std::uint16_t kFailed = 0x02;
constexpr std::uint16_t kCounted = 0x10;

/// What one statement of a batch sends: tokens, and then the fields of its DONE.
struct Piece {
  Reply tokens;
  std::uint16_t status;
  std::uint16_t command;
  std::uint64_t count;
};

Reply rows(int count) {
  Reply reply;
  reply.columns({{"v", "int"}});
  for (int row = 0; row < count; ++row) reply.row({row});
  return reply;
}

const std::map<std::string, Piece>& pieces() {
  static const std::map<std::string, Piece> all{
      {"set", {{}, 0, 0xB9, 0}},
      {"create", {{}, 0, 0xC6, 0}},
      {"assign", {{}, kCounted, 0xC1, 1}},
      {"dbcc", {{}, kCounted, 0xE6, 3}},
      {"insert", {{}, kCounted, 0xC3, 2}},
      {"update-none", {{}, kCounted, 0xC5, 0}},
      {"update-nocount", {{}, 0, 0xC5, 3}},
      {"select-into", {{}, kCounted, 0xC2, 4}},
      {"select", {rows(2), kCounted, 0xC1, 2}},
      {"select-none", {rows(0), kCounted, 0xC1, 0}},
      {"select-nocount", {rows(1), 0, 0xC1, 1}},
      {"insert-output", {rows(1), kCounted, 0xC3, 1}},
      {"print", {Reply().info(0, "one"), 0, 0xF7, 0}},
      {"two-messages", {Reply().info(0, "one").info(50000, "two", 1), 0, 0xF7, 0}},
      {"warned-select", {Reply().info(0, "first").append(rows(1)), kCounted, 0xC1, 1}},
      {"warning-in-rows", {rows(1).info(8153, "null").row({7}), kCounted, 0xC1, 2}},
      {"error", {Reply().error(50000, "raised"), kFailed, 0xF6, 0}},
      {"violation", {Reply().error(2627, "duplicate").info(3621, "ended"), kFailed, 0xC3, 0}},
      {"warned-error", {Reply().info(0, "first").error(208, "no table"), kFailed, 0xC1, 0}},
      {"error-before-rows", {rows(0).error(8134, "divide"), kFailed, 0xC1, 0}},
      {"error-in-rows", {rows(1).error(8134, "divide"), kFailed, 0xC1, 0}},
  };
  return all;
}

Reply reply_of(const std::vector<std::string>& names, bool in_procedure) {
  Reply reply;
  for (const std::string& name : names) {
    const Piece& piece = pieces().at(name);
    const bool is_last = &name == &names.back() && !in_procedure;
    reply.append(piece.tokens)
        .exact_done(in_procedure ? kDoneInProc : kDone, piece.status | (is_last ? 0 : kMore),
                    piece.command, piece.count);
  }
  if (in_procedure) reply.return_status(0).exact_done(kDoneProc, 0, 0xE0, 0);
  return Reply::recorded(reply.bytes());
}

std::string outcome(const Statement& statement, SQLRETURN code) {
  std::string text = std::to_string(code);
  for (const DiagnosticRecord& record : statement.diagnostics()) {
    text += fmt::format(" {}/{}", record.state, record.native);
  }
  return text;
}

std::string shape(const Statement& statement) {
  SQLSMALLINT columns = -9;
  SQLLEN count = -9;
  SQLNumResultCols(statement, &columns);
  SQLRowCount(statement, &count);
  return fmt::format(" columns={} count={}", columns, count);
}

/// Reads every result as an application would, and tells what each call gave.
std::string trace(const Connection& connection) {
  Statement statement(connection);
  std::string text;
  SQLRETURN code = statement.try_execute("scripted");
  for (int results = 0; results < 20; ++results) {
    text += "\n" + outcome(statement, code);
    if (results > 0 && code == SQL_NO_DATA) break;
    if (code != SQL_ERROR) text += shape(statement);
    if (SQL_SUCCEEDED(code) && statement.column_count() > 0) {
      for (int fetches = 0; fetches < 5 && code != SQL_NO_DATA; ++fetches) {
        code = SQLFetch(statement);
        text += ", fetch " + outcome(statement, code);
      }
      text += shape(statement);
    }
    code = SQLMoreResults(statement);
  }
  return text;
}

class ReplyFlow : public ScriptedServerTest {
 protected:
  void expect_same(const std::vector<std::string>& names, bool in_procedure) {
    const Reply reply = reply_of(names, in_procedure);
    server.once(server::Step::Batch, reply, "scripted");
    const std::string expected = trace(microsoft_);
    server.once(server::Step::Batch, reply, "scripted");
    EXPECT_EQ(trace(tidepool_), expected)
        << testing::PrintToString(names) << (in_procedure ? " in a procedure" : "");
  }

  Connection microsoft_{connection_string("", Driver::Microsoft)};
  Connection tidepool_{connection_string()};
};

TEST_F(ReplyFlow, EachStatementAndEachPair) {
  for (const bool in_procedure : {false, true}) {
    for (const auto& first : pieces()) {
      expect_same({first.first}, in_procedure);
      for (const auto& second : pieces()) expect_same({first.first, second.first}, in_procedure);
    }
  }
}

TEST_F(ReplyFlow, LongerBatches) {
  std::mt19937 random(4);
  for (int batch = 0; batch < 300; ++batch) {
    std::vector<std::string> names(3 + random() % 4);
    for (std::string& name : names) {
      name = std::next(pieces().begin(), static_cast<long>(random() % pieces().size()))->first;
    }
    expect_same(names, batch % 2 == 0);
  }
}

TEST_F(ReplyFlow, EveryErrorNumberHasTheSameState) {
  const auto states = [&](const Connection& connection, const Reply& reply) {
    server.once(server::Step::Batch, reply, "scripted");
    Statement statement(connection);
    statement.try_execute("scripted");
    std::map<int, std::string> by_number;
    for (const DiagnosticRecord& record : statement.diagnostics()) {
      by_number[record.native] = record.state;
    }
    return by_number;
  };

  for (int first = 1; first < 19'000; first += 20) {
    Reply reply;
    for (int number = first; number < first + 20; ++number) reply.error(number, "text");
    reply.done();
    const std::map<int, std::string> ours = states(tidepool_, reply);
    ASSERT_EQ(ours.size(), 20U);
    for (const auto& [number, state] : states(microsoft_, reply)) {
      EXPECT_EQ(ours.at(number), state) << "error " << number;
    }
  }
}

}  // namespace
}  // namespace tidepool::test
