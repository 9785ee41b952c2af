#include "bench/data_set.hpp"

#include <fmt/core.h>

namespace tidepool::bench {
namespace {

std::string select_repeated(const std::string& table, std::size_t times) {
  return fmt::format("select r.* from {0} r cross join (select top {1} 1 as n from {0}) t", table,
                     times);
}

/// A string as an expression in ASCII, as drivers differ in how they read other narrow text. The
/// data set has no character of more than two bytes.
std::string to_sql(std::string_view text) {
  std::string sql = "N'";
  for (std::size_t i = 0; i < text.size(); ++i) {
    if ((text[i] & 0x80) == 0) {
      sql.append(text[i] == '\'' ? 2 : 1, text[i]);
    } else {
      sql += fmt::format("' + nchar({}) + N'", (text[i] & 0x1F) << 6 | (text[i + 1] & 0x3F));
      ++i;
    }
  }
  return sql + "'";
}

Table::Row mixed_row(std::size_t i) {
  return {std::to_string(i * 7919),
          std::to_string(i * 1'000'000'007),
          fmt::format("{}.25", i * 31),
          fmt::format("{}.{:02}", 1 + i * 997, i % 100),
          fmt::format("order-{:0{}}", i * 13, 6 + i % 9),
          fmt::format("{} {:0{}}", i % 8 == 0 ? "Müller & Zoë" : "Miller & Joe", i, 3 + i % 7),
          fmt::format("20{:02}-{:02}-{:02} {:02}:{:02}:{:02}.{:06}0", i % 30, 1 + i % 12,
                      1 + i % 28, i % 24, i % 60, i * 7 % 60, i * 991 % 1'000'000)};
}

}  // namespace

std::string Table::create_sql() const {
  std::string list;
  for (const Column& column : columns) {
    list += fmt::format("{}{} {} null", list.empty() ? "" : ", ", column.name, column.type);
  }
  return fmt::format("create table {} ({})", name, list);
}

std::vector<std::string> Table::insert_sql() const {
  constexpr std::size_t kRowsInStatement = 100;
  std::vector<std::string> statements;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const bool is_first = i % kRowsInStatement == 0;
    if (is_first) statements.push_back(fmt::format("insert into {} values", name));
    std::string values;
    for (const auto& value : rows[i]) {
      values += values.empty() ? "" : ", ";
      values += value ? to_sql(*value) : "null";
    }
    statements.back() += fmt::format("{} ({})", is_first ? "" : ",", values);
  }
  return statements;
}

Table sink_table() {
  return {"#sink",
          {{"id", "int"},
           {"big", "bigint"},
           {"ratio", "float"},
           {"amount", "decimal(18,2)"},
           {"code", "varchar(40)"},
           {"name", "nvarchar(60)"},
           {"moment", "datetime2(7)"}},
          {}};
}

Table mixed_table() {
  Table table = sink_table();
  table.name = "#mixed";
  for (std::size_t i = 0; i < kTableRows; ++i) table.rows.push_back(mixed_row(i));
  return table;
}

Table wide_table(std::size_t columns) {
  Table table{"#wide", {}, std::vector<Table::Row>(kTableRows, Table::Row(columns))};
  for (std::size_t c = 0; c < columns; ++c) {
    table.columns.push_back({fmt::format("c{}", c), c % 2 == 0 ? "int" : "varchar(40)"});
    for (std::size_t r = 0; r < kTableRows; ++r) {
      if ((r * 3 + c) % 10 == 0) table.rows[r][c] = std::to_string(r * 1000 + c);
    }
  }
  return table;
}

std::string select_mixed(std::size_t times) {
  return fmt::format("/* mixed {} 0 */ {}", times, select_repeated("#mixed", times));
}

std::string select_wide(std::size_t times, std::size_t columns) {
  return fmt::format("/* wide {} {} */ {}", times, columns, select_repeated("#wide", times));
}

std::string select_large(std::size_t pieces) {
  return fmt::format(
      "/* large 1 {0} */ select replicate(cast({1} as nvarchar(max)), {0}), "
      "cast(replicate(cast('{2}' as varchar(max)), {0}) as varbinary(max))",
      pieces, to_sql(kTextPiece), kBinaryPiece);
}

std::string select_one(std::string_view padding) {
  return fmt::format("/* one 1 0 */ select 1{}{}", padding.empty() ? "" : " where ", padding);
}

std::string insert_into_sink(bool keep) {
  return fmt::format("/* {} 1 0 */ insert into #sink values (?, ?, ?, ?, ?, ?, ?)",
                     keep ? "keep" : "drop");
}

std::string select_sink() {
  return "/* sink 1 0 */ select * from #sink";
}

}  // namespace tidepool::bench
