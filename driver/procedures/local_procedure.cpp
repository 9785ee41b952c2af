#include "driver/procedures/local_procedure.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "driver/handles/statement.hpp"
#include "driver/parameters/request.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::driver {
namespace {

using Argument = ProcedureCall::Argument;

/// Whether `written` is the lower-case `name`, in any case.
bool is_named(std::u16string_view written, std::string_view name) {
  return std::ranges::equal(written, name, [](char16_t given, char wanted) {
    return (given >= u'A' && given <= u'Z' ? given - u'A' + u'a' : given) == wanted;
  });
}

std::size_t position_of(const LocalProcedure& procedure, const Argument& argument,
                        std::size_t written_at) {
  if (argument.name.empty()) {
    if (written_at >= procedure.parameters.size()) {
      fail("42000", fmt::format("Too many arguments: {} takes {}", procedure.name,
                                procedure.parameters.size()));
    }
    return written_at;
  }
  const std::u16string_view name = std::u16string_view(argument.name).substr(1);
  const auto found = std::ranges::find_if(
      procedure.parameters, [&](std::string_view known) { return is_named(name, known); });
  if (found == procedure.parameters.end()) {
    fail("42000",
         fmt::format("{} has no parameter {}", procedure.name, tds::to_utf8(argument.name)));
  }
  return static_cast<std::size_t>(found - procedure.parameters.begin());
}

}  // namespace

const LocalProcedure* find_local_procedure(const Statement& statement) {
  const std::optional<ProcedureCall>& call = statement.sql().call;
  if (!call) return nullptr;
  for (const auto table : {pool_procedures(), scope_procedures()}) {
    for (const LocalProcedure& procedure : table) {
      if (is_named(call->name, procedure.name)) return &procedure;
    }
  }
  return nullptr;
}

LocalResult run_local_procedure(const LocalProcedure& procedure, Statement& statement) {
  const ProcedureCall& call = *statement.sql().call;
  if (call.has_return_marker) {
    fail("42000", fmt::format("{} has no return value; fetch its result", procedure.name));
  }

  LocalProcedure::Arguments values(procedure.parameters.size());
  std::vector<bool> given(values.size());
  SQLUSMALLINT markers = 0;
  for (std::size_t index = 0; index < call.arguments.size(); ++index) {
    const Argument& argument = call.arguments[index];
    const std::size_t position = position_of(procedure, argument, index);
    const std::string_view name = procedure.parameters[position];
    if (given[position]) fail("42000", fmt::format("@{} is given twice", name));
    given[position] = true;

    switch (argument.kind) {
      case Argument::Kind::Marker:
        values[position] = statement.request().parameter_as_text(++markers);
        break;
      case Argument::Kind::Text:
      case Argument::Kind::Number: values[position] = tds::to_utf8(argument.value); break;
      case Argument::Kind::Null:
      case Argument::Kind::Default: break;
      case Argument::Kind::Other:
        fail("42000", fmt::format("@{} of {} must be a quoted text, a number or a marker", name,
                                  procedure.name));
    }
  }
  return procedure.run(statement.connection(), values);
}

}  // namespace tidepool::driver
