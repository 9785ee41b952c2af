#include "comparison.hpp"

#include <fmt/core.h>

#include <utility>

namespace tidepool::test {
namespace {

constexpr int kHandle = 9;
constexpr std::uint8_t kDoneProcedure = 0xFE;
constexpr std::uint16_t kMoreCalls = 0x81;
constexpr std::uint16_t kExecuteCommand = 0xE0;

server::Options without_journal(server::Options options) {
  options.journal = false;
  return options;
}

std::string describe_value(const server::Parameter& value) {
  if (value.null) return "NULL";
  const server::Family family = value.type.family();
  const bool is_text = family == server::Family::Char || family == server::Family::WideChar;
  if (is_text && value.size < 200 && value.type.id != 0xF1) return "'" + value.text() + "'";
  return "0x" + server::to_hex(value.value);
}

std::string describe_type(const server::Type& type) {
  return fmt::format("{:02X}({},{},{}){}{}.{}", type.id, type.length, type.precision, type.scale,
                     server::to_hex(type.collation), type.schema, type.name);
}

std::string describe_argument(const server::Parameter& argument) {
  std::string text =
      fmt::format("{} use {} {}", argument.name, argument.flags, describe_type(argument.type));
  if (argument.type.family() != server::Family::Table) return text + " " + describe_value(argument);
  // A variant's greatest size is only a hint.
  for (const server::Parameter& column : argument.columns)
    text +=
        " " + (column.type.family() == server::Family::Variant ? "" : describe_type(column.type));
  for (const auto& row : argument.rows) {
    text += " row";
    for (const server::Parameter& cell : row) text += " " + describe_value(cell);
  }
  return text;
}

}  // namespace

ParameterComparison::ParameterComparison(server::Options options, std::string_view keywords)
    : ScriptedServerTest(without_journal(std::move(options))),
      tidepool_(connection_string(std::string(keywords) + "Encrypt=no;")),
      microsoft_(connection_string(std::string(keywords) + "Encrypt=no;", Driver::Microsoft)) {
  server.on_request([this](const server::Request& request) -> std::optional<server::Reply> {
    if (request.step != server::Step::Rpc) return std::nullopt;
    return reply_to(request);
  });
}

ParameterComparison::~ParameterComparison() {
  server.on_request({});
}

server::Reply ParameterComparison::reply_to(const server::Request& request) {
  const std::scoped_lock lock(mutex_);
  server::Reply reply;
  for (std::size_t i = 0; i < request.calls.size(); ++i) {
    const server::Call& call = request.calls[i];
    const bool only_prepares = call.procedure == "sp_prepare" || call.procedure == "sp_unprepare";
    if (answer_ && !only_prepares) answer_(reply, call, i);
    if (call.procedure == "sp_prepare" || call.procedure == "sp_prepexec")
      reply.return_status(0).return_value(0, "", "int", kHandle);
    reply.exact_done(kDoneProcedure, i + 1 < request.calls.size() ? kMoreCalls : 0, kExecuteCommand,
                     0);
    if (call.procedure != "sp_unprepare") calls_.push_back(call);
  }
  return reply;
}

void ParameterComparison::answer_with(Answer answer) {
  const std::scoped_lock lock(mutex_);
  answer_ = std::move(answer);
}

std::vector<server::Call> ParameterComparison::take_calls() {
  const std::scoped_lock lock(mutex_);
  return std::exchange(calls_, {});
}

Connection& ParameterComparison::connection(Driver driver) {
  return driver == Driver::Tidepool ? tidepool_ : microsoft_;
}

ParameterComparison::Transcript ParameterComparison::run(Driver driver, const Scenario& scenario) {
  Transcript transcript;
  {
    Statement statement(connection(driver));
    scenario(statement, transcript);
    SQLCancel(statement);
  }
  for (const server::Call& call : take_calls()) transcript.push_back(describe(call));
  return transcript;
}

void ParameterComparison::compare(const Scenario& scenario) {
  const Transcript microsoft = run(Driver::Microsoft, scenario);
  ASSERT_FALSE(microsoft.empty());
  EXPECT_EQ(run(Driver::Tidepool, scenario), microsoft);
}

std::string ParameterComparison::outcome(const Statement& statement, SQLRETURN code) {
  std::string text = std::to_string(code);
  if (code == SQL_SUCCESS) return text;
  for (const DiagnosticRecord& record : statement.diagnostics()) text += " " + record.state;
  return text;
}

std::string ParameterComparison::describe(const server::Call& call) {
  const bool only_prepares = call.procedure == "sp_prepare";
  const std::size_t leading =
      call.parameters.size() - (only_prepares ? 0 : call.arguments().size());
  std::string text = call.procedure;
  for (std::size_t i = 0; i < call.parameters.size(); ++i) {
    const server::Parameter& parameter = call.parameters[i];
    // Which retired handle a call frees on its way is each driver's own affair.
    if (i == 0 && leading > 0 && parameter.output()) continue;
    text += " | " + (i < leading ? parameter.text() : describe_argument(parameter));
  }
  return text;
}

}  // namespace tidepool::test
