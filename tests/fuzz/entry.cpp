#include <cstddef>

#include "fuzz/targets.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  tidepool::test::fuzz::TIDEPOOL_FUZZ_TARGET({data, size});
  return 0;
}
