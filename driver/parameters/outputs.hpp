#pragma once

#include <cstdint>
#include <vector>

#include "driver/parameters/plan.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver::parameters {

/// Takes the values that a call returns to the parameters that they belong to.
class Outputs {
 public:
  Outputs(Statement& statement, const Bindings& bindings)
      : statement_(statement), bindings_(bindings) {}

  /// `first_position` is the place of the plan's first argument in each call.
  void begin(const Plan& plan, std::size_t first_position);
  void deliver_value(tds::Channel& channel, std::size_t row);
  void deliver_status(std::int32_t status, std::size_t row);
  /// The worst outcome of the call's deliveries. The next call's start afresh.
  SQLRETURN end_call();

 private:
  struct Output {
    SQLUSMALLINT number;
    std::size_t position;
    bool is_long;
    bool is_pending;
  };

  Output* find(std::size_t position);
  template <typename Deliver>
  void deliver(SQLUSMALLINT number, std::size_t row, Deliver deliver_to);

  Statement& statement_;
  const Bindings& bindings_;
  std::vector<Output> outputs_;
  std::size_t first_pending_ = 0;
  bool has_return_marker_ = false;
  bool function_has_returned_ = false;
  SQLRETURN outcome_ = SQL_SUCCESS;
};

}  // namespace tidepool::driver::parameters
