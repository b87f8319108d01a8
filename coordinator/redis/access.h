/* Passwords, and what each allows. */
#ifndef SKM_COORDINATOR_REDIS_ACCESS_H
#define SKM_COORDINATOR_REDIS_ACCESS_H

#include "coordinator/redis/options.h"

enum { REDIS_PASSWORD_MIN = 8, REDIS_PASSWORD_MAX = 256 };

typedef enum redis_role { REDIS_STRANGER, REDIS_READER, REDIS_WRITER } redis_role;

typedef struct redis_secret {
    char text[REDIS_PASSWORD_MAX];
    size_t length; /* 0 if there is none */
} redis_secret;

typedef struct redis_access {
    redis_secret writer, reader;
    redis_role at_first; /* of a new connection */
} redis_access;

skm_status redis_access_init(redis_access *access, const skm_redis_options *options, bool loopback,
                             skm_error *error);
redis_role redis_role_of(const redis_access *access, skm_key password);

#endif
