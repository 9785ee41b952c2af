# Parsing the standard library and GoogleTest is about half the cost of a build, so each is parsed
# once. scripts/lint turns this off, and so finds a missing include.

set(common_headers <algorithm> <array> <atomic> <charconv> <chrono> <condition_variable> <cstring>
    <functional> <map> <memory> <mutex> <optional> <span> <stdexcept> <string> <string_view>
    <thread> <unordered_map> <variant> <vector>)
set(empty_source ${PROJECT_BINARY_DIR}/empty.cpp)
file(CONFIGURE OUTPUT ${empty_source} CONTENT "")

# For the libraries: target_precompile_headers(NAME REUSE_FROM tidepool_library_headers).
add_library(tidepool_library_headers OBJECT ${empty_source})
target_precompile_headers(tidepool_library_headers PRIVATE ${common_headers})
