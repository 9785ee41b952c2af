// An order written by three connects, which commit together or not at all.
//
//   TIDEPOOL_EXAMPLE='DSN=shop;UID=app;PWD=...' order ID QUANTITY
//
// The tables are in order.sql.

#include <tidepool.h>

#include "example.hpp"

namespace {

// None of these knows of a transaction. Each connects, works and disconnects.

void add_order(const std::string& id) {
  example::Connection().query("insert into orders (id) values (" + id + ")");
}

void add_line(const std::string& id, const std::string& quantity) {
  example::Connection().query("insert into order_lines (order_id, item, quantity) values (" + id +
                              ", 'tea', " + quantity + ")");
}

void take_from_stock(const std::string& quantity) {
  example::Connection().query("update stock set quantity = quantity - " + quantity +
                              " where item = 'tea'");
}

}  // namespace

int main(int count, char** arguments) {
  return example::run([&] {
    if (count != 3) throw std::runtime_error("Usage: order ID QUANTITY");
    const std::string id = std::to_string(std::stoi(arguments[1]));
    const std::string quantity = std::to_string(std::stoi(arguments[2]));

    tidepool::TransactionScope scope;
    add_order(id);
    add_line(id, quantity);
    take_from_stock(quantity);  // Throws if there is too little, and the scope then rolls back.
    scope.complete();
    example::say("Order " + id + " is placed.");
  });
}
