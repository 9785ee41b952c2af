#pragma once

#include <optional>

#include "driver/parameters/convert/strings.hpp"
#include "driver/parameters/parameter.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver::parameters {

/// One value that comes through `SQLPutData`, or that is too long to hold a copy of. It goes out as
/// it comes if its type has a `max` form; other types are short, and are gathered.
class ValueInPieces {
 public:
  /// A bound value that is longer goes in pieces of this size.
  static constexpr std::size_t kPieceSize = std::size_t{64} << 10;
  static bool can_stream(const Parameter& parameter);

  /// `mark` is the indicator, which may promise a length.
  void begin(const Parameter& parameter, SQLLEN mark, tds::Channel& channel);
  /// Takes the arguments of `SQLPutData`.
  void put(const std::uint8_t* data, SQLLEN length);
  Fit end();

 private:
  enum class State : std::uint8_t { Empty, Null, Default, Gathering, Streaming };

  void put_mark(State mark);
  void gather(tds::ByteView piece);
  void stream(tds::ByteView piece);

  const Parameter* parameter_ = nullptr;
  tds::Channel* channel_ = nullptr;
  State state_ = State::Empty;
  std::optional<std::size_t> promised_;
  std::size_t received_ = 0;
  tds::Bytes gathered_;
  StringStream stream_;
};

}  // namespace tidepool::driver::parameters
