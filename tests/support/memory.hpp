#pragma once

#include <cstddef>
#include <string>

namespace tidepool::test {

/// The bytes that this process has allocated and not freed; 0 under a sanitizer's allocator.
std::size_t heap_in_use();

/// A figure of /proc/self/status, such as "VmHWM:".
long status_kilobytes(const std::string& field);

}  // namespace tidepool::test
