/* What a Redis client may use. docs/redis.md states each of these. */
#ifndef SKM_COORDINATOR_REDIS_LIMITS_H
#define SKM_COORDINATOR_REDIS_LIMITS_H

enum {
    REDIS_WORDS_MAX = 100000, /* in a command */
    REDIS_COMMAND_BYTES_MAX = 16 * 1024 * 1024,
    REDIS_INLINE_BYTES_MAX = 64 * 1024,
    REDIS_STRANGER_BYTES_MAX = 4096, /* of a command, and of unread replies, before the password */
    REDIS_STRANGER_MS = 10000,
    REDIS_QUEUED_MAX = 100000, /* commands in a transaction, which has the bytes of one command */
    REDIS_UNREAD_BYTES_MAX = 64 * 1024 * 1024,
    REDIS_ALL_BYTES_MAX = 256 * 1024 * 1024, /* in all clients' buffers; again in closed ones' calls */
    REDIS_CONNECTIONS_MAX = 4096,
    REDIS_PATTERN_BYTES_MAX = 256
};

#endif
