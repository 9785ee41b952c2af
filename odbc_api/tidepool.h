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

#ifdef __cplusplus
}
#endif

#endif
