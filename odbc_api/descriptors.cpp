// Reading, changing and copying descriptors.

#include "driver/descriptors/fields.hpp"
#include "odbc_api/guard.hpp"
#include "odbc_api/text.hpp"

using namespace tidepool;
using namespace tidepool::api;

namespace {

template <typename Char>
SQLRETURN get_field(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT field, SQLPOINTER buffer,
                    SQLINTEGER bytes, SQLINTEGER* length) {
  return call<Descriptor>(handle, [&](Descriptor& descriptor) -> SQLRETURN {
    const std::optional<driver::FieldValue> value = driver::get_field(descriptor, record, field);
    if (!value) return SQL_NO_DATA;
    Text<Char>(descriptor).write_value(*value, buffer, bytes, length);
    return SQL_SUCCESS;
  });
}

template <typename Char>
SQLRETURN set_field(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT field, SQLPOINTER value,
                    SQLINTEGER bytes) {
  return call<Descriptor>(handle, [&](Descriptor& descriptor) {
    const auto text = [&] { return Text<Char>(descriptor).field_text(value, bytes); };
    driver::set_field(descriptor, record, field, {value, text});
  });
}

template <typename Char>
SQLRETURN get_record(SQLHDESC handle, SQLSMALLINT record, Char* name, SQLSMALLINT capacity,
                     SQLSMALLINT* name_length, SQLSMALLINT* type, SQLSMALLINT* subtype,
                     SQLLEN* octet_length, SQLSMALLINT* precision, SQLSMALLINT* scale,
                     SQLSMALLINT* nullable) {
  return call<Descriptor>(handle, [&](Descriptor& descriptor) -> SQLRETURN {
    const auto get = [&](SQLSMALLINT field) {
      return driver::get_field(descriptor, record, field);
    };
    if (!get(SQL_DESC_TYPE)) return SQL_NO_DATA;
    const Text<Char> text(descriptor);
    text.copy_value(*get(SQL_DESC_TYPE), type, 0);
    text.copy_value(*get(SQL_DESC_DATETIME_INTERVAL_CODE), subtype, 0);
    text.copy_value(*get(SQL_DESC_OCTET_LENGTH), octet_length, 0);
    text.copy_value(*get(SQL_DESC_PRECISION), precision, 0);
    text.copy_value(*get(SQL_DESC_SCALE), scale, 0);
    if (descriptor.role() == Descriptor::Role::Application) {
      text.write("", name, capacity, name_length);
    } else {
      text.copy_value(*get(SQL_DESC_NULLABLE), nullable, 0);
      text.write(std::get<std::string>(*get(SQL_DESC_NAME)), name, capacity, name_length);
    }
    return SQL_SUCCESS;
  });
}

}  // namespace

SQLRETURN SQLGetDescField(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT field, SQLPOINTER buffer,
                          SQLINTEGER bytes, SQLINTEGER* length) {
  return get_field<SQLCHAR>(handle, record, field, buffer, bytes, length);
}

SQLRETURN SQLGetDescFieldW(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT field,
                           SQLPOINTER buffer, SQLINTEGER bytes, SQLINTEGER* length) {
  return get_field<SQLWCHAR>(handle, record, field, buffer, bytes, length);
}

SQLRETURN SQLSetDescField(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT field, SQLPOINTER value,
                          SQLINTEGER bytes) {
  return set_field<SQLCHAR>(handle, record, field, value, bytes);
}

SQLRETURN SQLSetDescFieldW(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT field, SQLPOINTER value,
                           SQLINTEGER bytes) {
  return set_field<SQLWCHAR>(handle, record, field, value, bytes);
}

SQLRETURN SQLGetDescRec(SQLHDESC handle, SQLSMALLINT record, SQLCHAR* name, SQLSMALLINT capacity,
                        SQLSMALLINT* name_length, SQLSMALLINT* type, SQLSMALLINT* subtype,
                        SQLLEN* octet_length, SQLSMALLINT* precision, SQLSMALLINT* scale,
                        SQLSMALLINT* nullable) {
  return get_record(handle, record, name, capacity, name_length, type, subtype, octet_length,
                    precision, scale, nullable);
}

SQLRETURN SQLGetDescRecW(SQLHDESC handle, SQLSMALLINT record, SQLWCHAR* name, SQLSMALLINT capacity,
                         SQLSMALLINT* name_length, SQLSMALLINT* type, SQLSMALLINT* subtype,
                         SQLLEN* octet_length, SQLSMALLINT* precision, SQLSMALLINT* scale,
                         SQLSMALLINT* nullable) {
  return get_record(handle, record, name, capacity, name_length, type, subtype, octet_length,
                    precision, scale, nullable);
}

SQLRETURN SQLSetDescRec(SQLHDESC handle, SQLSMALLINT record, SQLSMALLINT type, SQLSMALLINT subtype,
                        SQLLEN octet_length, SQLSMALLINT precision, SQLSMALLINT scale,
                        SQLPOINTER data, SQLLEN* length, SQLLEN* indicator) {
  return call<Descriptor>(handle, [&](Descriptor& descriptor) {
    driver::set_record(descriptor, record,
                       {type, subtype, octet_length, precision, scale, data, length, indicator});
  });
}

SQLRETURN SQLCopyDesc(SQLHDESC source_handle, SQLHDESC target_handle) {
  auto* const source = as<Descriptor>(source_handle);
  auto* const target = as<Descriptor>(target_handle);
  if (source == nullptr || target == nullptr) return SQL_INVALID_HANDLE;
  const auto copy = [&](Descriptor&) { driver::copy_descriptor(*source, *target); };
  if (&source->mutex() == &target->mutex()) return call<Descriptor>(target_handle, copy);
  const std::scoped_lock lock(source->mutex(), target->mutex());
  return call_locked(*target, copy);
}
