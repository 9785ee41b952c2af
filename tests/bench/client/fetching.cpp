#include <algorithm>

#include "bench/client/row_buffer.hpp"
#include "bench/client/workloads.hpp"

namespace tidepool::bench {
namespace {

/// Runs one query over and over on one connection.
class Fetch : public Workload {
 public:
  Fetch(const Setup& setup, std::string sql)
      : connection_(environment_, setup.connection_string), sql_(std::move(sql)) {}

  std::uint64_t verify() override {
    Checksum checksum;
    statement_.execute(sql_);
    read(&checksum);
    return checksum.value();
  }

  std::uint64_t step(Waits&) override {
    statement_.execute(sql_);
    return read(nullptr);
  }

 protected:
  virtual std::uint64_t read(Checksum* checksum) = 0;

  Environment environment_;
  Connection connection_;
  Statement statement_{connection_};

 private:
  std::string sql_;
};

class FetchRows : public Fetch {
 public:
  enum class Way { Blocks, Cells };

  FetchRows(const Setup& setup, const Table& table, std::string sql, Way way,
            std::size_t units_in_row = 1)
      : Fetch(setup, std::move(sql)),
        buffer_(table, way == Way::Blocks ? kTableRows : 1),
        way_(way),
        units_in_row_(units_in_row) {
    if (setup.create_tables) connection_.create(table);
  }

 private:
  std::uint64_t read(Checksum* checksum) override {
    return units_in_row_ * (way_ == Way::Blocks ? buffer_.fetch_blocks(statement_, checksum)
                                                : buffer_.fetch_cells(statement_, checksum));
  }

  RowBuffer buffer_;
  Way way_;
  std::size_t units_in_row_;
};

class FetchLarge : public Fetch {
 public:
  explicit FetchLarge(const Setup& setup)
      : Fetch(setup, select_large(setup.size * 1024 / kPieceLength)) {}

 private:
  static constexpr SQLLEN kCapacity = 64 << 10;

  std::uint64_t read(Checksum* checksum) override {
    statement_.check(SQLFetch(statement_));
    const std::size_t bytes =
        read_value(1, SQL_C_CHAR, checksum) + read_value(2, SQL_C_BINARY, checksum);
    if (checksum != nullptr) checksum->end_row();
    statement_.finish();
    return bytes / 1024;
  }

  std::size_t read_value(SQLUSMALLINT column, SQLSMALLINT c_type, Checksum* checksum) {
    std::string whole;
    std::size_t total = 0;
    SQLLEN length = 0;
    while (statement_.check(
        SQLGetData(statement_, column, c_type, buffer_.data(), kCapacity, &length))) {
      // Drivers end a piece of text at different bytes; its terminator says where.
      const std::string_view piece =
          c_type == SQL_C_CHAR
              ? std::string_view(buffer_.data())
              : std::string_view(buffer_.data(),
                                 length < 0 ? kCapacity : std::min(length, kCapacity));
      total += piece.size();
      if (checksum != nullptr) whole += piece;
    }
    if (checksum != nullptr) checksum->add_cell(whole);
    return total;
  }

  std::vector<char> buffer_ = std::vector<char>(kCapacity);
};

}  // namespace

WorkloadPointer fetch_blocks(const Setup& setup) {
  return std::make_unique<FetchRows>(setup, mixed_table(), select_mixed(setup.size),
                                     FetchRows::Way::Blocks);
}

WorkloadPointer fetch_cells(const Setup& setup) {
  return std::make_unique<FetchRows>(setup, mixed_table(), select_mixed(setup.size),
                                     FetchRows::Way::Cells);
}

WorkloadPointer fetch_wide(const Setup& setup) {
  constexpr std::size_t kTimes = 20;
  return std::make_unique<FetchRows>(setup, wide_table(setup.size), select_wide(kTimes, setup.size),
                                     FetchRows::Way::Blocks, setup.size);
}

WorkloadPointer fetch_large(const Setup& setup) {
  return std::make_unique<FetchLarge>(setup);
}

}  // namespace tidepool::bench
