/* Tidepool's own functions, beside the ODBC ones. Link with -ltidepool. */
#ifndef TIDEPOOL_H
#define TIDEPOOL_H

#include <stddef.h>
#include <stdint.h>

#define TIDEPOOL_API __attribute__((visibility("default")))

#ifdef __cplusplus
#include <stdexcept>
#include <string>

extern "C" {
#endif

/* The library's version, such as "1.2.3". */
TIDEPOOL_API const char* tidepool_version(void);

/* ---- Access tokens ---- */

/* Writes an access token as UTF-8, with no terminator, sets *length and returns 0. Any other result
 * fails the login. It is called for each login, on any thread, for as long as the pool lives. */
typedef int (*tidepool_token_callback)(void* context, char* token, size_t capacity, size_t* length);

typedef struct tidepool_token_source {
  tidepool_token_callback callback;
  void* context;
} tidepool_token_source;

/* A connection attribute, set before the connect to the address of a tidepool_token_source. The
 * callback and its context, not the token, choose the pool. */
#define TIDEPOOL_ATTR_TOKEN_SOURCE 21601

/* ---- Pools ----
 *
 * These functions concern the pools of the calling process, and any thread may call them. They
 * return 0, or -1 with errno set: EINVAL, ENOMEM, or ENOENT for a pool that does not exist.
 *
 * Later versions add members to the end of these structs, and to no other place. The library fills
 * them in and lends them to a callback; `size` is the size that it knows. Text is UTF-8, and lasts
 * until the callback returns. Times are in milliseconds. */

/* A read-only connection attribute, a uint64_t: the id of the connection's pool, or 0. */
#define TIDEPOOL_ATTR_POOL_ID 21602

typedef struct tidepool_counts {
  size_t size;
  /* Now. */
  uint64_t idle, in_use, set_aside, opening, waiting, leaked;
  double longest_held_ms;
  /* So far. */
  uint64_t hard_connects, hard_disconnects, soft_connects, soft_disconnects;
  uint64_t timeouts, reclaimed, failed_logins, blocked, clears, waits;
  double wait_total_ms, wait_max_ms;
} tidepool_counts;

typedef struct tidepool_pool_info {
  size_t size;
  uint64_t pool_id;
  const char* server;
  const char* database;
  const char* application;
  uint64_t min_size, max_size;
  double blocked_for_ms;
  const char* last_login_error;
  const tidepool_counts* counts;
} tidepool_pool_info;

typedef struct tidepool_session_info {
  size_t size;
  uint64_t pool_id;
  uint64_t spid;
  const char* state; /* opening, idle, resetting, in_use, leaked or set_aside */
  double age_ms, state_ms;
  uint64_t holder; /* The kernel's id of the thread that connected, or 0. */
  const char* last_statement;
} tidepool_session_info;

typedef struct tidepool_totals_info {
  size_t size;
  uint64_t pools, pools_created, unpooled, unpooled_connects;
  const tidepool_counts* counts;
} tidepool_totals_info;

/* Each calls back on this thread and under no lock: once for each pool, once for each session, and
 * once. */
TIDEPOOL_API int tidepool_pools(void (*callback)(void* context, const tidepool_pool_info* pool),
                                void* context);
TIDEPOOL_API int tidepool_sessions(void (*callback)(void* context,
                                                    const tidepool_session_info* session),
                                   void* context);
TIDEPOOL_API int tidepool_totals(void (*callback)(void* context,
                                                  const tidepool_totals_info* totals),
                                 void* context);

/* Closes the idle sessions now, and the others when they are returned. */
TIDEPOOL_API int tidepool_clear_pool(uint64_t pool_id);
TIDEPOOL_API int tidepool_clear_all_pools(void);

/* ---- Scopes ----
 *
 * A scope is a transaction that outlives the connections that work in it; see docs/transactions.md.
 * Set `size` of each struct that you pass to its sizeof, and leave what you do not need zero. Where
 * a function takes an id, NULL means the innermost scope of the calling thread. */

/* Of an id, with its terminator. */
#define TIDEPOOL_SCOPE_ID_SIZE 33

/* An SQLSTATE and its text, in UTF-8; both are empty if there is nothing to say. May be left NULL.
 */
typedef struct tidepool_error {
  char state[6];
  char message[2042];
} tidepool_error;

enum tidepool_nesting {
  TIDEPOOL_REQUIRED = 0, /* Joins the scope around it, if there is one. */
  TIDEPOOL_REQUIRES_NEW = 1,
  TIDEPOOL_SUPPRESS = 2 /* Connects are outside every scope. */
};

#define TIDEPOOL_SCOPE_DISTRIBUTED 1U
/* Connects join it only through Scope=ID, and it may outlive the thread that began it. */
#define TIDEPOOL_SCOPE_NOT_AMBIENT 2U

#define TIDEPOOL_ISOLATION_SNAPSHOT 0x20U
#define TIDEPOOL_NO_TIMEOUT (-1)

typedef struct tidepool_scope_options {
  size_t size;
  unsigned flags;
  int nesting;
  unsigned isolation;     /* SQL_TXN_*, or snapshot; 0 leaves it to each connection. */
  int timeout_ms;         /* 0 is the default: a minute, or that of the scope that it joins. */
  const char* log_folder; /* Of a distributed scope's decision log; NULL is the default. */
} tidepool_scope_options;

/* Returns 0 and the id, or -1. `options` and `id` may be NULL. */
TIDEPOOL_API int tidepool_begin_scope(const tidepool_scope_options* options, char* id,
                                      tidepool_error* error);
/* Returns 0 and the id of the calling thread's innermost scope, or -1 if it has none. */
TIDEPOOL_API int tidepool_current_scope(char* id);

/* Both return 0 if it went as asked, and the scope is over whatever they return. A commit that is
 * decided, but that a server or resource learns of only from recovery, is 0 with the state 01000.
 * So is, with no state, the commit of a scope that has joined another, which has the last word. */
enum tidepool_scope_failure {
  TIDEPOOL_NO_SCOPE = -1,    /* 25000: there is no such scope, and nothing was done. */
  TIDEPOOL_ROLLED_BACK = -2, /* 25S03 */
  TIDEPOOL_UNKNOWN = -3,     /* 08007: it may or may not be committed. */
  TIDEPOOL_MIXED = -4        /* 25S01: a part is, or may be, committed. */
};
TIDEPOOL_API int tidepool_commit_scope(const char* id, tidepool_error* error);
TIDEPOOL_API int tidepool_rollback_scope(const char* id, tidepool_error* error);

/* Something of the application's that commits with a distributed scope. Each callback is given the
 * transaction's id and returns 0 for success; any other result of `prepare` is a vote against.
 * `rollback` may come without `prepare`, and on another thread. It and `commit` may come again. */
typedef struct tidepool_resource {
  size_t size;
  const char* name; /* For the decision log and recovery; NULL if it dies with the process. */
  void* context;
  int (*prepare)(void* context, const char* transaction);
  int (*commit)(void* context, const char* transaction);
  int (*rollback)(void* context, const char* transaction);
} tidepool_resource;

/* Returns 0 or -1. The struct is copied; its context must last until the scope is over. */
TIDEPOOL_API int tidepool_enlist_resource(const char* id, const tidepool_resource* resource,
                                          tidepool_error* error);

/* ---- Recovery of distributed scopes ---- */

typedef struct tidepool_branch_info {
  size_t size;
  const char* kind; /* server or resource */
  const char* name; /* The server's address, or the resource's name. */
  int finished;
  const char* problem;
} tidepool_branch_info;

typedef struct tidepool_transaction_info {
  size_t size;
  const char* id;
  const char* state;    /* live, finished, in_doubt, damaged or heuristic */
  const char* decision; /* commit, rollback or unknown */
  int64_t process, unix_time;
  const char* problem;
  size_t branch_count;
  const tidepool_branch_info* const* branches;
} tidepool_transaction_info;

#define TIDEPOOL_RECOVER_LIST_ONLY 1U
/* An administrator's decisions, of which each needs `transaction`. The first two apply only where
 * the log's own is damaged. The last forgets branches that were ended against the decision. */
#define TIDEPOOL_RECOVER_COMMIT 2U
#define TIDEPOOL_RECOVER_ROLLBACK 4U
#define TIDEPOOL_RECOVER_FORGET 8U

typedef struct tidepool_recovery {
  size_t size;
  unsigned flags;
  const char* log_folder;  /* NULL is the default. */
  const char* transaction; /* NULL is all. */
  void* context;
  /* Gives a password, or if `user` is empty an access token, that lasts until the next callback.
   * NULL leaves the server's branches in doubt. Not asked if Kerberos or a DSN will do. */
  const char* (*secret)(void* context, const char* server, const char* user);
  /* Commits or rolls back a named resource's part, and returns 0 if it has. */
  int (*resource)(void* context, const char* name, const char* transaction, int commit);
  void (*report)(void* context, const tidepool_transaction_info* transaction);
} tidepool_recovery;

/* Finishes the transactions that processes have left in doubt. Returns how many still need
 * attention, not counting those of running processes, or -1. Any callback may be NULL. */
TIDEPOOL_API int tidepool_recover(const tidepool_recovery* recovery, tidepool_error* error);

/* ---- XA ---- */

/* For an X/Open transaction manager, whose xa.h defines the type. The open string is a connection
 * string. */
TIDEPOOL_API extern struct xa_switch_t tidepool_xa_switch;
/* Why this thread's latest call through the switch failed. It lasts until the next. */
TIDEPOOL_API const char* tidepool_xa_error(void);

/* ---- Diagnosis ---- */

enum tidepool_step {
  TIDEPOOL_STEP_SETTINGS = 1,
  TIDEPOOL_STEP_NAME = 2,
  TIDEPOOL_STEP_TCP = 3,
  TIDEPOOL_STEP_TLS = 4,
  TIDEPOOL_STEP_LOGIN = 5
};

/* Later versions may add events; ignore those that you do not know. */
enum tidepool_check_event {
  TIDEPOOL_CHECK_PASSED = 0, /* The text says what the step found. */
  TIDEPOOL_CHECK_FAILED = 1, /* The text has the cause and the cure. */
  TIDEPOOL_CHECK_WARNING = 2,
  TIDEPOOL_CHECK_NO_PASSWORD = 3, /* The login needs one and has none. The text is the user. */
  TIDEPOOL_CHECK_NOT_POOLED = 4   /* The settings turn pooling off. */
};

/* The text is UTF-8, holds no secret, and lasts until the callback returns. */
typedef void (*tidepool_check_callback)(void* context, int step, int event, const char* text);

#define TIDEPOOL_CHECK_SETTINGS_ONLY 1U

/* Reads a connection string (UTF-8) and logs in once, outside every pool, calling back on this
 * thread after each step. A redirect repeats steps. Returns 0, the step that failed, or -1 for a
 * bad argument or a lack of memory. */
TIDEPOOL_API int tidepool_check(const char* connection_string, unsigned flags,
                                tidepool_check_callback callback, void* context);

#ifdef __cplusplus
}

