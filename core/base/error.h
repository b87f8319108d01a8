/* Reporting a failure. Messages stay on one line whatever a path or key holds. */
#ifndef SKM_CORE_BASE_ERROR_H
#define SKM_CORE_BASE_ERROR_H

#include <sketchmill/base.h>
#include <stdbool.h>

#define SKM_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

void skm_error_set(skm_error *error, skm_status status, const char *format, ...) SKM_PRINTF(3, 4);
void skm_error_set_errno(skm_error *error, const char *format, ...) SKM_PRINTF(2, 3);

/* Puts "CONTEXT: " before the message that `error` holds. */
void skm_error_prefix(skm_error *error, const char *format, ...) SKM_PRINTF(2, 3);

/* Whose fault an error is, which decides what becomes of the file, the worker and the job. The numbers
 * travel in Fail. skm_error's layout is public, so the blame lies in the last byte of `message`, after the
 * text. Setting an error clears its blame; a prefix or a copy of the struct keeps it. */
typedef enum skm_blame {
    SKM_BLAME_NONE = 0,   /* not yet said */
    SKM_BLAME_INPUT = 1,  /* the file's, which --on-error may skip */
    SKM_BLAME_WORKER = 2, /* this process's or its machine's: another could do the work */
    SKM_BLAME_JOB = 3     /* every worker would meet it */
} skm_blame;

skm_blame skm_error_blame(const skm_error *error);
/* The first word stands, since the code nearest the fault knows best. */
void skm_error_set_blame(skm_error *error, skm_blame blame);
/* For an error that no code nearer the fault has blamed, as none from a worker of the first release is. */
void skm_error_set_default_blame(skm_error *error, bool from_reading_input);

/* Macros, so that static analysis sees which status comes back. `status` is evaluated twice. */
#define skm_fail(error, status, ...) (skm_error_set(error, status, __VA_ARGS__), (status))
#define skm_fail_memory(error) skm_fail(error, SKM_ERROR_MEMORY, "out of memory")
/* Appends ": " and the text for errno. */
#define skm_fail_errno(error, ...) (skm_error_set_errno(error, __VA_ARGS__), SKM_ERROR_IO)

/* Returns from the calling function if `call` fails. */
#define SKM_TRY(call)                                                                                        \
    do {                                                                                                     \
        skm_status tried_ = (call);                                                                          \
        if (tried_ != SKM_OK) {                                                                              \
            return tried_;                                                                                   \
        }                                                                                                    \
    } while (0)

/* Where remarks that are no failure go. */
typedef struct skm_notices {
    void (*say)(void *context, const char *line);
    void *context;
} skm_notices;

/* Does nothing when `notices` is NULL. */
void skm_notice(const skm_notices *notices, const char *format, ...) SKM_PRINTF(2, 3);

#endif
