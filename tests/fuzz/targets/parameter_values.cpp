#include <algorithm>

#include "driver/descriptors/field_rules.hpp"
#include "driver/descriptors/fields.hpp"
#include "driver/parameters/bindings.hpp"
#include "driver/parameters/convert/conversion.hpp"
#include "driver/results/convert/conversion.hpp"
#include "driver/values/c_types.hpp"
#include "fuzz/bindings.hpp"
#include "fuzz/targets.hpp"
#include "tds/text/unicode.hpp"

namespace tidepool::test::fuzz {
namespace {

namespace parameters = driver::parameters;
namespace sql_type = driver::sql_type;

constexpr auto kSqlTypes =
    std::to_array<SQLSMALLINT>({SQL_CHAR,           SQL_VARCHAR,
                                SQL_LONGVARCHAR,    SQL_WCHAR,
                                SQL_WVARCHAR,       SQL_WLONGVARCHAR,
                                SQL_BINARY,         SQL_VARBINARY,
                                SQL_LONGVARBINARY,  SQL_BIT,
                                SQL_TINYINT,        SQL_SMALLINT,
                                SQL_INTEGER,        SQL_BIGINT,
                                SQL_REAL,           SQL_DOUBLE,
                                SQL_DECIMAL,        SQL_NUMERIC,
                                SQL_GUID,           SQL_TYPE_DATE,
                                SQL_TYPE_TIME,      SQL_TYPE_TIMESTAMP,
                                sql_type::kTime2,   sql_type::kTimestampOffset,
                                sql_type::kVariant, sql_type::kXml,
                                sql_type::kUdt});

/// Latin1_General, Japanese, and Latin1_General_100 with UTF-8.
constexpr std::array kCollations{tds::Collation{{0x09, 0x04, 0xD0, 0x00, 0x34}},
                                 tds::Collation{{0x11, 0x04, 0xD0, 0x00, 0x00}},
                                 tds::Collation{{0x09, 0x04, 0xD0, 0x24, 0x00}}};

void check_reads_back(tds::ByteView type_and_value) {
  tds::TokenReader reader;
  require(read_typed_value(reader, type_and_value) && reader.is_drained(),
          "what is sent is one value of its declared type");
  const driver::Conversion to_text = driver::choose_conversion(
      reader.return_value().column.type, {.c_type = SQL_C_WCHAR}, {&tds::Encoding::utf8()});
  std::array<std::uint8_t, 256> text{};
  require(!is_error(to_text(reader.row().cells()[0], {text.data(), text.size()}).outcome),
          "what is sent lies in its type's range");
}

}  // namespace

/// Eight bytes choose a binding and the encodings; the rest is the application's value.
void parameter_values(std::string_view input) {
  driver::DescriptorRecord application;
  driver::set_concise_type(application, take_one_of(input, kCTypes));
  application.datetime_interval_precision = application.precision = take_signed(input);
  application.scale = take_signed(input);
  driver::DescriptorRecord implementation;
  const SQLSMALLINT type = take_one_of(input, kSqlTypes);
  const std::uint8_t column_size = take_byte(input);
  parameters::set_parameter_type(implementation, type, column_size, take_signed(input));
  const parameters::Context context{.collation = take_one_of(input, kCollations),
                                    .narrow = &take_narrow_encoding(input),
                                    .long_as_max = true};
  try {
    driver::check_consistency(driver::Descriptor::Role::Application, application);
    const parameters::Conversion conversion = parameters::choose_conversion(
        application, implementation, context, parameters::Place::Declared);
    // Short enough to be read back as a cell.
    input = input.substr(0, conversion.c_size != 0 ? conversion.c_size : 4000);
    tds::Bytes value(std::max(conversion.c_size, input.size()));
    std::ranges::copy(input, value.begin());
    tds::RequestWriter out;
    out.put_type(conversion.wire_type());
    conversion.write(conversion, value.empty() ? tds::bytes_of("") : value, out);
    // As bytes, XML may be in any encoding; it comes back as UTF-16.
    if (type != sql_type::kXml || conversion.c_type != SQL_C_BINARY) check_reads_back(out.bytes());
  } catch (const driver::OdbcError& error) {
    require(!error.records().front().text.empty(), "a refusal says why");
  }
}

}  // namespace tidepool::test::fuzz
