#include <algorithm>
#include <initializer_list>

#include "tds/text/encoding.hpp"

namespace tidepool::tds {
namespace {

struct SortOrders {
  std::uint8_t first;
  std::uint8_t last;
  unsigned code_page;
};

/// The `SQL_*` collations name a sort order, which fixes their code page.
constexpr SortOrders kSortOrders[] = {
    {30, 35, 437},    {40, 45, 850},    {49, 49, 850},    {50, 54, 1252},   {55, 62, 850},
    {71, 75, 1252},   {80, 98, 1250},   {104, 108, 1251}, {112, 114, 1253}, {120, 122, 1253},
    {124, 124, 1253}, {128, 130, 1254}, {136, 138, 1255}, {144, 146, 1256}, {152, 160, 1257},
    {183, 186, 1252}, {192, 193, 932},  {194, 195, 949},  {196, 197, 950},  {198, 199, 936},
    {200, 200, 932},  {201, 201, 949},  {202, 202, 950},  {203, 203, 936},  {204, 206, 874},
    {210, 217, 1252},
};

bool is_any(unsigned value, std::initializer_list<unsigned> values) {
  return std::ranges::find(values, value) != values.end();
}

/// Windows' ANSI code page of a locale. The language decides, unless it has several scripts.
unsigned code_page_of_locale(unsigned locale) {
  if (is_any(locale, {0x0404, 0x0C04, 0x1404})) return 950;  // Traditional Chinese.
  // Serbian, Bosnian, Azerbaijani and Uzbek in Cyrillic.
  if (is_any(locale, {0x0C1A, 0x1C1A, 0x201A, 0x281A, 0x301A, 0x082C, 0x0843})) return 1251;

  const unsigned language = locale & 0x3FF;
  switch (language) {
    case 0x04: return 936;
    case 0x11: return 932;
    case 0x12: return 949;
    case 0x1E: return 874;
    case 0x08: return 1253;
    case 0x0D: return 1255;
    case 0x2A: return 1258;
    default: break;
  }
  if (is_any(language, {0x05, 0x0E, 0x15, 0x18, 0x1A, 0x1B, 0x1C, 0x24, 0x42})) return 1250;
  if (is_any(language, {0x02, 0x19, 0x22, 0x23, 0x28, 0x2F, 0x3F, 0x40, 0x44, 0x50, 0x6D, 0x85}))
    return 1251;
  if (is_any(language, {0x1F, 0x2C, 0x43})) return 1254;
  if (is_any(language, {0x01, 0x20, 0x29, 0x80, 0x8C})) return 1256;
  if (is_any(language, {0x25, 0x26, 0x27})) return 1257;
  // The languages that have only Unicode collations never have varchar text to convert.
  return 1252;
}

}  // namespace

unsigned code_page_of(Collation collation) {
  if (collation.is_utf8()) return 65001;
  if (collation.sort_id() == 0) return code_page_of_locale(collation.locale_id() & 0xFFFF);
  for (const SortOrders& orders : kSortOrders) {
    if (collation.sort_id() >= orders.first && collation.sort_id() <= orders.last)
      return orders.code_page;
  }
  return 0;
}

}  // namespace tidepool::tds
