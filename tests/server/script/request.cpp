#include "server/script/request.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>

#include "server/wire/bytes.hpp"

namespace tidepool::test::server {
namespace {

template <class Item, class Describe>
std::string join(const std::vector<Item>& items, const char* separator, Describe describe) {
  std::string text;
  for (const Item& item : items) {
    if (&item != items.data()) text += separator;
    text += describe(item);
  }
  return text;
}

std::string table_text(const Parameter& table) {
  const auto type = [](const Parameter& column) { return column.type.sql(); };
  const auto row = [](const std::vector<Parameter>& cells) {
    return "(" + join(cells, ", ", [](const Parameter& cell) { return cell.text(); }) + ")";
  };
  return "table(" + join(table.columns, ", ", type) + ") " + join(table.rows, ", ", row);
}

std::string describe_transaction(const TransactionRequest& request) {
  constexpr const char* kNames[] = {"get address", "propagate", "",       "",         "",
                                    "begin",       "promote",   "commit", "rollback", "save"};
  std::string text = kNames[request.kind];
  if (!request.name.empty()) text += " " + request.name;
  if (!request.cookie.empty()) text += " 0x" + to_hex(request.cookie);
  if (request.begin_again) text += " and begin";
  if (request.isolation != 0) text += fmt::format(" isolation {}", request.isolation);
  return text;
}

}  // namespace

std::string Parameter::text() const {
  if (null) return "NULL";
  if (!sha256.empty()) return fmt::format("{} bytes with SHA-256 {}", size, sha256);
  return type.family() == Family::Table ? table_text(*this) : type.decode(value);
}

std::string Parameter::describe() const {
  return fmt::format("{}{}{}{}{} = {}", name, name.empty() ? "" : " ", type.sql(),
                     output() ? " output" : "", (flags & 2) != 0 ? " default" : "", text());
}

std::vector<Parameter> Call::arguments() const {
  const std::string name = lower(procedure);
  const std::size_t leading = name == "sp_execute"                                  ? 1
                              : name == "sp_executesql" || name == "sp_prepexecrpc" ? 2
                              : name == "sp_prepexec"                               ? 3
                                                                                    : 0;
  return {parameters.begin() + std::min(leading, parameters.size()), parameters.end()};
}

std::string Call::describe() const {
  return procedure + "(" + join(parameters, ", ", std::mem_fn(&Parameter::describe)) + ")";
}

std::string Request::describe() const {
  switch (step) {
    case Step::Prelogin: return "prelogin";
    case Step::Handshake: return "handshake";
    case Step::Login: return "login " + login->user;
    case Step::Batch: return sql;
    case Step::Rpc: return join(calls, "\n", std::mem_fn(&Call::describe));
    case Step::Transaction: return describe_transaction(transaction);
    case Step::Attention: break;
  }
  return "attention";
}

Sha256::Sha256() : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  EVP_DigestInit(static_cast<EVP_MD_CTX*>(context_.get()), EVP_sha256());
}

void Sha256::add(std::string_view bytes) {
  EVP_DigestUpdate(static_cast<EVP_MD_CTX*>(context_.get()), bytes.data(), bytes.size());
}

std::string Sha256::finish() {
  unsigned char digest[32];
  EVP_DigestFinal(static_cast<EVP_MD_CTX*>(context_.get()), digest, nullptr);
  return to_hex({reinterpret_cast<const char*>(digest), sizeof digest});
}

}  // namespace tidepool::test::server