namespace tidepool {

class ScopeError : public std::runtime_error {
 public:
  ScopeError(int code, const tidepool_error& error)
      : std::runtime_error(error.message), code_(code), state_(error.state) {}

  /// A `tidepool_scope_failure`.
  int code() const noexcept { return code_; }
  const std::string& state() const noexcept { return state_; }

 private:
  int code_;
  std::string state_;
};

/// A scope that rolls back unless it is completed. Calls throw `ScopeError`.
class TransactionScope {
 public:
  /// `options.size` is filled in.
  explicit TransactionScope(tidepool_scope_options options = {}) {
    options.size = sizeof options;
    tidepool_error error;
    check(tidepool_begin_scope(&options, id_, &error), error);
  }
  TransactionScope(const TransactionScope&) = delete;
  TransactionScope& operator=(const TransactionScope&) = delete;
  ~TransactionScope() { tidepool_rollback_scope(id_, nullptr); }

  /// For `Scope=` in a connection string.
  const char* id() const noexcept { return id_; }

  void enlist(tidepool_resource resource) {
    resource.size = sizeof resource;
    tidepool_error error;
    check(tidepool_enlist_resource(id_, &resource, &error), error);
  }

  /// Commits now. Returns a warning if recovery has yet to tell a participant, or else nothing.
  std::string complete() {
    tidepool_error error;
    check(tidepool_commit_scope(id_, &error), error);
    return error.message;
  }

  void rollback() {
    tidepool_error error;
    check(tidepool_rollback_scope(id_, &error), error);
  }

 private:
  static void check(int code, const tidepool_error& error) {
    if (code != 0) throw ScopeError(code, error);
  }

  char id_[TIDEPOOL_SCOPE_ID_SIZE] = {};
};

}  // namespace tidepool
#endif

#endif
