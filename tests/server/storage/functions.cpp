// What SQLite learns of T-SQL: its values, its comparisons and some of its functions.

#include <fmt/core.h>
#include <openssl/rand.h>
#include <sqlite3.h>

#include "server/storage/storage.hpp"
#include "server/wire/bytes.hpp"
#include "server/wire/temporal.hpp"

namespace tidepool::test::server {
namespace {

using Values = std::vector<Value>;

Value string_value(std::string text) {
  static const Type type = Type("varchar(max)").collated(kUtf8Collation);
  return bytes_value(type, std::move(text));
}

template <class Key>
int order(const Key& left, const Key& right) {
  return left < right ? -1 : right < left ? 1 : 0;
}

int compare_words(std::string_view left, std::string_view right) {
  const auto key = [](std::string_view text) {
    return lower(text.substr(0, text.find_last_not_of(' ') + 1));
  };
  return order(key(left), key(right));
}

int compare_numbers(std::string_view left, std::string_view right) {
  const auto rough = [](std::string_view text) {
    return std::strtold(std::string(text).c_str(), nullptr);
  };
  if (rough(left) != rough(right) || rough(left) == 0) return order(rough(left), rough(right));
  // Equal in some 19 digits, so only later digits can differ.
  const auto digits = [](std::string_view text) {
    std::string kept(text.substr(0, text.find_first_of("eE")));
    std::erase_if(kept, [](char c) { return c < '0' || c > '9'; });
    kept.erase(kept.find_last_not_of('0') + 1);
    return kept.erase(0, kept.find_first_not_of('0'));
  };
  return order(digits(left), digits(right)) * (rough(left) < 0 ? -1 : 1);
}

int compare_moments(std::string_view left, std::string_view right) {
  try {
    return order(instant(left), instant(right));
  } catch (const SqlError&) {
    return order(left, right);
  }
}

template <int (*compare)(std::string_view, std::string_view)>
void add_collation(sqlite3* database, const char* name) {
  const auto call = [](void*, int left_size, const void* left, int right_size, const void* right) {
    return compare({static_cast<const char*>(left), static_cast<std::size_t>(left_size)},
                   {static_cast<const char*>(right), static_cast<std::size_t>(right_size)});
  };
  sqlite3_create_collation(database, name, SQLITE_UTF8, nullptr, call);
}

Value replicate(const Values& in) {
  if (in[0].null || in[1].null) return null_value();
  std::string text;
  for (std::int64_t count = to_integer(in[1]); count > 0; --count) text += in[0].text();
  return string_value(text);
}

Value concat(const Values& in) {
  std::string text;
  for (const Value& value : in) text += value.null ? "" : value.text();
  return string_value(text);
}

Value bytes_as_type(const Values& in) {
  return convert(convert(in[0], in[1].value), "varbinary(max)");
}

Value divisor(const Values& in) {
  if (!in[0].null && compare_numbers(in[0].text(), "0") == 0) {
    throw SqlError(8134, "Divide by zero error encountered.");
  }
  return in[0];
}

Value new_id(const Values&) {
  Bytes bytes(16, '\0');
  RAND_bytes(reinterpret_cast<unsigned char*>(bytes.data()), 16);
  return bytes_value("uniqueidentifier", bytes);
}

}  // namespace

Value Storage::read(sqlite3_value* value) {
  static const Type bigint = "bigint", real = "float", binary = "varbinary(max)";
  const int kind = sqlite3_value_type(value);
  if (kind == SQLITE_NULL) return null_value();
  if (kind == SQLITE_INTEGER) return integer_value(sqlite3_value_int64(value), bigint);
  if (kind == SQLITE_FLOAT) {
    const double number = sqlite3_value_double(value);
    return bytes_value(real, {reinterpret_cast<const char*>(&number), sizeof number});
  }
  const auto* data = static_cast<const char*>(sqlite3_value_blob(value));
  Bytes bytes = data == nullptr ? "" : Bytes(data, sqlite3_value_bytes(value));
  return kind == SQLITE_TEXT ? string_value(std::move(bytes))
                             : bytes_value(binary, std::move(bytes));
}

void Storage::write(const Value& value, sqlite3_context* result, sqlite3_stmt* statement,
                    int index) {
  const auto give = [&](auto as_result, auto as_parameter, auto... data) {
    result != nullptr ? as_result(result, data...) : void(as_parameter(statement, index, data...));
  };
  const Family family = value.type.family();
  if (value.null) {
    give(sqlite3_result_null, sqlite3_bind_null);
  } else if (family == Family::Integer || family == Family::Bit) {
    give(sqlite3_result_int64, sqlite3_bind_int64, std::stoll(value.text()));
  } else if (family == Family::Float) {
    give(sqlite3_result_double, sqlite3_bind_double, std::strtod(value.text().c_str(), nullptr));
  } else if (family == Family::Binary) {
    give(sqlite3_result_blob64, sqlite3_bind_blob64, value.value.data(), value.value.size(),
         SQLITE_TRANSIENT);
  } else {
    const std::string text = value.text();
    give(sqlite3_result_text, sqlite3_bind_text, text.data(), static_cast<int>(text.size()),
         SQLITE_TRANSIENT);
  }
}

void Storage::define(const char* name, int arity, Function function) {
  functions_.emplace_back([this, function = std::move(function)](const Values& in) {
    try {
      return function(in);
    } catch (...) {
      thrown_ = std::current_exception();
      throw;
    }
  });
  const auto call = [](sqlite3_context* context, int count, sqlite3_value** arguments) {
    try {
      Values in;
      for (int i = 0; i < count; ++i) in.push_back(read(arguments[i]));
      write((*static_cast<Function*>(sqlite3_user_data(context)))(in), context, nullptr, 0);
    } catch (const std::exception& error) {
      sqlite3_result_error(context, error.what(), -1);
    }
  };
  sqlite3_create_function(database_, name, arity, SQLITE_UTF8, &functions_.back(), call, nullptr,
                          nullptr);
}

void Storage::define_generator(const char* name, int arity, const Function& function) {
  define(name, arity, [this, function](const Values& in) {
    if (!replaying_ || generated_.empty()) return generated_.emplace_back(function(in));
    Value noted = generated_.front();
    generated_.pop_front();
    return noted;
  });
}

void Storage::define_functions() {
  add_collation<compare_words>(database_, "words");
  add_collation<compare_numbers>(database_, "number");
  add_collation<compare_moments>(database_, "moment");

  define("tsql_cast", 2, [](const Values& in) { return convert(in[0], in[1].value); });
  define("tsql_store", 2,
         [](const Values& in) { return convert(in[0], in[1].value, Overflow::Refuse); });
  define("tsql_bytes", 2, bytes_as_type);
  define("tsql_divisor", 1, divisor);
  define("replicate", 2, replicate);
  define("concat", -1, concat);

  define_generator("newid", 0, new_id);
  define_generator("tsql_now", 0, [](const Values&) { return string_value(current_time()); });
  define_generator("tsql_identity", 3, [this](const Values& in) {
    const auto [entry, first] = identities_.try_emplace(in[0].value, to_integer(in[1]));
    if (!first) entry->second += to_integer(in[2]);
    last_identity_ = entry->second;
    return integer_value(entry->second, "bigint");
  });
}

}  // namespace tidepool::test::server
