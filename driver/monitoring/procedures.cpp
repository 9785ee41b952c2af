#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "driver/handles/connection.hpp"
#include "driver/monitoring/fields.hpp"
#include "driver/procedures/local_procedure.hpp"

namespace tidepool::driver {
namespace {

using Arguments = LocalProcedure::Arguments;

constexpr std::uint32_t kLongestText = 4000;

template <typename Row>
LocalResult describe() {
  LocalResult result;
  for (const Field& field : fields_of(Row{})) {
    const bool is_text = std::holds_alternative<std::string>(field.value);
    const tds::Type number =
        std::holds_alternative<double>(field.value) ? tds::Type::Float : tds::Type::BigInt;
    result.add_column(std::string(field.name), is_text ? tds::Type::NVarChar : number,
                      is_text ? kLongestText : 0, false);
  }
  return result;
}

template <typename Row>
LocalResult table_of(const std::vector<Row>& rows) {
  LocalResult result = describe<Row>();
  for (const Row& row : rows) {
    std::vector<LocalResult::Value> values;
    for (const Field& field : fields_of(row)) {
      std::visit([&](const auto& value) { values.emplace_back(value); }, field.value);
    }
    result.add_row(values);
  }
  return result;
}

LocalResult list_pools(Connection& /*connection*/, const Arguments& /*arguments*/) {
  return table_of(current_figures().pools);
}

LocalResult list_sessions(Connection& /*connection*/, const Arguments& /*arguments*/) {
  return table_of(current_sessions());
}

LocalResult list_totals(Connection& /*connection*/, const Arguments& /*arguments*/) {
  return table_of(std::vector{current_figures().totals});
}

LocalResult clear_one(Connection& connection, const Arguments& arguments) {
  if (!arguments[0]) {
    clear_pool_by_id(connection.lease().pool_id());
    return {};
  }
  const std::string& text = *arguments[0];
  std::uint64_t id = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
  if (error != std::errc() || end != text.data() + text.size() || !clear_pool_by_id(id)) {
    fail("42000", fmt::format("This process has no pool with the pool_id '{}'; tidepool_pools "
                              "lists those that it has",
                              text));
  }
  return {};
}

LocalResult clear_all(Connection& /*connection*/, const Arguments& /*arguments*/) {
  clear_all_pools();
  return {};
}

constexpr std::array<std::string_view, 1> kPoolId{"pool_id"};

constexpr std::array kProcedures{
    LocalProcedure{"tidepool_pools", {}, list_pools, describe<PoolFigures>},
    LocalProcedure{"tidepool_sessions", {}, list_sessions, describe<SessionFigures>},
    LocalProcedure{"tidepool_totals", {}, list_totals, describe<ProcessFigures>},
    LocalProcedure{"tidepool_clear_pool", kPoolId, clear_one},
    LocalProcedure{"tidepool_clear_all_pools", {}, clear_all},
};

}  // namespace

std::span<const LocalProcedure> pool_procedures() {
  return kProcedures;
}

}  // namespace tidepool::driver
