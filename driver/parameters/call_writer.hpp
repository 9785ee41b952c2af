#pragma once

#include <span>

#include "driver/parameters/plan.hpp"
#include "driver/parameters/row_status.hpp"
#include "driver/parameters/value_in_pieces.hpp"

namespace tidepool::driver::parameters {

/// Writes one call for each row of the parameters, and sends full packets as it goes. It stops
/// wherever the application owes data, and goes on from there.
class CallWriter {
 public:
  CallWriter(Plan& plan, const Bindings& bindings, RowStatus& status, Diagnostics& diagnostics)
      : plan_(plan), bindings_(bindings), status_(status), diagnostics_(diagnostics) {}

  /// What stands before the first row's arguments has been written to `channel`, from `start` on;
  /// it is repeated for the other rows. Each function that returns a bool says whether all is
  /// written.
  bool begin(tds::Channel& channel, std::size_t start);
  /// Ends the value that was owed, if it has been asked for, and goes on.
  bool resume();
  /// Asks for the value that is owed, and returns the address by which the application knows it.
  SQLPOINTER ask();
  void put_data(SQLPOINTER data, SQLLEN length);

 private:
  enum class Owed : std::uint8_t { Nothing, Value, TableRows };

  /// The place inside a table-valued parameter.
  struct TablePlace {
    bool is_open = false;
    bool rows_come_later = false;
    std::size_t rows = 0;
    std::size_t row = 0;
    std::size_t column = 0;
    bool in_row = false;
  };

  template <typename Step>
  auto blaming(Step step);
  bool write_rows();
  bool write_value(const Parameter& parameter, std::size_t row, tds::RequestWriter& out);
  bool write_unusual_value(const Parameter& parameter, std::size_t row, SQLLEN length);
  bool write_table(const Parameter& table);
  bool open_table(const Parameter& table);
  bool write_table_rows(const Parameter& table);
  void put_table_rows(SQLPOINTER data, SQLLEN count);
  void set_table_rows(const Parameter& table, SQLLEN count);
  void end_value();
  void warn_of_lost_fraction();
  const Parameter& argument() const { return plan_.arguments()[argument_]; }

  Plan& plan_;
  const Bindings& bindings_;
  RowStatus& status_;
  Diagnostics& diagnostics_;
  tds::Channel* channel_ = nullptr;
  tds::Bytes call_start_;
  std::size_t row_ = 0;
  std::size_t argument_ = 0;
  TablePlace table_;
  Owed owed_ = Owed::Nothing;
  bool asked_ = false;
  bool answered_ = false;
  SQLPOINTER token_ = nullptr;
  ValueInPieces pieces_;
};

}  // namespace tidepool::driver::parameters
