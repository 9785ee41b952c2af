#include "driver/sql/sql_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "driver/diagnostics/diagnostics.hpp"
#include "driver/sql/lexer.hpp"
#include "driver/sql/procedure_call.hpp"
#include "driver/sql/session_effects.hpp"

namespace tidepool::driver {
namespace {

using sql::Token;
using Kind = Token::Kind;

template <std::size_t Size>
bool is_any(const Token& token, const std::array<std::string_view, Size>& words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return token.is(word); });
}

/// The escapes that the server understands itself.
bool is_servers_escape(const Token& token) {
  return is_any(token, std::to_array<std::string_view>({"fn", "d", "t", "ts", "oj", "guid"}));
}

/// The words after which a marker outside parentheses can stand, and is no argument of a call.
bool ends_call(const Token& token) {
  return is_any(token, std::to_array<std::string_view>(
                           {"select", "set", "where", "insert", "update", "delete", "merge", "if",
                            "while", "declare", "print", "return", "throw", "fetch", "waitfor"}));
}

/// Rewrites a text in one pass. What needs no change is copied in runs, up to the next change.
class Translator {
 public:
  Translator(std::u16string_view sql, bool scan_escapes, bool name_markers, SqlText& result)
      : sql_(sql),
        lexer_(sql, scan_escapes),
        result_(result),
        copied_(sql.data()),
        name_markers_(name_markers) {}

  void run() {
    advance();
    const bool is_exec = token_.is("exec") || token_.is("execute");
    if (token_.kind == Kind::EscapeStart) {
      result_.call = escape();
      while (token_.is(u';')) advance();
      if (token_.kind != Kind::End) result_.call.reset();
    }
    while (token_.kind != Kind::End) step();
    copy_up_to(token_.end());
    if (is_exec) result_.call = sql::read_lone_exec(sql_);
    result_.may_change_isolation = effects_.may_change_isolation();
    result_.may_change_security_context = effects_.may_change_security_context();
  }

 private:
  void advance() {
    previous_end_ = token_.end();
    token_ = lexer_.next();
    effects_.see(token_);
  }

  void copy_up_to(const char16_t* end) {
    result_.text.append(copied_, end);
    copied_ = end;
  }

  /// Leaves out the token and whatever has not been copied before it.
  void drop() {
    copied_ = token_.end();
    advance();
  }

  void step() {
    if (token_.kind == Kind::Marker) return marker();
    if (token_.kind == Kind::EscapeStart) {
      escape();
      return;
    }
    if (token_.is(u'(')) {
      ++parentheses_;
    } else if (token_.is(u')')) {
      --parentheses_;
    } else if (token_.kind == Kind::Word) {
      in_call_ = in_call_ ? !ends_call(token_) : token_.is("exec") || token_.is("execute");
    }
    advance();
  }

  void marker() {
    copy_up_to(token_.begin());
    drop();
    std::u16string& text = result_.text;
    if (!name_markers_) {
      text += u'?';
      return;
    }
    // The name must not run into its neighbours, as it would in `between?and?`.
    if (!text.empty() && sql::is_name_character(text.back())) text += u' ';
    text += u"@P";
    for (const char digit : std::to_string(result_.markers.size() + 1)) text += digit;
    const bool is_argument = in_call_ && parentheses_ == 0 && !token_.is(u'=') &&
                             !token_.is("out") && !token_.is("output");
    result_.markers.push_back({text.size(), is_argument});
    const bool is_adjacent = token_.begin() == copied_ && token_.kind != Kind::End;
    if (is_adjacent && sql::is_name_character(token_.text.front())) text += u' ';
  }

  /// Translates the escape that starts at the token; gives the call if it is one.
  std::optional<ProcedureCall> escape() {
    if (++depth_ > kMaxEscapeDepth) {
      fail("42000",
           fmt::format("Syntax error: ODBC escapes are nested more than {} deep", kMaxEscapeDepth));
    }
    copy_up_to(token_.begin());
    escape_start_ = token_.begin();
    drop();
    std::optional<ProcedureCall> call;
    if (is_servers_escape(token_)) {
      pass_escape();
    } else if (token_.is("escape")) {
      like_escape();
    } else if (token_.is("interval")) {
      interval_escape();
    } else if (token_.is("call") || token_.kind == Kind::Marker) {
      call = call_escape();
    } else {
      refuse("call, d, escape, fn, guid, interval, oj, t or ts");
    }
    --depth_;
    return call;
  }

  void pass_escape() {
    result_.text += u'{';
    while (token_.kind != Kind::EscapeEnd && token_.kind != Kind::End) step();
    if (token_.kind == Kind::End) return;
    copy_up_to(token_.begin());
    close_escape(u"}");
  }

  void like_escape() {
    result_.text += u" ESCAPE ";
    drop();
    if (token_.kind != Kind::String && token_.kind != Kind::Marker) refuse("a string");
    copied_ = token_.begin();
    step();
    copy_up_to(previous_end_);
    close_escape(u" ");
  }

