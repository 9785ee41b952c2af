#include "driver/transactions/xa/xa_switch.hpp"

#include "odbc_api/tidepool.h"

namespace entry = tidepool::driver::xa_switch;

/// As X/Open lays it out.
struct xa_switch_t {
  using BranchCall = int (*)(entry::SwitchXid*, int, long);

  char name[32];
  long flags;
  long version;
  int (*open)(char*, int, long);
  int (*close)(char*, int, long);
  BranchCall start, end, rollback, prepare, commit;
  int (*recover)(entry::SwitchXid*, long, int, long);
  BranchCall forget;
  int (*complete)(int*, int*, int, long);
};

namespace {
/// TMNOMIGRATE: a suspended branch is resumed on the thread that suspended it.
constexpr long kNoMigration = 2;
}  // namespace

xa_switch_t tidepool_xa_switch = {"Tidepool",     kNoMigration,     0,
                                  entry::open,    entry::close,     entry::start,
                                  entry::end,     entry::roll_back, entry::prepare,
                                  entry::commit,  entry::recover,   entry::forget,
                                  entry::complete};

const char* tidepool_xa_error() {
  return entry::last_error();
}
