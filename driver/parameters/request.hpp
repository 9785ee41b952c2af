#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "driver/parameters/bindings.hpp"
#include "driver/parameters/call_writer.hpp"
#include "driver/parameters/outputs.hpp"
#include "driver/parameters/server_handle.hpp"
#include "tds/channel.hpp"

namespace tidepool::driver {

class Statement;

enum class RequestProgress : std::uint8_t { Sent, NeedsData, NothingToSend };

struct ParameterDescription {
  SQLSMALLINT sql_type;
  SQLULEN column_size;
  SQLSMALLINT decimal_digits;
  SQLSMALLINT nullable;
};

/// Turns a statement's text and bound parameters into a request, and takes from the reply what
/// belongs to the parameters.
class Request {
 public:
  using Progress = RequestProgress;

  explicit Request(Statement& statement);

  void bind(SQLUSMALLINT number, const ParameterBinding& binding) {
    bindings_.bind(number, binding);
  }
  void unbind_all() { bindings_.unbind_all(); }
  /// The table-valued parameter whose columns the application is binding; 0 is none.
  void set_focus(SQLULEN number) { bindings_.set_focus(number); }
  SQLULEN focus() const { return bindings_.focus(); }

  /// The statement has new text: forgets the old one's server handle and descriptions.
  void reset();
  ParameterDescription describe_parameter(SQLUSMALLINT number);
  /// Asks the server what columns the prepared text would give.
  std::vector<tds::Column> describe_columns();
  /// A bound parameter's value as text, for the procedures that the driver answers itself.
  std::optional<std::string> parameter_as_text(SQLUSMALLINT number);

  /// Writes and sends the request. It may be called again, if the server refused the pool's reset.
  /// If it throws, the statement cancels the channel.
  Progress send(tds::Channel& channel);
  /// Whether `send` may give `NeedsData`: such a request cannot be written twice.
  bool has_data_at_execution();
  Progress param_data(SQLPOINTER* token);
  void put_data(SQLPOINTER data, SQLLEN length) { writer_.put_data(data, length); }

  /// Whether the request holds a call for each row of a parameter array.
  bool is_array() const { return status_.rows() > 1; }
  /// The parameter row, from 1, whose call the reply is at.
  SQLLEN current_row() const { return static_cast<SQLLEN>(status_.current_row() + 1); }
  void on_return_status(std::int32_t status);
  void on_return_value(tds::Channel& channel);
  /// One RPC of the request has ended (or the batch has).
  void on_call_done(bool failed, bool warned, bool is_last);
  /// The reply has ended or was dropped, or the request was never finished.
  void on_end() noexcept;
  /// What the execution of an array returns, given the status of its rows.
  SQLRETURN array_outcome() const { return status_.outcome(); }

 private:
  /// What a plan was made from, besides the text.
  struct PlanKey {
    std::uint64_t application_version;
    std::uint64_t implementation_version;
    parameters::Context context;

    bool operator==(const PlanKey&) const = default;
  };

  parameters::Context context() const;
  void update_plan();
  void write_prepare(tds::Channel& channel);
  void read_prepare(tds::Channel& channel, tds::Token token);
  std::size_t write_call_start(tds::RequestWriter& out);
  Progress finish();
  void ask_for_descriptions();
  void show_descriptions();
  void hide_descriptions();

  Statement& statement_;
  parameters::Bindings bindings_;
  std::vector<parameters::DescribedParameter> described_;
  /// Why the server would not describe the markers; kept until the next text or execution.
  std::vector<DiagnosticRecord> refusal_;
  std::optional<PlanKey> plan_key_;
  parameters::Plan plan_;
  parameters::ServerHandle handle_;
  parameters::RowStatus status_;
  parameters::CallWriter writer_;
  parameters::Outputs outputs_;
  tds::Channel* channel_ = nullptr;
  std::size_t frees_ = 0;
};

}  // namespace tidepool::driver
