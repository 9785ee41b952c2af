// The part of the translator that gives expressions and results their T-SQL types.

#include <fmt/core.h>

#include <algorithm>

#include "server/sql/system.hpp"
#include "server/sql/translator.hpp"
#include "server/wire/type_info.hpp"

namespace tidepool::test::server {
namespace {

Type string_type(bool wide, std::uint64_t characters) {
  const std::string size = characters > (wide ? 4000U : 8000U) ? "max" : std::to_string(characters);
  return fmt::format("{}varchar({})", wide ? "n" : "", size);
}

std::uint64_t characters(const Type& type) {
  return type.family() == Family::WideChar ? type.length / 2 : type.length;
}

int precedence(const Type& type) {
  constexpr Family kRising[] = {Family::Char,  Family::WideChar, Family::Bit,  Family::Integer,
                                Family::Money, Family::Decimal,  Family::Float};
  return static_cast<int>(std::find(std::begin(kRising), std::end(kRising), type.family()) -
                          kRising);
}

/// Near enough to SQL Server's rules that no digit or character is lost.
Type combine(const Type& left, const Type& right, std::string_view operation) {
  if (is_string(left) && is_string(right)) {
    const bool wide = left.family() == Family::WideChar || right.family() == Family::WideChar;
    return string_type(wide, operation == "+" ? characters(left) + characters(right)
                                              : std::max(characters(left), characters(right)));
  }
  const auto rank = [](const Type& type) { return std::pair(precedence(type), type.length); };
  const Type& higher = rank(left) < rank(right) ? right : left;
  if (higher.family() != Family::Decimal || (left == right && operation.empty())) return higher;
  const int scale = operation == "*"
                        ? left.scale + right.scale
                        : std::max<int>({left.scale, right.scale, operation == "/" ? 6 : 0});
  return fmt::format("numeric(38,{})", std::min(scale, 20));
}

Type type_of_values(const Relation& result, std::size_t index) {
  Type type;
  for (const std::vector<Value>& row : result.rows) {
    const Value& cell = row[index];
    if (cell.null) continue;
    if (is_string(cell.type)) {
      if (!type.chunked()) type = string_type(true, std::max(cell.value.size(), 4000UL));
    } else if (cell.type.family() != Family::Integer ||
               std::abs(to_integer(cell) / 2) > INT32_MAX / 2) {
      type = combine(type, cell.type, "");
    }
  }
  return type;
}

bool has_null(const Relation& result, std::size_t index) {
  return std::any_of(result.rows.begin(), result.rows.end(),
                     [&](const std::vector<Value>& row) { return row[index].null; });
}

}  // namespace

std::optional<Type> Translator::type_of(Tokens expression) const {
  constexpr std::string_view kArithmetic = "+ - * / % & |";
  Cursor in(expression);
  if (in.accept("select")) {
    const std::vector<Tokens> items = split(in.until(kAfterSelectList));
    return items.size() == 1 ? type_of(parse_select_item(items[0]).expression) : std::nullopt;
  }
  std::optional<Type> type;
  for (std::string_view operation; !in.at_end();) {
    if (in.accept(kArithmetic)) {
      if (type) operation = in.peek(-1).key;
      continue;
    }
    const std::optional<Type> next = type_of_operand(in.until(kArithmetic));
    if (!next) return std::nullopt;
    type = type ? combine(*type, *next, operation) : next;
  }
  return type;
}

std::optional<Type> Translator::type_of_operand(Tokens tokens) const {
  const Token& first = tokens[0];
  if (first.is_literal()) return first.value().type;
  if (first.kind == Token::Group) return type_of(first.inner);
  if (first.is("current_timestamp")) return type_of_call(first, {});
  if (const auto value = system_variable(scope_, first.key)) return value->type;
  if (first.kind == Token::Variable) return variable(first).type;
  if (first.kind != Token::Name) return std::nullopt;
  if (tokens.size() > 1 && tokens[1].kind == Token::Group)
    return type_of_call(first, tokens[1].inner);
  const auto found = column_types_.find(lower(first.text));
  return found == column_types_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Type> Translator::type_of_call(const Token& name, Tokens arguments) const {
  if (name.is("cast convert")) return parse_cast(name, arguments).first;
  if (is_system_function(name)) return session_call(name, arguments).type;
  const BuiltIn* function = find_built_in(name);
  if (function != nullptr && function->type != nullptr) return function->type;
  if (function == nullptr && !name.is("replicate")) return std::nullopt;
  std::optional<Type> type = type_of(Cursor(arguments).until(","));
  if (!type) return type;
  if (name.is("replicate") && !type->chunked()) {
    return type->family() == Family::WideChar ? "nvarchar(4000)" : "varchar(8000)";
  }
  if (name.is("substring left right") && is_string(*type)) return combine(*type, *type, "");
  return name.is("sum avg") ? combine(*type, {}, name.is("avg") ? "/" : "+") : type;
}

void Translator::settle(Column& column, const SelectItem* item, const Relation& result,
                        std::size_t index) const {
  const bool constant =
      item != nullptr && item->expression.size() == 1 && item->expression[0].is_literal();
  if (column.type.family() == Family::Null) {
    const Token named{Token::Name, column.name};
    const std::optional<Type> type =
        type_of(item != nullptr ? item->expression : Tokens(&named, 1));
    column.type = type && type->family() != Family::Null ? *type : type_of_values(result, index);
    column.flags = constant ? 0x20 : 0x21;
  }
  // The type is the first branch's, and a UNION's later branches may need more room.
  if (is_union_ && is_string(column.type))
    column.type = combine(column.type, type_of_values(result, index), "");
  if (item != nullptr) column.name = item->name;
  if (has_null(result, index)) column.flags |= 1;
  if ((column.flags & 1) == 0) column.type = column.type.fixed();
  column.type = column.type.collated(scope_.instance.options.collation);
}

Relation Translator::finish(Relation result) const {
  // Items before the first * count from the left, and those after the last from the right.
  const auto is_star = std::mem_fn(&SelectItem::is_star);
  const std::size_t leading = std::find_if(items_.begin(), items_.end(), is_star) - items_.begin();
  const std::size_t trailing =
      std::find_if(items_.rbegin(), items_.rend(), is_star) - items_.rbegin();
  const std::size_t count = result.columns.size();
  for (std::size_t i = 0; i < count; ++i) {
    const SelectItem* item = i < leading             ? &items_[i]
                             : count - i <= trailing ? &items_[items_.size() - (count - i)]
                                                     : nullptr;
    settle(result.columns[i], item, result, i);
    for (std::vector<Value>& row : result.rows) row[i] = convert(row[i], result.columns[i].type);
  }
  return result;
}

}  // namespace tidepool::test::server
