#include "comparison.hpp"

#include <algorithm>

namespace tidepool::test {
namespace {

constexpr std::size_t kFailuresShown = 25;

struct Difference {
  const std::string& value;
  const Way& way;
  const Reading& ours;
  const Reading& theirs;

  bool is(std::string_view type) const {
    return value.starts_with(type) || value.starts_with("sql_variant " + std::string(type));
  }
  bool is_floating() const { return is("float") || is("real"); }
  bool as_text() const { return way.c_type == SQL_C_CHAR || way.c_type == SQL_C_WCHAR; }
  bool only_we_say(std::string_view state) const {
    return theirs[0].code == SQL_SUCCESS && ours[0].states.starts_with(state);
  }
};

// One function for each row of docs/differences.md that these tests meet.

bool drops_digits_silently(const Difference& it) {
  const bool is_exact = it.is("decimal") || it.is("numeric");
  if (is_exact) return it.way.c_type == SQL_C_WCHAR && it.only_we_say("22003");
  return it.is_floating() && it.as_text() && it.theirs[0].bytes.find('E') != std::string::npos &&
         (it.only_we_say("01004") || it.only_we_say("22003"));
}

bool rounds_to_numeric_silently(const Difference& it) {
  return it.is_floating() && it.way.c_type == SQL_C_NUMERIC && it.only_we_say("01S07") &&
         it.ours[0].bytes == it.theirs[0].bytes;
}

bool blurs_the_last_of_18_digits(const Difference& it) {
  constexpr std::size_t kAboveLowestByte = 4;
  constexpr std::size_t kEighthByte = 10;
  const std::string& ours = it.ours[0].bytes;
  return it.is("float") && it.way.c_type == SQL_C_NUMERIC && ours.size() > kEighthByte &&
         ours[kEighthByte] != 0 && it.theirs[0].bytes.ends_with(ours.substr(kAboveLowestByte));
}

bool miscounts_byte_order_mark(const Difference& it) {
  return it.is("xml") && it.way.c_type == SQL_C_BINARY && it.ours[0].states == "01004 " &&
         it.ours[0].bytes == it.theirs[0].bytes;
}

bool ends_with_an_empty_piece(const Difference& it) {
  const auto last = std::ranges::find(it.ours, SQL_SUCCESS, &Call::code);
  const auto index = static_cast<std::size_t>(last - it.ours.begin());
  return it.way.c_type == SQL_C_CHAR && last != it.ours.end() && index > 0 &&
         index < it.theirs.size() && std::equal(it.ours.begin(), last, it.theirs.begin()) &&
         it.theirs[index].states == "01004 " && joined_bytes(it.ours) == joined_bytes(it.theirs);
}

bool stops_before_the_end(const Difference& it) {
  const std::string ours = joined_bytes(it.ours);
  const std::string theirs = joined_bytes(it.theirs);
  return it.way.c_type == SQL_C_DEFAULT && it.theirs.back().code == SQL_NO_DATA &&
         ours.size() > theirs.size() && ours.starts_with(theirs);
}

bool invents_a_value_from_bytes(const Difference& it) {
  return it.value.starts_with("sql_variant varbinary") && it.theirs[0].code == SQL_SUCCESS &&
         it.ours[0].code == SQL_ERROR && !it.as_text() && it.way.c_type != SQL_C_BINARY;
}

bool breaks_a_double_byte_character(const Difference& it) {
  const auto has_question_mark = [](const Reading& reading) {
    return joined_bytes(reading).find('?') != std::string::npos;
  };
  return it.is("varchar in") && it.theirs[0].states == "01004 " && !has_question_mark(it.ours) &&
         (has_question_mark(it.theirs) || it.is("varchar in 0408"));
}

bool names_invalid_text_otherwise(const Difference& it) {
  return it.ours[0].states == "22018 " &&
         (it.theirs[0].states == "42000 " || it.theirs[0].states == "HY000 ");
}

bool is_deliberate(const Difference& it) {
  return breaks_a_double_byte_character(it) || names_invalid_text_otherwise(it) ||
         drops_digits_silently(it) || rounds_to_numeric_silently(it) ||
         blurs_the_last_of_18_digits(it) || miscounts_byte_order_mark(it) ||
         ends_with_an_empty_piece(it) || stops_before_the_end(it) || invents_a_value_from_bytes(it);
}

}  // namespace

ValueComparison::ValueComparison()
    : ScriptedServerTest({.journal = false}),
      our_connection_(connection_string("Encrypt=no;")),
      their_connection_(connection_string("Encrypt=no;", Driver::Microsoft)),
      ours_(our_connection_),
      theirs_(their_connection_) {}

// Each way gets a result of its own, as Microsoft's driver carries state from one row to the next.
void ValueComparison::compare(const std::string& value, const std::string& reply,
                              const std::vector<Way>& ways) {
  std::string with_more = reply;
  with_more[reply.size() - kStatusFromEnd] |= 1;
  std::string results;
  for (std::size_t i = 1; i < ways.size(); ++i) results += with_more;
  server.answer("select v", server::Reply::recorded(results + reply));
  ours_.execute("select v");
  theirs_.execute("select v");
  for (const Way& way : ways) {
    compare_next(value, way);
    ours_.more_results();
    theirs_.more_results();
  }
}

void ValueComparison::compare_next(const std::string& value, const Way& way) {
  const Reading our_reading = read_next(ours_, way);
  const Reading their_reading = read_next(theirs_, way);
  ++compared_;
  if (our_reading == their_reading) {
    ++agreed_;
  } else if (!is_deliberate({value, way, our_reading, their_reading}) &&
             ++failures_ <= kFailuresShown) {
    ADD_FAILURE() << value.substr(0, 80) << " as " << way.describe()
                  << "\n  Tidepool:  " << describe(our_reading)
                  << "\n  Microsoft: " << describe(their_reading);
  }
}

}  // namespace tidepool::test
