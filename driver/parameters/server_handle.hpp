#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tds/channel.hpp"

namespace tidepool::driver {
class Connection;
}

namespace tidepool::driver::parameters {

/// The server's handle of a prepared statement. One that is no longer needed goes to the
/// connection's retired handles, which later requests free on their way: the next `sp_prepexec` or
/// `sp_prepare` takes one back, and any call that finds many frees them before it.
class ServerHandle {
 public:
  explicit ServerHandle(Connection& connection) : connection_(connection) {}
  ServerHandle(const ServerHandle&) = delete;
  ServerHandle& operator=(const ServerHandle&) = delete;
  ~ServerHandle() { retire(); }

  /// Whether there is one that the session still knows, for parameters of these types.
  bool serves(std::u16string_view declarations) const;
  void retire() noexcept;

  void write_execute(tds::RequestWriter& out) const;
  /// Begins `sp_prepare` or `sp_prepexec`, up to the text. `note_sent` and `take` follow.
  void write_prepare(tds::RequestWriter& out, tds::SystemProcedure procedure,
                     std::u16string_view declarations, std::u16string_view text);
  /// Writes calls that free retired handles, if there are many, each with a separator after it.
  /// Returns how many.
  std::size_t write_frees(tds::RequestWriter& out);
  /// The request has gone, and with it the retired handles that it named.
  void note_sent();

  bool is_awaited() const { return is_awaited_; }
  /// Takes it from the ReturnValue token that `channel` is at.
  void take(tds::Channel& channel);
  /// The call that was to return the handle has ended, or will not be read.
  void end_call(bool failed) noexcept;

 private:
  std::uint64_t generation() const;
  /// The next retired handle that the session knows, which the request will free.
  std::optional<std::int32_t> claim_retired();

  Connection& connection_;
  std::optional<std::int32_t> handle_;
  std::uint64_t generation_ = 0;
  std::u16string declarations_;
  bool is_awaited_ = false;
  std::optional<std::int32_t> replaced_;
  /// Retired handles that the request names. They go back if it is never sent.
  std::vector<std::int32_t> claimed_;
  std::uint64_t claimed_generation_ = 0;
};

/// Reads the replies to the calls of `write_frees`.
void skip_frees(tds::Channel& channel, std::size_t count);

}  // namespace tidepool::driver::parameters
