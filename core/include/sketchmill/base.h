/* Types that every part of libsketchmill shares. The library never exits and never prints. */
#ifndef SKETCHMILL_BASE_H
#define SKETCHMILL_BASE_H

#include <stddef.h>
#include <stdint.h>

#define SKM_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

/* The numbers also travel in the protocol, so they never change. Later releases may add more. */
typedef enum skm_status {
    SKM_OK = 0,
    SKM_ERROR_ARGUMENT = 1,    /* an argument or option is wrong, or two contradict each other */
    SKM_ERROR_MEMORY = 2,      /* an allocation failed */
    SKM_ERROR_IO = 3,          /* the system refused a read or a write */
    SKM_ERROR_DATA = 4,        /* a file, record or message is malformed or damaged */
    SKM_ERROR_VERSION = 5,     /* a file or peer is from a later release */
    SKM_ERROR_MISMATCH = 6,    /* two things that must agree do not */
    SKM_ERROR_LIMIT = 7,       /* past a stated limit */
    SKM_ERROR_UNSUPPORTED = 8, /* this kind of sketch has no such operation */
    SKM_ERROR_NOT_FOUND = 9,
    SKM_ERROR_DENIED = 10,
    SKM_ERROR_UNREACHABLE = 11, /* no answer within the deadline */
    SKM_ERROR_CANCELLED = 12
} skm_status;

/* Filled in by a call that fails. Every `skm_error *` parameter may be NULL. */
typedef struct skm_error {
    skm_status status;
    char message[1020]; /* one line that names the cause */
} skm_error;

/* Any bytes, NUL included. Always borrowed. */
typedef struct skm_key {
    const void *bytes;
    size_t length;
} skm_key;

/* Some rows of a result, borrowed until the next call that reads it. Later releases may add fields. */
typedef struct skm_row_batch {
    size_t size;
    const skm_key *keys;
    const uint64_t *counts;
    const uint64_t *totals; /* NULL except from `overlap` */
} skm_row_batch;

/* The library's release, as "MAJOR.MINOR.PATCH". */
SKM_API const char *skm_version(void);

#ifdef __cplusplus
}
#endif

#endif
