#pragma once

#include <map>
#include <vector>

#include "driver/handles/descriptor.hpp"

namespace tidepool::driver {

/// The arguments of `SQLBindParameter`.
struct ParameterBinding {
  SQLSMALLINT direction;
  SQLSMALLINT c_type;
  SQLSMALLINT sql_type;
  SQLULEN column_size;
  SQLSMALLINT decimal_digits;
  SQLPOINTER buffer;
  SQLLEN capacity;
  SQLLEN* length;
};

namespace parameters {

/// What a pair of parameter descriptors holds: a statement's parameters, or a table's columns.
struct BindingView {
  const std::vector<DescriptorRecord>& application;
  const std::vector<DescriptorRecord>& implementation;
  const DescriptorHeader& application_header;
  const DescriptorHeader& implementation_header;

  bool is_bound(std::size_t number) const;
};

/// Fills the statement's parameter descriptors. While the focus is on a table-valued parameter they
/// show its columns, and the statement's own parameters are kept here.
class Bindings {
 public:
  explicit Bindings(Statement& statement) : statement_(statement) {}

  void bind(SQLUSMALLINT number, const ParameterBinding& binding);
  void unbind_all();
  void set_focus(SQLULEN number);
  SQLULEN focus() const { return focus_; }

  /// The statement's parameters, wherever the focus is.
  BindingView parameters() const;
  /// The columns of a table-valued parameter that has not the focus.
  BindingView columns(SQLUSMALLINT number) const;

 private:
  struct Contents {
    std::vector<DescriptorRecord> application;
    std::vector<DescriptorRecord> implementation;
    DescriptorHeader application_header;
    DescriptorHeader implementation_header;

    BindingView view() const {
      return {application, implementation, application_header, implementation_header};
    }
  };

  void bind_table(SQLUSMALLINT number, const ParameterBinding& binding, DescriptorRecord& type);
  void show(SQLULEN level);

  Statement& statement_;
  SQLULEN focus_ = 0;
  /// By the number of the table-valued parameter; 0 is the statement's parameters.
  std::map<SQLULEN, Contents> hidden_;
};

/// Sets the fields of an implementation's record that a column size and decimal digits stand for.
void set_parameter_type(DescriptorRecord& record, SQLSMALLINT sql_type, SQLULEN column_size,
                        SQLSMALLINT decimal_digits);

}  // namespace parameters
}  // namespace tidepool::driver
