// Runs one workload with one driver. The connection string comes in TIDEPOOL_BENCH_CONNECTION,
// since it may hold a password; TIDEPOOL_BENCH_REAL says that its server is a real one.

#include <cstdlib>
#include <map>
#include <stdexcept>

#include "bench/client/workloads.hpp"

int main(int count, char** arguments) {
  using namespace tidepool::bench;
  return report_failure([&] {
    const std::map<std::string_view, WorkloadPointer (*)(const Setup&)> workloads = {
        {"fetch-blocks", fetch_blocks}, {"fetch-cells", fetch_cells},
        {"fetch-wide", fetch_wide},     {"fetch-large", fetch_large},
        {"insert-array", insert_array}, {"many-parameters", many_parameters},
        {"long-sql", long_sql},         {"connect", connect_cycle},
        {"query", query_cycle},         {"cold-start", cold_start}};
    const char* connection_string = std::getenv("TIDEPOOL_BENCH_CONNECTION");
    if (count != 5 || connection_string == nullptr || !workloads.contains(arguments[1])) {
      throw std::runtime_error(
          "usage: TIDEPOOL_BENCH_CONNECTION=... bench-client WORKLOAD SIZE THREADS SECONDS");
    }
    const Setup setup{connection_string, std::stoul(arguments[2]),
                      std::getenv("TIDEPOOL_BENCH_REAL") != nullptr};
    measure(*workloads.at(arguments[1])(setup), std::stod(arguments[4]), std::stoul(arguments[3]));
  });
}