  /// SQL Server has no intervals, so the literal becomes a string, with its precisions spelt out.
  void interval_escape() {
    drop();
    std::u16string& text = result_.text;
    text += token_.is(u'-') ? u" 'INTERVAL -''" : u" 'INTERVAL +''";
    if (token_.is(u'-') || token_.is(u'+')) drop();
    if (token_.kind != Kind::String || token_.quoted_text().find(u'\'') != text.npos) {
      refuse("the interval's value as a string");
    }
    text += token_.quoted_text();
    text += u"'' ";
    drop();
    interval_field(token_.is("second") ? u"(2,6)" : u"(2)");
    if (token_.is("to")) {
      text += u" TO ";
      drop();
      interval_field(token_.is("second") ? u"(6)" : u"");
    }
    close_escape(u"' ");
  }

  void interval_field(std::u16string_view default_precision) {
    if (!is_any(token_, std::to_array<std::string_view>(
                            {"year", "month", "day", "hour", "minute", "second"}))) {
      refuse("year, month, day, hour, minute or second");
    }
    for (const char16_t letter : token_.text) result_.text += static_cast<char16_t>(letter & ~0x20);
    drop();
    if (!token_.is(u'(')) {
      result_.text += default_precision;
      return;
    }
    do {
      result_.text += token_.text;
      drop();
    } while (token_.kind == Kind::Number || token_.is(u','));
    expect(u')');
    result_.text += u')';
  }

  ProcedureCall call_escape() {
    ProcedureCall call;
    call.is_escape = true;
    result_.text += u" EXEC ";
    if (token_.kind == Kind::Marker) {
      call.has_return_marker = true;
      copied_ = token_.begin();
      marker();
      expect(u'=');
      result_.text += u'=';
    }
    if (!token_.is("call")) refuse("call");
    drop();
    call.name = procedure_name();
    result_.text += call.name;
    if (token_.is(u'(')) call_arguments(call);
    close_escape(u"  ");
    in_call_ = false;
    return call;
  }

  std::u16string procedure_name() {
    std::u16string name = sql::read_procedure_name(token_, [this] {
      drop();
      return token_;
    });
    if (name.empty()) refuse("the procedure's name");
    if (token_.is(u';')) {
      drop();
      if (token_.kind != Kind::Number) refuse("the procedure's number");
      name += u';';
      name += token_.text;
      drop();
    }
    return name;
  }

  void call_arguments(ProcedureCall& call) {
    drop();
    in_call_ = true;
    std::vector<Token> tokens;
    for (bool more = !token_.is(u')'); more;) {
      result_.text += call.arguments.empty() ? u' ' : u',';
      call_argument(tokens);
      call.arguments.push_back(sql::to_argument(tokens));
      call.ends_with_comma = tokens.empty();
      more = token_.is(u',');
      if (more) drop();
    }
    expect(u')');
  }

  /// Copies one argument. Of an escape inside it, `tokens` gets one token for the whole.
  void call_argument(std::vector<Token>& tokens) {
    tokens.clear();
    copied_ = token_.begin();
    const std::ptrdiff_t outside = parentheses_;
    while (parentheses_ != outside || !(token_.is(u',') || token_.is(u')'))) {
      if (token_.kind == Kind::End || token_.kind == Kind::EscapeEnd) refuse("')'");
      const Token first = token_;
      step();
      tokens.push_back({first.kind, {first.begin(), previous_end_}});
    }
    if (tokens.empty()) {
      result_.text += u"DEFAULT";
    } else {
      copy_up_to(previous_end_);
    }
  }

  void expect(char16_t symbol) {
    if (!token_.is(symbol)) refuse(fmt::format("'{}'", static_cast<char>(symbol)));
    drop();
  }

  void close_escape(std::u16string_view replacement) {
    if (token_.kind != Kind::EscapeEnd) refuse("'}'");
    result_.text += replacement;
    drop();
  }

  // The message gives places, not text: SQL can hold a secret.
  [[noreturn]] void refuse(std::string_view expected) const {
    fail("42000",
         fmt::format("Syntax error in the ODBC escape at character {}: expected {} at character {}",
                     escape_start_ - sql_.data() + 1, expected, token_.begin() - sql_.data() + 1));
  }

  std::u16string_view sql_;
  sql::Lexer lexer_;
  sql::SessionEffects effects_;
  SqlText& result_;
  Token token_;
  const char16_t* previous_end_ = nullptr;
  const char16_t* copied_;
  const char16_t* escape_start_ = nullptr;
  std::size_t depth_ = 0;
  std::ptrdiff_t parentheses_ = 0;
  /// A batch may begin with a procedure's name and no `exec`.
  bool in_call_ = true;
  bool name_markers_;
};

}  // namespace

void translate_sql(std::u16string_view sql, bool scan_escapes, SqlText& result) {
  result.text.clear();
  result.markers.clear();
  result.call.reset();
  Translator(sql, scan_escapes, true, result).run();
}

std::u16string native_sql(std::u16string_view sql) {
  SqlText result;
  Translator(sql, true, false, result).run();
  return std::move(result.text);
}

std::u16string quote_identifier(std::u16string_view name) {
  std::u16string quoted = u"[";
  for (const char16_t c : name) quoted.append(c == u']' ? 2 : 1, c);
  return quoted += u']';
}

}  // namespace tidepool::driver
