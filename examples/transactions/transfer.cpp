// A transfer between two servers, which both have or neither has.
//
//   TIDEPOOL_EXAMPLE='Driver=Tidepool;Database=bank;UID=app;PWD=...' transfer FROM TO AMOUNT
//
// Each server has a table accounts (id int, balance int) with the account 1.

#include <tidepool.h>

#include "example.hpp"

namespace {

void add_to_account(const std::string& server, int amount) {
  example::Connection("Server={" + server + "};")
      .query("update accounts set balance = balance + " + std::to_string(amount) + " where id = 1");
}

}  // namespace

int main(int count, char** arguments) {
  return example::run([&] {
    if (count != 4) throw std::runtime_error("Usage: transfer FROM TO AMOUNT");
    const int amount = std::stoi(arguments[3]);

    tidepool_scope_options options{};
    options.flags = TIDEPOOL_SCOPE_DISTRIBUTED;
    tidepool::TransactionScope scope(options);
    add_to_account(arguments[1], -amount);
    add_to_account(arguments[2], amount);
    // Only a ScopeError with the code TIDEPOOL_ROLLED_BACK makes it safe to try again.
    const std::string warning = scope.complete();
    example::say(warning.empty() ? "Transferred." : warning);
  });
}
