/* The way into the splitter. It drops a byte-order mark at the start of any line, since that is where
 * `cat`, and joining compressed members, leave the marks of all files but the first. */
#ifndef SKM_WORKER_INPUT_BOM_FILTER_H
#define SKM_WORKER_INPUT_BOM_FILTER_H

#include "core/text/splitter.h"
#include "worker/input/copies/recording.h"

typedef struct skm_bom_filter {
    skm_splitter *splitter;
    skm_recording *recording; /* NULL unless the split in hand is being copied */
    bool mid_line;
    size_t held; /* bytes at the start of a line that may yet prove to be a mark */
} skm_bom_filter;

/* As the splitter's functions of the same names. */
uint8_t *skm_bom_filter_space(skm_bom_filter *bom_filter, size_t *capacity);
skm_status skm_bom_filter_feed(skm_bom_filter *bom_filter, size_t size, skm_error *error);
skm_status skm_bom_filter_end_part(skm_bom_filter *bom_filter, skm_error *error);
skm_status skm_bom_filter_finish(skm_bom_filter *bom_filter, skm_error *error);
void skm_bom_filter_reset(skm_bom_filter *bom_filter);

#endif
