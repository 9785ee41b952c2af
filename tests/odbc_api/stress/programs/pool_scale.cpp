// Usage: pool_scale CYCLES POOLS KEYS, with a connection string in TIDEPOOL_EXAMPLE.
// Prints, as name=value, what pooling costs over many cycles, beside many pools, over many keys,
// and when idle.

#include <dirent.h>
#include <malloc.h>
#include <tidepool.h>

#include <chrono>
#include <ctime>
#include <thread>

#include "example.hpp"

namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

thread_local long allocations = 0;

long heap_bytes() {
  const struct mallinfo2 heap = mallinfo2();
  return static_cast<long>(heap.uordblks + heap.hblkhd);
}

long descriptors() {
  DIR* const folder = opendir("/proc/self/fd");
  long count = 0;
  while (readdir(folder) != nullptr) ++count;
  closedir(folder);
  return count;
}

long cpu_nanoseconds(clockid_t whose) {
  timespec time{};
  clock_gettime(whose, &time);
  return time.tv_sec * 1'000'000'000 + time.tv_nsec;
}

void report(const char* name, long value) {
  example::say(name + ("=" + std::to_string(value)));
}

std::uint64_t pools() {
  std::uint64_t count = 0;
  tidepool_totals(
      [](void* to, const tidepool_totals_info* totals) {
        *static_cast<std::uint64_t*>(to) = totals->pools;
      },
      &count);
  return count;
}

/// Returns the CPU time of one connect and disconnect.
long cycle(long times) {
  const example::Environment environment;
  const example::Handle<SQL_HANDLE_DBC> connection(environment);
  std::string text = std::getenv("TIDEPOOL_EXAMPLE");
  const auto once = [&] {
    connection.check(SQLDriverConnect(connection, nullptr, reinterpret_cast<SQLCHAR*>(text.data()),
                                      SQL_NTS, nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT));
    connection.check(SQLDisconnect(connection));
  };
  once();
  allocations = 0;
  const long start = cpu_nanoseconds(CLOCK_THREAD_CPUTIME_ID);
  for (long i = 0; i < times; ++i) once();
  return (cpu_nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start) / times;
}

void measure_cycles(long cycles) {
  cycle(1);
  const long heap = heap_bytes();
  const long open = descriptors();
  const long each = cycle(cycles);
  report("cycles_allocations", allocations);
  report("cycles_heap_growth", heap_bytes() - heap);
  report("cycles_descriptor_growth", descriptors() - open);
  report("cycle_ns_one_pool", each);
}

void pass_through_keys(long count) {
  for (long key = 0; key < count; ++key) {
    example::Connection("APP=" + std::to_string(key) + ";").query("{call tidepool_clear_pool}");
  }
  const Clock::time_point deadline = Clock::now() + 60s;
  while (pools() > 1 && Clock::now() < deadline) std::this_thread::sleep_for(20ms);
}

void measure_keys(long keys) {
  const long heap = heap_bytes();
  const long open = descriptors();
  pass_through_keys(keys);
  report("keys_pools_left", static_cast<long>(pools()) - 1);
  report("keys_heap_growth", heap_bytes() - heap);
  report("keys_descriptor_growth", descriptors() - open);
}

/// Pools in their blocking period live on for a minute, and cost the server no session.
void measure_beside_pools(long count, long cycles) {
  for (long key = 0; key < count; ++key) {
    try {
      const example::Connection refused("Database=missing" + std::to_string(key) + ";");
    } catch (const std::runtime_error&) {
      // As intended.
    }
  }
  report("pools", static_cast<long>(pools()));
  report("cycle_ns_many_pools", cycle(cycles));
  const long start = cpu_nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
  std::this_thread::sleep_for(5s);
  report("idle_cpu_us_in_5_s", (cpu_nanoseconds(CLOCK_PROCESS_CPUTIME_ID) - start) / 1000);
}

}  // namespace

void* operator new(std::size_t size) {
  ++allocations;
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}
void operator delete(void* memory) noexcept {
  std::free(memory);
}
void operator delete(void* memory, std::size_t /*size*/) noexcept {
  std::free(memory);
}

int main(int argc, char** argv) {
  return example::run([&] {
    if (argc != 4 || std::getenv("TIDEPOOL_EXAMPLE") == nullptr) {
      throw std::runtime_error("Usage: TIDEPOOL_EXAMPLE=STRING pool_scale CYCLES POOLS KEYS");
    }
    const long cycles = std::max(1L, std::stol(argv[1]));
    measure_cycles(cycles);
    measure_keys(std::stol(argv[3]));
    if (const long count = std::stol(argv[2]); count > 0) measure_beside_pools(count, cycles);
  });
}
