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
