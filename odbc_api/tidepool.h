/* Tidepool's own functions, beside the ODBC ones. Link with -ltidepool. */
#ifndef TIDEPOOL_H
#define TIDEPOOL_H

#include <stddef.h>
#include <stdint.h>

#define TIDEPOOL_API __attribute__((visibility("default")))

#ifdef __cplusplus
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
#endif

#endif
