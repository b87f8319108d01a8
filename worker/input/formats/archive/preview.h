/* A look at the start of a stream that can be read only once: what the look pulls is kept, and given again.
 */
#ifndef SKM_WORKER_INPUT_FORMATS_ARCHIVE_PREVIEW_H
#define SKM_WORKER_INPUT_FORMATS_ARCHIVE_PREVIEW_H

#include "proto/storage/spool.h"
#include "worker/input/list/pipe_copy.h"
#include "worker/input/source.h"

/* More than this waits in the temporary folder. */
enum { SKM_PREVIEW_MEMORY = 128 * 1024 };

typedef struct skm_preview {
    skm_source from;
    skm_tmp_folder tmp;
    skm_spool seen;
    bool seen_end;
    uint64_t given; /* of `seen` */
} skm_preview;

/* Clear `seen` afterwards. */
skm_preview skm_preview_of(skm_source from, skm_tmp_folder tmp);
skm_source skm_preview_look(skm_preview *preview);
/* All of the stream, once the look is over. */
skm_source skm_preview_whole(skm_preview *preview);

#endif
