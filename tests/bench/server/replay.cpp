#include "bench/server/replay.hpp"

#include <map>
#include <mutex>
#include <sstream>
#include <utility>

#include "bench/data_set.hpp"

namespace tidepool::bench {
namespace {

using namespace test::server;

Reply start_result(const Table& table) {
  std::vector<Column> columns;
  columns.reserve(table.columns.size());
  for (const Table::Column& column : table.columns) columns.push_back({column.name, column.type});
  return Reply().columns(columns);
}

/// As SQL Server does, it sends a row with many NULLs in the compressed form.
Reply repeat_table(const Table& table, std::size_t times, bool compress_nulls) {
  Reply rows = start_result(table);
  const std::size_t head = rows.bytes().size();
  for (const Table::Row& row : table.rows) {
    std::vector<Cell> cells;
    cells.reserve(row.size());
    for (const auto& value : row) cells.push_back(value ? Cell(*value) : Cell(nullptr));
    compress_nulls ? rows.nbc_row(cells) : rows.row(cells);
  }
  return start_result(table)
      .repeat(rows.bytes().substr(head), times)
      .done(table.rows.size() * times);
}

Reply large_values(std::size_t pieces) {
  constexpr std::size_t kChunk = 8000;
  const Bytes text_piece = to_utf16(kTextPiece);
  Bytes text;
  Bytes binary;
  for (std::size_t i = 0; i < pieces; ++i) {
    text += text_piece;
    binary += kBinaryPiece;
  }
  return Reply()
      .columns({{"", "nvarchar(max)"}, {"", "varbinary(max)"}})
      .row({Cell::chunks(text, kChunk), Cell::chunks(binary, kChunk)})
      .done(1);
}

class Replay {
 public:
  std::optional<Reply> answer(const std::string& sql, const std::vector<Parameter>& arguments) {
    if (!sql.starts_with("/* ")) return std::nullopt;
    const std::string tag = sql.substr(3, sql.find(" */") - 3);
    const std::lock_guard lock(mutex_);
    if (tag.starts_with("keep")) keep(arguments);
    if (tag.starts_with("sink")) return repeat_table(std::exchange(sink_, sink_table()), 1, false);
    const auto [entry, is_new] = replies_.try_emplace(tag);
    if (is_new) entry->second = prepare(tag);
    return entry->second;
  }

 private:
  void keep(const std::vector<Parameter>& arguments) {
    Table::Row& row = sink_.rows.emplace_back();
    for (const Parameter& argument : arguments) row.emplace_back(argument.text());
  }

  static Reply prepare(const std::string& tag) {
    std::string what;
    std::size_t times = 0;
    std::size_t size = 0;
    std::istringstream(tag) >> what >> times >> size;
    if (what == "mixed") return repeat_table(mixed_table(), times, false);
    if (what == "wide") return repeat_table(wide_table(size), times, true);
    if (what == "large") return large_values(size);
    if (what == "one") return Reply().columns({{"", "int"}}).row({1}).done(1);
    return Reply().done(1);
  }

  std::mutex mutex_;
  std::map<std::string, Reply> replies_;
  Table sink_ = sink_table();
};

}  // namespace

void replay_data_set(TestServer& server) {
  server.on_statement(std::bind_front(&Replay::answer, std::make_shared<Replay>()));
  server.on_request([](const Request& request) -> std::optional<Reply> {
    if (request.step != Step::Login || request.login->application != kSlowLoginApplication) {
      return std::nullopt;
    }
    return Reply().delay(std::chrono::milliseconds(kSlowLoginMilliseconds)).proceed();
  });
}

}  // namespace tidepool::bench
