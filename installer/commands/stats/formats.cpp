#include "installer/commands/stats/formats.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace tidepool::installer {
namespace {

struct Column {
  const char* heading;
  const char* key;
  bool is_text = false;
};

constexpr std::array kColumns{
    Column{"PID", "pid"},
    Column{"PROGRAM", "program", true},
    Column{"POOL", "pool_id"},
    Column{"SERVER", "server", true},
    Column{"DATABASE", "database", true},
    Column{"APPLICATION", "application", true},
    Column{"MAX", "max_size"},
    Column{"IDLE", "idle"},
    Column{"IN USE", "in_use"},
    Column{"ASIDE", "set_aside"},
    Column{"WAITING", "waiting"},
    Column{"LEAKED", "leaked"},
    Column{"CONNECTS", "soft_connects"},
    Column{"LOGINS", "hard_connects"},
    Column{"TIMEOUTS", "timeouts"},
};
using Row = std::array<std::string, kColumns.size()>;

/// A name from a connection string must not steer the terminal.
std::string printable(std::string_view text) {
  std::string shown;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool is_c1 =
        byte == 0xC2 && i + 1 < text.size() && static_cast<unsigned char>(text[i + 1]) < 0xA0;
    shown += byte < 0x20 || byte == 0x7F || is_c1 ? '?' : text[i];
    if (is_c1) ++i;
  }
  return shown.empty() ? "-" : shown;
}

std::size_t width_of(std::string_view utf8) {
  return std::ranges::count_if(utf8, [](char byte) { return (byte & 0xC0) != 0x80; });
}

Row row_of(const Json& process, const Json& pool) {
  Row row;
  std::ranges::transform(kColumns, row.begin(), [&](const Column& column) {
    const Json& value = (pool.contains(column.key) ? pool : process).at(column.key);
    return column.is_text ? printable(value.get<std::string>()) : value.dump();
  });
  return row;
}

std::string aligned(const std::vector<Row>& rows) {
  std::array<std::size_t, kColumns.size()> widths{};
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      text += kColumns[i].is_text ? row[i] + padding : padding + row[i];
      text += i + 1 < row.size() ? "  " : "\n";
    }
  }
  return text;
}

/// Prometheus's conventions give the rest: `_total` ends a counter, and times are in seconds.
struct Metric {
  std::string_view name;
  std::string_view key;
  std::string_view help;
};

constexpr std::array kPoolMetrics{
    Metric{"idle", "idle", "Sessions that are ready to be lent."},
    Metric{"in_use", "in_use", "Sessions that a connection holds."},
    Metric{"set_aside", "set_aside", "Sessions kept for a transaction scope."},
    Metric{"opening", "opening", "Logins under way."},
    Metric{"waiting", "waiting", "Connects that wait for a session."},
    Metric{"leaked", "leaked", "Sessions held with no call for the leak timeout."},
    Metric{"min_size", "min_size", "Min Pool Size."},
    Metric{"max_size", "max_size", "Max Pool Size."},
    Metric{"longest_held_seconds", "longest_held_ms", "Age of the oldest open connection."},
    Metric{"blocked_for_seconds", "blocked_for_ms", "What is left of the blocking period."},
    Metric{"hard_connects_total", "hard_connects", "Logins."},
    Metric{"hard_disconnects_total", "hard_disconnects", "Sessions closed."},
    Metric{"soft_connects_total", "soft_connects", "Sessions lent."},
    Metric{"soft_disconnects_total", "soft_disconnects", "Sessions returned."},
    Metric{"timeouts_total", "timeouts", "Connects that gave up waiting."},
    Metric{"reclaimed_total", "reclaimed", "Leaked sessions taken back."},
    Metric{"failed_logins_total", "failed_logins", "Logins that failed."},
    Metric{"blocked_total", "blocked", "Connects refused in a blocking period."},
    Metric{"clears_total", "clears", "Times that the pool was cleared."},
    Metric{"waits_total", "waits", "Connects that found no idle session."},
    Metric{"wait_seconds_total", "wait_total_ms", "Time that connects have waited."},
    Metric{"wait_max_seconds", "wait_max_ms", "The longest wait of a connect."},
};

constexpr std::array kProcessMetrics{
    Metric{"pools", "pools", "Pools of the process."},
    Metric{"pools_created_total", "pools_created", "Pools that the process has made."},
    Metric{"unpooled", "unpooled", "Open connections that use no pool."},
    Metric{"unpooled_connects_total", "unpooled_connects", "Connects that used no pool."},
};

std::string label(const Json& object, const char* key) {
  const Json& value = object.at(key);
  std::string text = fmt::format("{}=\"", key);
  for (const char letter : value.is_string() ? value.get<std::string>() : value.dump()) {
    if (letter == '\\' || letter == '"' || letter == '\n') text += '\\';
    text += letter == '\n' ? 'n' : letter;
  }
  return text + '"';
}

struct Series {
  std::string labels;
  const Json* figures;
};

void add_family(std::string& text, std::string_view prefix, const Metric& metric,
                const std::vector<Series>& all_series) {
  const std::string name = fmt::format("{}{}", prefix, metric.name);
  text += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, metric.help,
                      name.ends_with("_total") ? "counter" : "gauge");
  for (const auto& [labels, figures] : all_series) {
    const Json& value = figures->at(std::string(metric.key));
    text +=
        fmt::format("{}{{{}}} {}\n", name, labels,
                    metric.key.ends_with("_ms") ? fmt::format("{:.6f}", value.get<double>() / 1000)
                                                : value.dump());
  }
}

}  // namespace

std::string as_table(const Json& processes) {
  std::vector<Row> rows(1);
  std::ranges::transform(kColumns, rows[0].begin(), &Column::heading);
  for (const Json& process : processes) {
    for (const Json& pool : process.at("pools")) rows.push_back(row_of(process, pool));
  }
  return rows.size() > 1 ? aligned(rows) : "No running process of this user has a pool.\n";
}

std::string as_json(const Json& processes) {
  return Json{{"version", 1}, {"processes", processes}}.dump() + "\n";
}

std::string as_prometheus(const Json& processes) {
  std::vector<Series> of_processes;
  std::vector<Series> of_pools;
  for (const Json& process : processes) {
    const std::string labels = label(process, "pid") + "," + label(process, "program");
    of_processes.push_back({labels, &process.at("totals")});
    for (const Json& pool : process.at("pools")) {
      of_pools.push_back({labels, &pool});
      for (const char* key : {"pool_id", "server", "database", "application"}) {
        of_pools.back().labels += "," + label(pool, key);
      }
    }
  }
  std::string text;
  for (const Metric& metric : kPoolMetrics) add_family(text, "tidepool_pool_", metric, of_pools);
  for (const Metric& metric : kProcessMetrics) {
    add_family(text, "tidepool_process_", metric, of_processes);
  }
  return text;
}

}  // namespace tidepool::installer
