#pragma once

// Each target gives any bytes to one parser. The parser may refuse them with its own kind of error;
// any other exception, like a sanitizer's report, is a finding.

#include <stdexcept>
#include <string_view>

namespace tidepool::test::fuzz {

void token_stream(std::string_view input);
void prelogin(std::string_view input);
void mars_framing(std::string_view input);
void browser_reply(std::string_view input);
void connection_string(std::string_view input);
void sql_escapes(std::string_view input);
void text_conversion(std::string_view input);
void result_values(std::string_view input);
void parameter_values(std::string_view input);

inline void require(bool holds, const char* property) {
  if (!holds) throw std::logic_error(property);
}

}  // namespace tidepool::test::fuzz
