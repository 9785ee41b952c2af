#pragma once

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "driver/metadata/catalog.hpp"
#include "tds/codec/type_info.hpp"

namespace tidepool::driver::catalog {

/// The procedures name their columns as ODBC 2 did.
struct NewName {
  std::size_t column;
  std::string_view name;
};

/// A call of one of the server's catalog procedures. Arguments are parameters, never SQL text.
class ProcedureRequest {
 public:
  /// A procedure describes the database that it is called in; with none, the current one.
  ProcedureRequest(const Name& database, std::u16string_view procedure,
                   std::initializer_list<Name> arguments);

  /// Adds a Bit, TinyInt or SmallInt argument, by position if `name` is empty.
  void add_number(std::u16string_view name, tds::Type type, std::int16_t value);

  /// Runs it as the statement's request, and makes its columns ODBC's: renamed, and not nullable
  /// where ODBC says so. Columns count from 1.
  SQLRETURN run(Statement& statement, std::initializer_list<NewName> new_names,
                std::initializer_list<std::size_t> not_null) const;

 private:
  struct Number {
    std::u16string_view name;
    tds::Type type;
    std::int16_t value;
  };

  // Every procedure that takes a database has these two in the same places.
  static constexpr std::size_t kNameArgument = 0;
  static constexpr std::size_t kDatabaseArgument = 2;

  SQLRETURN send(Statement& statement) const;
  SQLRETURN send_for_no_rows(Statement& statement) const;

  std::u16string database_;
  std::u16string procedure_;
  std::vector<Name> arguments_;
  std::vector<Number> numbers_;
};

}  // namespace tidepool::driver::catalog
