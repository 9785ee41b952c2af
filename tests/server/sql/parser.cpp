#include "server/sql/parser.hpp"

namespace tidepool::test::server {
namespace {

constexpr std::string_view kStarters =
    "; select insert update delete set if else end begin while declare exec execute create drop "
    "alter truncate commit rollback save use print raiserror throw waitfor kill return revert "
    "break "
    "continue grant";
constexpr std::string_view kOperators = "and or not is like in between escape collate as distinct";

/// T-SQL needs no semicolons: a statement ends at a word that cannot continue it.
class Splitter {
 public:
  explicit Splitter(Tokens tokens) : tokens_(tokens) {}

  std::vector<Statement> statements(bool in_block) {
    std::vector<Statement> list;
    while (skip_semicolons(), at_ < tokens_.size() && !(in_block && peek().is("end"))) {
      list.push_back(statement());
    }
    return list;
  }

 private:
  const Token& peek(std::size_t ahead = 0) const {
    return Cursor(tokens_).peek(static_cast<std::ptrdiff_t>(at_ + ahead));
  }

  void skip_semicolons() {
    while (peek().is(";")) ++at_;
  }

  std::vector<Statement> block(std::size_t words) {
    if (!peek().is("begin")) fail_syntax(peek());
    at_ += words;
    std::vector<Statement> body = statements(true);
    if (at_ + words > tokens_.size()) fail_syntax(tokens_.back());
    at_ += words;
    return body;
  }

  Statement statement() {
    if (at_ == tokens_.size()) fail_syntax(tokens_.back());
    if (peek().is("begin") && peek(1).is("try")) return {Statement::Try, {}, block(2), block(2)};
    if (peek().is("begin") && !peek(1).is("tran transaction distributed")) {
      return {Statement::Block, {}, block(1)};
    }
    if (!peek().is("if while")) return {Statement::Simple, simple()};
    Statement branch{peek().is("if") ? Statement::If : Statement::While, simple().subspan(1)};
    branch.body.push_back(statement());
    skip_semicolons();
    if (branch.kind == Statement::If && peek().is("else")) {
      ++at_;
      branch.otherwise.push_back(statement());
    }
    return branch;
  }

  Tokens simple() {
    const std::size_t first = at_;
    // Only a batch's first statement may call a procedure without EXEC.
    if (peek().is("else end") || (!peek().is(kStarters) && !peek().is("with (") &&
                                  (first > 0 || peek().kind != Token::Name))) {
      fail_syntax(peek());
    }
    if (peek().is("create alter") && peek(peek(1).is("or") ? 3 : 1).is("proc procedure")) {
      at_ = tokens_.size();
      return tokens_.subspan(first);
    }
    std::string_view verb = peek().key;
    for (++at_; at_ < tokens_.size() && continues(verb); ++at_) {
      if (peek().is("select insert update delete set values")) verb = peek().key;
    }
    return tokens_.subspan(first, at_ - first);
  }

  bool continues(std::string_view verb) const {
    const Token& word = peek();
    const Token& previous = tokens_[at_ - 1];
    if (!word.is(kStarters)) return true;
    if (word.is("select") && (verb == "insert" || previous.is("union all except intersect as")))
      return true;
    if (word.is("select insert update delete")) return verb == "with" || verb == "grant";
    if (word.is("set")) return verb == "update" || (verb == "alter" && !peek(1).is("nocount"));
    if (word.is("if"))
      return verb == "drop" && previous.is("table proc procedure view database type");
    if (word.is("rollback")) return previous.is("with");
    return word.is("drop") && peek(1).is("column");
  }

  Tokens tokens_;
  std::size_t at_ = 0;
};

}  // namespace

std::vector<Statement> parse(Tokens batch) {
  return Splitter(batch).statements(false);
}

SelectItem parse_select_item(Tokens tokens) {
  if (tokens.empty()) fail_syntax({.text = ","});
  const std::size_t size = tokens.size();
  const Token& last = tokens.back();
  if (size == 1) {
    const bool column =
        last.kind == Token::Name && !last.is("null current_timestamp system_user current_user");
    return {tokens, column ? last.text : ""};
  }
  if (size > 2 && tokens[1].is("=")) return {tokens.subspan(2), tokens[0].text, true};
  const Token& before = tokens[size - 2];
  if (before.is("as")) return {tokens.first(size - 2), last.text, true};
  if (last.kind == Token::Name && !last.is("null") && before.kind != Token::Symbol &&
      !before.is(kOperators)) {
    return {tokens.first(size - 1), last.text, true};
  }
  return {tokens};
}

std::vector<Declaration> parse_declarations(Tokens tokens) {
  std::vector<Declaration> list;
  for (const Tokens part : split(tokens)) {
    Cursor in(part);
    Declaration& declaration = list.emplace_back();
    declaration.name = in.next(Token::Variable).text;
    in.accept("as");
    const std::string type = in.type_name();
    declaration.type = in.accept("readonly") ? "table" : type;
    if (declaration.type.family() == Family::Table) declaration.type.name = type;
    if (in.accept("=")) declaration.initial = in.until("out output");
    declaration.output = in.accept("out output");
    if (!in.at_end()) fail_syntax(in.peek());
  }
  return list;
}

}  // namespace tidepool::test::server
