#pragma once

#include <cstddef>
#include <string>

#include "reading.hpp"
#include "support/server_fixture.hpp"

namespace tidepool::test {

/// Both drivers, connected to one test server.
class ValueComparison : public ScriptedServerTest {
 protected:
  ValueComparison();

  /// Where the status of a reply's last DONE stands.
  static constexpr std::size_t kStatusFromEnd = 12;

  /// Reads the first value of `reply`, a single result, in each way with both. The test fails
  /// unless they agree, or differ as docs/differences.md says. `value` is the SQL type, then
  /// anything that tells which value it is.
  void compare(const std::string& value, const std::string& reply, const std::vector<Way>& ways);
  /// The share of the readings so far that agreed outright.
  double agreement() const { return static_cast<double>(agreed_) / static_cast<double>(compared_); }

 private:
  void compare_next(const std::string& value, const Way& way);

  Connection our_connection_;
  Connection their_connection_;
  Statement ours_;
  Statement theirs_;
  std::size_t compared_ = 0;
  std::size_t agreed_ = 0;
  std::size_t failures_ = 0;
};

}  // namespace tidepool::test
