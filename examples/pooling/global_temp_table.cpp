// A ## table lives as long as the session that made it. In ADO.NET's pool that is until the next
// borrower comes; here the idle session is reset after about a second.

#include <thread>

#include "example.hpp"

int main() {
  return example::run([] {
    const example::Connection observer("Pooling=no;");
    example::Connection().query("create table ##tidepool_example (id int)");
    for (int tenths = 0; tenths < 300; ++tenths) {
      if (observer.value("select object_id('tempdb..##tidepool_example')").empty()) {
        return example::say("Gone " + std::to_string(100 * tenths) + " ms after the disconnect.");
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
    }
    example::say("Still there.");
  });
}
