/* Telling text from other files, and saying how to get the text out of those that hold some. */
#ifndef SKM_WORKER_INPUT_SNIFF_BINARY_H
#define SKM_WORKER_INPUT_SNIFF_BINARY_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/error.h"

/* Fails with SKM_ERROR_UNSUPPORTED. `name` goes into the command that the message suggests. */
skm_status skm_refuse_known_binary(skm_bytes head, const char *name, skm_error *error);

/* A stray NUL does not make a text binary; a NUL among many control bytes does: SKM_ERROR_UNSUPPORTED.
 * Lines with long runs of NULs among them are damaged text: SKM_ERROR_DATA, unless they are `json`, whose
 * reader finds the runs itself and can skip them alone. */
skm_status skm_refuse_any_binary(skm_bytes head, bool json, skm_error *error);

/* Whether it starts as HTML does, or as the XML in which object stores report an error. */
bool skm_looks_like_web_page(skm_bytes head);

#endif
