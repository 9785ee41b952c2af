// An error path forgets its connection. tidepool_sessions shows the statement that it ran last.

#include <list>
#include <thread>

#include "example.hpp"

namespace {

constexpr const char* kKeywords = "Pool Leak Timeout=1;";

void handle_request(std::list<example::Connection>& open, const std::string& sql) {
  try {
    open.emplace_back(kKeywords).query(sql);
    open.pop_back();  // The bug: an error skips this.
  } catch (const std::exception& error) {
    example::say(std::string("Request failed: ") + error.what());
  }
}

}  // namespace

int main() {
  return example::run([] {
    std::list<example::Connection> open;
    for (const char* sql : {"select 1", "select * from no_such_table", "select 2"}) {
      handle_request(open, sql);
    }
    std::this_thread::sleep_for(std::chrono::seconds(1));

    // The columns: pool_id, spid, state, age_ms, state_ms, holder, last_statement.
    for (const auto& row : example::Connection(kKeywords).query("{call tidepool_sessions}")) {
      if (row[2] != "leaked") continue;
      example::say("Leaked: session " + row[1] + " of thread " + row[5] + ", after: " + row[6]);
    }
  });
}
