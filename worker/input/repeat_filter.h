/* --per-document: passes on each key once for each document that holds it. A document may be of any size. */
#ifndef SKM_WORKER_INPUT_REPEAT_FILTER_H
#define SKM_WORKER_INPUT_REPEAT_FILTER_H

#include "core/base/key_batch.h"
#include "worker/input/list/pipe_copy.h"
#include "worker/input/source.h"

typedef struct skm_repeat_filter_options {
    skm_key_sink to;
    uint64_t max_key;
    skm_tmp_folder tmp;
    skm_keepalive keepalive;
} skm_repeat_filter_options;

typedef struct skm_repeat_filter skm_repeat_filter;

uint64_t skm_repeat_filter_memory(uint64_t max_key);
skm_status skm_repeat_filter_new(const skm_repeat_filter_options *options, skm_repeat_filter **out,
                                 skm_error *error);
void skm_repeat_filter_destroy(skm_repeat_filter **filter);

/* Takes unweighted batches that say where documents end, and gives batches that do not. When it has taken a
 * document's end, it has given all of that document's keys. */
skm_key_sink skm_repeat_filter_sink(skm_repeat_filter *filter);

/* Ends the open document where it stands, and gives its keys that are waiting. */
skm_status skm_repeat_filter_end_document(skm_repeat_filter *filter, skm_error *error);

/* Forgets the open document. */
void skm_repeat_filter_reset(skm_repeat_filter *filter);

#endif
