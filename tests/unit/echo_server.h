/* A real server with one service, which obeys the first byte of a status request's payload. */
#ifndef SKM_TESTS_ECHO_SERVER_H
#define SKM_TESTS_ECHO_SERVER_H

#include <stdatomic.h>

#include "coordinator/server/server.h"
#include "proto/transport/link.h"

enum {
    ECHO_FAIL = 'F',    /* fails with SKM_ERROR_NOT_FOUND and the payload as its message */
    ECHO_HOLD = 'H',    /* is answered after the next request that is echoed */
    ECHO_IGNORE = 'I',  /* is dropped the first time */
    ECHO_WRITE = 'W',   /* is refused to a reader */
    ECHO_TOO_BIG = 'B', /* gets a reply past the limit */
    ECHO_PATIENT_MS = 60000
};

typedef struct echo_server {
    skm_server *server;
    skm_caller held;
    bool holding;
    bool ignored;
    atomic_uint requests;
    atomic_uint ticks;
    atomic_bool always_busy;
} echo_server;

/* Starts from a zeroed *echo. */
void echo_start(echo_server *echo, skm_server_options options);
void echo_await_requests(echo_server *echo, unsigned count);

skm_link *echo_link(const char *endpoint, const char *key_text);
skm_status echo_send(skm_link *link, const char *text, skm_error *error);
/* Also checks that the reply's payload is `text`. */
skm_status echo_receive(skm_link *link, const char *text, skm_error *error);
skm_status echo_call(skm_link *link, const char *text, skm_error *error);

void assert_error(const skm_error *error, skm_status status, const char *words);

#endif
