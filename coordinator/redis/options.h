/* Where the Redis protocol is served, and to whom. */
#ifndef SKM_COORDINATOR_REDIS_OPTIONS_H
#define SKM_COORDINATOR_REDIS_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>

#include "core/base/error.h"

/* Each may be NULL. */
typedef struct skm_redis_password {
    const char *file;
    const char *text; /* stands in for `file` */
} skm_redis_password;

typedef struct skm_redis_options {
    const char *address; /* HOST:PORT; the port may be `*` */
    skm_redis_password writer, reader;
    bool insecure;            /* allows no password on an address beyond this machine */
    uint64_t filter_capacity; /* of a filter that BF.ADD makes */
    const skm_notices *notices;
} skm_redis_options;

#endif
