/* Knowing tar and zip by their first bytes, and the zips that are documents or programs. */
#ifndef SKM_WORKER_INPUT_SNIFF_ARCHIVE_H
#define SKM_WORKER_INPUT_SNIFF_ARCHIVE_H

#include <stdbool.h>

#include "core/base/bytes.h"

enum { SKM_TAR_BLOCK = 512 };

bool skm_starts_as_tar(skm_bytes head);

/* False for an Office file, an e-book or a jar, which is known by its first member. */
bool skm_starts_as_zip(skm_bytes head);

/* Whether these bytes are no text, but too few for either of those to tell. */
bool skm_may_start_archive(skm_bytes so_far);

#endif
