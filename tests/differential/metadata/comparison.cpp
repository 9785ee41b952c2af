#include "metadata/comparison.hpp"

#include <fmt/core.h>

#include <cstring>

namespace tidepool::test {

Answers ComparisonTest::ask(Driver driver, const Questions& questions) {
  Client client(connection_string(keywords, driver), odbc_version);
  server.clear_journal();
  Answers answers;
  questions(client, answers);
  return answers;
}

void ComparisonTest::compare(const Questions& questions, const Answers& ours) {
  Answers expected = ask(Driver::Microsoft, questions);
  Answers found = ask(Driver::Tidepool, questions);
  ASSERT_FALSE(expected.empty());
  for (const auto& [question, answer] : ours) {
    EXPECT_NE(expected[question], answer) << question << " is no difference";
    expected[question] = answer;
  }
  std::string differences;
  for (const auto& [question, answer] : found) expected.try_emplace(question, "nothing");
  for (const auto& [question, answer] : expected) {
    if (found[question] == answer) continue;
    differences += fmt::format("{}: {}, expected {}\n", question, found[question], answer);
  }
  EXPECT_TRUE(differences.empty()) << differences;
}

std::string ComparisonTest::take_requests() {
  std::string text;
  for (const server::Request& request : server.requests()) {
    if (request.step == server::Step::Batch) text += request.sql;
    for (const server::Call& call : request.calls) {
      text += call.procedure;
      for (const server::Parameter& parameter : call.parameters) {
        text += fmt::format(" {}<{}>", parameter.name, parameter.text());
      }
    }
  }
  server.clear_journal();
  return text;
}

namespace {

std::string outcome(SQLRETURN code, const std::vector<DiagnosticRecord>& records) {
  if (code == SQL_SUCCESS) return "ok";
  if (code == SQL_NO_DATA) return "no data";
  return records.empty() ? std::to_string(code) : records.front().state;
}

}  // namespace

std::string outcome(const Handle& handle, SQLRETURN code) {
  return code == SQL_SUCCESS ? "ok" : outcome(code, handle.diagnostics());
}

std::string outcome(SQLSMALLINT handle_type, SQLHANDLE handle, SQLRETURN code) {
  return code == SQL_SUCCESS ? "ok" : outcome(code, diagnostics(handle_type, handle));
}

std::string AnyValue::show(SQLLEN reported_length) const {
  const std::size_t written = bytes_.find_last_not_of(kUnwritten) + 1;
  if (reported_length >= 0 && written == static_cast<std::size_t>(reported_length) + 1) {
    return fmt::format("'{}'", bytes_.c_str());
  }
  if (written == 0 || written > sizeof(std::int64_t)) return fmt::format("{} bytes", written);
  std::int64_t number = (bytes_[written - 1] & 0x80) != 0 ? -1 : 0;
  std::memcpy(&number, bytes_.data(), written);
  return fmt::format("{}/{}", number, written);
}

std::string descriptor_field(SQLHDESC descriptor, int record, int field) {
  AnyValue value;
  SQLINTEGER length = -1;
  const SQLRETURN code =
      SQLGetDescField(descriptor, static_cast<SQLSMALLINT>(record), static_cast<SQLSMALLINT>(field),
                      value.buffer(), AnyValue::kCapacity, &length);
  return code == SQL_SUCCESS ? value.show(length) : outcome(SQL_HANDLE_DESC, descriptor, code);
}

}  // namespace tidepool::test
