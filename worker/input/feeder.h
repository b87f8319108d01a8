/* The way into the splitter. It drops a byte-order mark at the start of any line, since that is where
 * `cat`, and joining compressed members, leave the marks of all files but the first. */
#ifndef SKM_WORKER_INPUT_FEEDER_H
#define SKM_WORKER_INPUT_FEEDER_H

#include "core/text/splitter.h"

typedef struct skm_feeder {
    skm_splitter *splitter;
    bool mid_line;
    size_t held; /* bytes at the start of a line that may yet prove to be a mark */
} skm_feeder;

/* As the splitter's functions of the same names. */
uint8_t *skm_feeder_space(skm_feeder *feeder, size_t *capacity);
skm_status skm_feeder_feed(skm_feeder *feeder, size_t size, skm_error *error);
skm_status skm_feeder_finish(skm_feeder *feeder, skm_error *error);
void skm_feeder_reset(skm_feeder *feeder);

#endif
