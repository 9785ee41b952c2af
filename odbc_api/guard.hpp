#pragma once

// The one way into the driver: check the handle, lock it, run the call, and turn whatever was
// thrown into diagnostics and a return code.

#include <mutex>
#include <type_traits>

#include "driver/handles/connection.hpp"
#include "driver/handles/environment.hpp"
#include "driver/handles/statement.hpp"

namespace tidepool::api {

using driver::Connection;
using driver::Descriptor;
using driver::Environment;
using driver::fail;
using driver::Handle;
using driver::Statement;

/// The handle as a `T`; null if it is null, freed or of another kind.
template <typename T>
T* as(SQLHANDLE raw) {
  auto* const handle = static_cast<Handle*>(raw);
  return handle != nullptr && handle->kind() == T::kKind ? static_cast<T*>(handle) : nullptr;
}

/// The same for the functions that are told the handle's type.
Handle* as(SQLSMALLINT type, SQLHANDLE raw);

inline Connection* owner(Environment&) {
  return nullptr;
}
inline Connection* owner(Connection& connection) {
  return &connection;
}
template <typename Child>
Connection* owner(Child& child) {
  return &child.connection();
}

/// Records the exception that is being handled.
SQLRETURN report_failure(Handle& handle) noexcept;

/// Runs `body` on a handle whose lock is held. It returns an `SQLRETURN`, or nothing for success.
template <typename T, typename Body>
SQLRETURN call_locked(T& handle, const Body& body) noexcept {
  driver::Diagnostics& diagnostics = handle.diagnostics();
  Connection* const connection = owner(handle);
  diagnostics.clear();
  if (connection != nullptr) connection->enter_call();
  if constexpr (std::is_same_v<T, Statement>) handle.enter_call();

  SQLRETURN result = SQL_SUCCESS;
  try {
    if constexpr (std::is_void_v<decltype(body(handle))>) {
      body(handle);
    } else {
      result = body(handle);
    }
  } catch (const std::exception&) {
    result = report_failure(handle);
  }

  if (connection != nullptr) connection->leave_call();
  if (result == SQL_SUCCESS && !diagnostics.empty()) result = SQL_SUCCESS_WITH_INFO;
  diagnostics.return_code = result;
  return result;
}

template <typename T, typename Body>
SQLRETURN call(SQLHANDLE raw, const Body& body) noexcept {
  T* const handle = as<T>(raw);
  if (handle == nullptr) return SQL_INVALID_HANDLE;
  if constexpr (std::is_same_v<T, Statement>) handle->arm();
  const std::lock_guard lock(handle->mutex());
  return call_locked(*handle, body);
}

/// Writes to an optional output argument.
template <typename T, typename Value>
void put(T* out, Value value) {
  if (out != nullptr) *out = static_cast<T>(value);
}

/// An output argument that the call makes no sense without.
template <typename T>
T& required(T* out) {
  if (out == nullptr) fail("HY009", "Invalid use of a null pointer: the call needs its output");
  return *out;
}

}  // namespace tidepool::api
