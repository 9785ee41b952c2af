#pragma once

#include <cstdint>
#include <mutex>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/handles/handle_mutex.hpp"

namespace tidepool::driver {

/// What the four kinds of ODBC handle share.
class Handle {
 public:
  /// Unlikely numbers, so that a stray pointer or a handle of another kind is told from a live one.
  enum class Kind : std::uint32_t {
    Freed = 0,
    Environment = 0x7D0E'11A1,
    Connection = 0x7D0E'22B2,
    Statement = 0x7D0E'33C3,
    Descriptor = 0x7D0E'44D4,
  };

  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;

  Kind kind() const { return kind_; }
  Diagnostics& diagnostics() { return diagnostics_; }
  /// A connection shares its lock with its statements and descriptors.
  HandleMutex& mutex() const { return mutex_; }

 protected:
  Handle(Kind kind, HandleMutex& mutex) : kind_(kind), mutex_(mutex) {}
  ~Handle() { kind_ = Kind::Freed; }

 private:
  volatile Kind kind_;  // Volatile, or the destructor's store would be dropped as dead.
  HandleMutex& mutex_;
  Diagnostics diagnostics_;
};

}  // namespace tidepool::driver
