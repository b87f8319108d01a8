/* A version number does not identify Unicode tables: distributions patch them, and releases share them. */
#ifndef SKM_CORE_TEXT_UNICODE_DIGEST_H
#define SKM_CORE_TEXT_UNICODE_DIGEST_H

#include "core/text/key_options.h"

/* A hash of all that these options can learn from the tables of this process, or 0 if they use none. It takes
 * milliseconds. Processes of different releases compare it, so what it hashes must not change. */
uint64_t skm_unicode_digest(const skm_key_options *options);

#endif
