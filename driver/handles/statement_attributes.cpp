#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "driver/handles/connection.hpp"
#include "driver/handles/statement.hpp"
#include "driver/parameters/request.hpp"
#include "driver/results/cursor.hpp"

namespace tidepool::driver {
namespace {

/// `SQL_ATTR_MAX_LENGTH` cuts only the long types, so it cannot be less than a short one holds.
constexpr SQLULEN kSmallestMaxLength = 8000;

constexpr SQLULEN kLongestTimeout = 65534;
constexpr std::size_t kLongestCursorName = 128;

SQLULEN in_range(SQLULEN value, SQLULEN least, SQLULEN most, std::string_view name) {
  if (value < least || value > most) {
    fail("HY024", fmt::format("{} must be from {} to {}, not {}", name, least, most,
                              static_cast<SQLLEN>(value)));
  }
  return value;
}

SQLULEN flag(SQLULEN value, std::string_view name) {
  return in_range(value, 0, 1, name);
}

SQLULEN array_size(SQLULEN value, std::string_view name) {
  return in_range(value, 1, 0x7FFF'FFFF, name);
}

bool shapes_cursor(SQLINTEGER attribute) {
  return attribute == SQL_ATTR_CURSOR_TYPE || attribute == SQL_ATTR_CURSOR_SCROLLABLE ||
         attribute == SQL_ATTR_CURSOR_SENSITIVITY || attribute == SQL_ATTR_CONCURRENCY ||
         attribute == SQL_ATTR_USE_BOOKMARKS;
}

SQLPOINTER handle_of(Descriptor& descriptor) {
  return static_cast<Handle*>(&descriptor);
}

}  // namespace

Descriptor& Statement::application_descriptor(SQLPOINTER handle, Descriptor& own) {
  if (handle == nullptr || handle == handle_of(own)) return own;
  auto* const candidate = static_cast<Handle*>(handle);
  if (candidate->kind() != Kind::Descriptor ||
      &static_cast<Descriptor*>(candidate)->connection() != &connection_) {
    fail("HY024", "The handle is not a descriptor of this connection");
  }
  auto& descriptor = static_cast<Descriptor&>(*candidate);
  if (descriptor.statement() != nullptr) {
    fail("HY017", "A descriptor that a statement allocated cannot serve elsewhere");
  }
  return descriptor;
}

void Statement::forget(const Descriptor& descriptor) {
  if (ard_ == &descriptor) ard_ = &own_ard_;
  if (apd_ == &descriptor) apd_ = &own_apd_;
}

void Statement::set_cursor_attribute(SQLINTEGER attribute, SQLULEN value) {
  if (state_ == State::CursorOpen) {
    fail("24000", "Invalid cursor state: the kind of cursor cannot change while it is open");
  }
  const auto changed = [&](std::string_view why) {
    diagnostics().add("01S02", fmt::format("Option value changed: {}", why));
  };

  switch (attribute) {
    case SQL_ATTR_CURSOR_TYPE:
      in_range(value, SQL_CURSOR_FORWARD_ONLY, SQL_CURSOR_STATIC, "SQL_ATTR_CURSOR_TYPE");
      attributes_.cursor_type = value == SQL_CURSOR_FORWARD_ONLY ? value : SQL_CURSOR_STATIC;
      if (attributes_.cursor_type != value) changed("the scrollable cursor is a static one");
      break;
    case SQL_ATTR_CURSOR_SCROLLABLE:
      attributes_.cursor_type = flag(value, "SQL_ATTR_CURSOR_SCROLLABLE") == SQL_SCROLLABLE
                                    ? SQL_CURSOR_STATIC
                                    : SQL_CURSOR_FORWARD_ONLY;
      break;
    case SQL_ATTR_CURSOR_SENSITIVITY:
      in_range(value, SQL_UNSPECIFIED, SQL_SENSITIVE, "SQL_ATTR_CURSOR_SENSITIVITY");
      if (value == SQL_SENSITIVE) changed("cursors do not see later changes");
      break;
    case SQL_ATTR_CONCURRENCY:
      in_range(value, SQL_CONCUR_READ_ONLY, SQL_CONCUR_VALUES, "SQL_ATTR_CONCURRENCY");
      if (value != SQL_CONCUR_READ_ONLY) changed("cursors are read-only");
      break;
    default:
      if (value != SQL_UB_OFF) fail("HYC00", "Bookmarks are not supported");
  }
}

void Statement::set_attribute(SQLINTEGER attribute, SQLPOINTER value) {
  require_no_pending_data();
  const auto number = reinterpret_cast<SQLULEN>(value);
  if (shapes_cursor(attribute)) return set_cursor_attribute(attribute, number);

  StatementAttributes& own = attributes_;
  DescriptorHeader& rows = ard_->header;
  DescriptorHeader& parameters = apd_->header;
  auto* const statuses = static_cast<SQLUSMALLINT*>(value);
  switch (attribute) {
    case SQL_ATTR_APP_ROW_DESC: ard_ = &application_descriptor(value, own_ard_); break;
    case SQL_ATTR_APP_PARAM_DESC: apd_ = &application_descriptor(value, own_apd_); break;
    case SQL_ATTR_IMP_ROW_DESC:
    case SQL_ATTR_IMP_PARAM_DESC: fail("HY017", "The driver's own descriptors cannot be replaced");

    case SQL_ATTR_ROW_ARRAY_SIZE: rows.array_size = array_size(number, "The row array size"); break;
    case SQL_ROWSET_SIZE: own.rowset_size = array_size(number, "The rowset size"); break;
    case SQL_ATTR_ROW_BIND_TYPE: rows.bind_type = number; break;
    case SQL_ATTR_ROW_BIND_OFFSET_PTR: rows.bind_offset = static_cast<SQLLEN*>(value); break;
    case SQL_ATTR_ROW_OPERATION_PTR: rows.array_status = statuses; break;
    case SQL_ATTR_ROW_STATUS_PTR: ird_.header.array_status = statuses; break;
    case SQL_ATTR_ROWS_FETCHED_PTR:
      ird_.header.rows_processed = static_cast<SQLULEN*>(value);
      break;

    case SQL_ATTR_PARAMSET_SIZE:
      parameters.array_size = array_size(number, "SQL_ATTR_PARAMSET_SIZE");
      break;
    case SQL_ATTR_PARAM_BIND_TYPE: parameters.bind_type = number; break;
    case SQL_ATTR_PARAM_BIND_OFFSET_PTR:
      parameters.bind_offset = static_cast<SQLLEN*>(value);
      break;
    case SQL_ATTR_PARAM_OPERATION_PTR: parameters.array_status = statuses; break;
    case SQL_ATTR_PARAM_STATUS_PTR: ipd_.header.array_status = statuses; break;
    case SQL_ATTR_PARAMS_PROCESSED_PTR:
      ipd_.header.rows_processed = static_cast<SQLULEN*>(value);
      break;
    case statement_attribute::kParameterFocus: request_->set_focus(number); break;

    case SQL_ATTR_QUERY_TIMEOUT:
      own.query_timeout = std::min(number, kLongestTimeout);
      if (number > kLongestTimeout) {
        diagnostics().add("01S02", "Option value changed: the longest timeout is 65534 seconds");
      }
      break;
    case SQL_ATTR_MAX_ROWS: own.max_rows = number; break;
    case SQL_ATTR_MAX_LENGTH:
      own.max_length = number == 0 ? 0 : std::max(number, kSmallestMaxLength);
      if (own.max_length != number)
        diagnostics().add("01S02", "Option value changed: SQL_ATTR_MAX_LENGTH is at least 8000");
      break;
    case SQL_ATTR_KEYSET_SIZE:
      if (number != 0) diagnostics().add("01S02", "Option value changed: there are no keysets");
      break;
    case SQL_ATTR_NOSCAN: own.no_scan = flag(number, "SQL_ATTR_NOSCAN"); break;
    case SQL_ATTR_RETRIEVE_DATA: own.retrieve_data = flag(number, "SQL_ATTR_RETRIEVE_DATA"); break;
    case SQL_ATTR_METADATA_ID: own.metadata_id = flag(number, "SQL_ATTR_METADATA_ID"); break;
    case statement_attribute::kNameScope:
      own.name_scope = in_range(number, 0, 3, "SQL_SOPT_SS_NAME_SCOPE");
      break;
    case statement_attribute::kDeferPrepare:
      own.defer_prepare = flag(number, "SQL_SOPT_SS_DEFER_PREPARE");
      break;

    case SQL_ATTR_ASYNC_ENABLE:
      if (number != SQL_ASYNC_ENABLE_OFF) fail("HYC00", "Asynchronous execution is not supported");
      break;
    case SQL_ATTR_ENABLE_AUTO_IPD:
      if (number != SQL_FALSE) fail("HYC00", "The IPD is not filled unasked; use SQLDescribeParam");
      break;
    case SQL_ATTR_FETCH_BOOKMARK_PTR:
      if (value != nullptr) fail("HYC00", "Bookmarks are not supported");
      break;
    case SQL_ATTR_SIMULATE_CURSOR: fail("HYC00", "Positioned updates are not supported");
    default: fail("HY092", fmt::format("Statement attribute {} cannot be set", attribute));
  }
}

FieldValue Statement::attribute(SQLINTEGER attribute) {
  const StatementAttributes& own = attributes_;
  const DescriptorHeader& rows = ard_->header;
  const DescriptorHeader& parameters = apd_->header;
  switch (attribute) {
    case SQL_ATTR_APP_ROW_DESC: return handle_of(*ard_);
    case SQL_ATTR_APP_PARAM_DESC: return handle_of(*apd_);
    case SQL_ATTR_IMP_ROW_DESC: return handle_of(ird_);
    case SQL_ATTR_IMP_PARAM_DESC: return handle_of(ipd_);

    case SQL_ATTR_ROW_ARRAY_SIZE: return rows.array_size;
    case SQL_ROWSET_SIZE: return own.rowset_size;
    case SQL_ATTR_ROW_BIND_TYPE: return rows.bind_type;
    case SQL_ATTR_ROW_BIND_OFFSET_PTR: return SQLPOINTER{rows.bind_offset};
    case SQL_ATTR_ROW_OPERATION_PTR: return SQLPOINTER{rows.array_status};
    case SQL_ATTR_ROW_STATUS_PTR: return SQLPOINTER{ird_.header.array_status};
    case SQL_ATTR_ROWS_FETCHED_PTR: return SQLPOINTER{ird_.header.rows_processed};
    case SQL_ATTR_ROW_NUMBER: return state_ == State::CursorOpen ? cursor_->row_number() : 0;

    case SQL_ATTR_PARAMSET_SIZE: return parameters.array_size;
    case SQL_ATTR_PARAM_BIND_TYPE: return parameters.bind_type;
    case SQL_ATTR_PARAM_BIND_OFFSET_PTR: return SQLPOINTER{parameters.bind_offset};
    case SQL_ATTR_PARAM_OPERATION_PTR: return SQLPOINTER{parameters.array_status};
    case SQL_ATTR_PARAM_STATUS_PTR: return SQLPOINTER{ipd_.header.array_status};
    case SQL_ATTR_PARAMS_PROCESSED_PTR: return SQLPOINTER{ipd_.header.rows_processed};
    case statement_attribute::kParameterFocus: return request_->focus();

    case SQL_ATTR_CURSOR_TYPE: return own.cursor_type;
    case SQL_ATTR_CURSOR_SCROLLABLE: return SQLULEN{own.cursor_type != SQL_CURSOR_FORWARD_ONLY};
    case SQL_ATTR_CURSOR_SENSITIVITY: return SQLULEN{SQL_INSENSITIVE};
    case SQL_ATTR_CONCURRENCY: return SQLULEN{SQL_CONCUR_READ_ONLY};
    case SQL_ATTR_QUERY_TIMEOUT: return own.query_timeout;
    case SQL_ATTR_MAX_ROWS: return own.max_rows;
    case SQL_ATTR_MAX_LENGTH: return own.max_length;
    case SQL_ATTR_NOSCAN: return own.no_scan;
    case SQL_ATTR_RETRIEVE_DATA: return own.retrieve_data;
    case SQL_ATTR_METADATA_ID: return own.metadata_id;
    case statement_attribute::kNameScope: return own.name_scope;
    case statement_attribute::kDeferPrepare: return own.defer_prepare;
    case SQL_ATTR_KEYSET_SIZE:
    case SQL_ATTR_USE_BOOKMARKS:
    case SQL_ATTR_ASYNC_ENABLE:
    case SQL_ATTR_ENABLE_AUTO_IPD: return SQLULEN{0};
    case SQL_ATTR_FETCH_BOOKMARK_PTR: return SQLPOINTER{};
    case SQL_ATTR_SIMULATE_CURSOR: fail("HYC00", "Positioned updates are not supported");
    default: fail("HY092", fmt::format("Statement attribute {} cannot be read", attribute));
  }
}

void Statement::set_cursor_name(std::string name) {
  require_no_pending_data();
  if (state_ == State::CursorOpen) fail("24000", "Invalid cursor state: the cursor is open");
  if (name.empty() || name.size() > kLongestCursorName || name.starts_with("SQL_CUR") ||
      name.starts_with("SQLCUR")) {
    fail("34000", "A cursor name has 1 to 128 bytes, and starts with neither SQL_CUR nor SQLCUR");
  }
  if (name != cursor_name_ && connection_.has_cursor_named(name)) {
    fail("3C000", fmt::format("Another statement's cursor is named '{}'", name));
  }
  cursor_name_ = std::move(name);
}

const std::string& Statement::cursor_name() {
  if (cursor_name_.empty()) {
    cursor_name_ = fmt::format("SQL_CUR{:08X}", connection_.next_descriptor_version());
  }
  return cursor_name_;
}

}  // namespace tidepool::driver
