/* What HTTP takes and holds at most. docs/http.md states these. */
#ifndef SKM_COORDINATOR_HTTP_LIMITS_H
#define SKM_COORDINATOR_HTTP_LIMITS_H

enum {
    SKM_HTTP_CONNECTIONS_MAX = 128,
    SKM_HTTP_TARGET_MAX = 8 * 1024, /* the path and the query string */
    SKM_HTTP_BODY_MAX = 4 * 1024 * 1024,
    SKM_HTTP_KEYS_MAX = 100000,
    SKM_HTTP_KEY_MAX = 64 * 1024,
    SKM_HTTP_HELD_MAX = 64 * 1024 * 1024, /* the large bodies and replies of all connections together */
    SKM_HTTP_TOKEN_MIN = 16,
    SKM_HTTP_TOKEN_MAX = 256,
};

#endif
