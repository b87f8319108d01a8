/* Telling text from other files, and saying how to get the text out of those that hold some. */
#ifndef SKM_WORKER_INPUT_SNIFF_BINARY_H
#define SKM_WORKER_INPUT_SNIFF_BINARY_H

#include "core/bytes.h"
#include "core/error.h"

/* Both fail with SKM_ERROR_UNSUPPORTED. `name` goes into the command that the message suggests. */
skm_status skm_refuse_known_binary(skm_bytes head, const char *name, skm_error *error);
/* A stray NUL does not make a text binary; a NUL among many control bytes does. */
skm_status skm_refuse_any_binary(skm_bytes head, skm_error *error);

#endif
