#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace tidepool::driver {

enum class LogTopic : std::uint8_t { Pool, Protocol };

/// The opt-in log. Ask `wants` before building a line, so that a log that is off costs one test.
/// It holds no descriptor and no lock: it survives `fork` and the rotation of its file.
class Log {
 public:
  /// Off.
  Log() = default;
  /// `file` is a path, or "stderr". Throws `std::system_error` if it cannot be written.
  Log(std::string_view file, bool pool, bool protocol);

  bool wants(LogTopic topic) const { return topic == LogTopic::Pool ? pool_ : protocol_; }

  /// Appends the time, the process, the thread, the topic and `text` as one line, if the topic is
  /// wanted. The text must hold no secret, SQL text or value. A line that cannot be written is
  /// lost.
  void write(LogTopic topic, std::string_view text) const noexcept;

 private:
  std::string path_;  ///< Empty for standard error.
  bool pool_ = false;
  bool protocol_ = false;
};

}  // namespace tidepool::driver
