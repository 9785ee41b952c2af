// The pool alone, with a resource that does nothing. Takes the arguments of bench-client; the size
// is the pool's, and the unit is one checkout and return.

#include <stdexcept>
#include <string>

#include "bench/measure.hpp"
#include "pool/pool.hpp"

namespace tidepool::bench {
namespace {

using namespace std::chrono_literals;

class StubResource : public pool::Resource {
  bool is_alive() noexcept override { return true; }
  bool clean(const std::stop_token&) noexcept override { return true; }
  void revoke() noexcept override {}
  void describe(pool::SessionReport&) const override {}
};

class StubSource : public pool::Source {
  pool::LoginResult open(const std::string&, pool::Duration, const std::stop_token&) override {
    return {std::make_unique<StubResource>(), nullptr};
  }
};

class Cycle : public Workload {
 public:
  /// The limits are those that the driver gives a pool by default.
  explicit Cycle(std::size_t size)
      : pool_(std::make_shared<pool::Pool>(
            pool::Limits{
                .max_size = size, .idle_timeout = 4min, .idle_spread = 4min, .clean_after = 1s},
            std::make_unique<StubSource>(), upkeep_)) {}

  std::uint64_t verify() override {
    std::vector<pool::Slot*> slots(pool_->limits().max_size);
    for (pool::Slot*& slot : slots) slot = pool_->check_out(request_);
    for (pool::Slot* slot : slots) pool_->give_back(*slot, pool::Condition::Dirty);
    return 0;
  }

  std::uint64_t step(Waits&) override {
    constexpr std::uint64_t kCycles = 100;
    for (std::uint64_t i = 0; i < kCycles; ++i) {
      pool_->give_back(*pool_->check_out(request_), pool::Condition::Dirty);
    }
    return kCycles;
  }

 private:
  pool::SteadyClock clock_;
  pool::Upkeep upkeep_{clock_};
  pool::Request request_{.timeout = 15s, .target = {}};
  std::shared_ptr<pool::Pool> pool_;
};

}  // namespace
}  // namespace tidepool::bench

int main(int count, char** arguments) {
  using namespace tidepool::bench;
  return report_failure([&] {
    if (count != 5) throw std::runtime_error("usage: bench-pool cycle SIZE THREADS SECONDS");
    Cycle cycle(std::stoul(arguments[2]));
    measure(cycle, std::stod(arguments[4]), std::stoul(arguments[3]));
  });
}
