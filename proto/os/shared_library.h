/* Libraries that are loaded on demand. Linked in, each would add start-up time and megabytes of resident
 * memory to every process of every command. */
#ifndef SKM_PROTO_OS_SHARED_LIBRARY_H
#define SKM_PROTO_OS_SHARED_LIBRARY_H

#include <stddef.h>

#include "core/base/error.h"

typedef struct skm_shared_function {
    const char *name;
    size_t offset; /* of its pointer, in the struct that is filled */
} skm_shared_function;

/* For a struct whose members are named as the functions are, less their prefix. */
/* clang-format off */
#define SKM_SHARED_FUNCTION(type, prefix, member) {#prefix #member, offsetof(type, member)}
/* clang-format on */

typedef struct skm_shared_library {
    const char *file; /* such as "libarchive.so.13" */
    const char *need; /* starts the error, as in "--http needs libmicrohttpd" */
    const skm_shared_function *functions;
    size_t function_count;
} skm_shared_library;

/* Fills `pointers`, or fails with SKM_ERROR_UNSUPPORTED. Any thread may call it, any number of times. The
 * library stays until the process ends. */
skm_status skm_shared_library_load(const skm_shared_library *library, void *pointers, skm_error *error);

#endif
