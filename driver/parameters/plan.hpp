#pragma once

#include <span>
#include <string>
#include <vector>

#include "driver/parameters/bindings.hpp"
#include "driver/parameters/describe.hpp"
#include "driver/parameters/parameter.hpp"

namespace tidepool::driver {
struct SqlText;
}

namespace tidepool::driver::parameters {

/// SQL Server takes no more in one request.
constexpr std::size_t kMostParameters = 2100;

/// What a statement's text and bindings come to. It holds for every execution until one of them
/// changes.
class Plan {
 public:
  Plan() = default;
  /// `described` has what the server said of the markers, if it was asked.
  Plan(const SqlText& sql, const Bindings& bindings, const Context& context,
       std::span<const DescribedParameter> described);

  /// Whether the procedure that the text calls is the request's own, with no text sent.
  bool is_direct_call() const { return is_direct_call_; }
  bool has_return_marker() const { return has_return_marker_; }
  /// The statement's text, with OUTPUT where an argument needs it.
  std::u16string_view text(const SqlText& sql) const;
  /// As in "@P1 int,@P2 varchar(10) OUTPUT".
  const std::u16string& declarations() const { return declarations_; }
  std::span<const Parameter> arguments() const { return arguments_; }

  /// Reads the bindings' layout and offset, which may change between executions.
  void locate(const Bindings& bindings);

 private:
  bool is_direct_call_ = false;
  bool has_return_marker_ = false;
  std::u16string text_;  ///< Empty if it is the statement's own.
  std::u16string declarations_;
  std::vector<Parameter> arguments_;
};

/// The declarations of those markers that are bound.
std::u16string declare_bound(const SqlText& sql, const Bindings& bindings, const Context& context,
                             std::span<const DescribedParameter> described);

/// Throws `error` again, with the parameter, or the table's column, and the row that caused it.
[[noreturn]] void blame(const OdbcError& error, SQLUSMALLINT parameter, SQLUSMALLINT column = 0,
                        SQLLEN row = SQL_NO_ROW_NUMBER);

}  // namespace tidepool::driver::parameters
