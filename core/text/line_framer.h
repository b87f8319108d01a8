/* The splitter's stage for --markers and --split document. It rewrites each line that has a token as a
 * prefix, its tokens with one space between each two, and a suffix. Line ends pass on as they are. */
#ifndef SKM_CORE_TEXT_LINE_FRAMER_H
#define SKM_CORE_TEXT_LINE_FRAMER_H

#include <stdbool.h>

#include "core/base/stream.h"

typedef struct skm_line_framer skm_line_framer;

uint64_t skm_line_framer_memory(void);

/* Without `markers`, the prefix and the suffix are empty. */
skm_status skm_line_framer_new(bool markers, skm_writer to, skm_line_framer **out, skm_error *error);
void skm_line_framer_destroy(skm_line_framer **framer);

/* All but a last space has been passed on when a write returns. */
skm_writer skm_line_framer_writer(skm_line_framer *framer);

void skm_line_framer_reset(skm_line_framer *framer);

#endif
