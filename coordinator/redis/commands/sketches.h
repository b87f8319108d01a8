/* What the commands for sketches share. The sketch is the one that the second word names. */
#ifndef SKM_COORDINATOR_REDIS_COMMANDS_SKETCHES_H
#define SKM_COORDINATOR_REDIS_COMMANDS_SKETCHES_H

#include "coordinator/named/direct/items.h"
#include "coordinator/redis/call.h"

/* Has the request make such a sketch if there is none. */
skm_status redis_create_if_missing(redis_call *call, skm_sketch_options options, skm_error *error);

/* Adds the words from `first` on. */
skm_status redis_add(redis_call *call, skm_kind kind, size_t first, redis_step *then, skm_error *error);
/* Adds the pairs of an item and its increment that follow the name. */
skm_status redis_add_pairs(redis_call *call, skm_kind kind, redis_step *then, skm_error *error);

/* Replies with `put` for each word from the third on; in an array, unless `single`. With no sketch, each
 * count is 0. */
skm_status redis_ask(redis_call *call, const skm_named_view *view, bool single,
                     void (*put)(redis_reply *reply, uint64_t count), skm_error *error);

typedef skm_status redis_reader(skm_direct *request, const skm_sketch *sketch, skm_error *error);
skm_status redis_read(redis_call *call, skm_key name, unsigned kinds, redis_reader *read, redis_step *then,
                      skm_error *error);
/* The same, for a reader that sums; the sum's memory is reserved. */
skm_status redis_read_source(redis_call *call, skm_key name, unsigned kinds, redis_reader *read,
                             redis_step *then, skm_error *error);

/* Merges `weight` times the sketch into wait->sum. For a reader. */
skm_status redis_sum(redis_call *call, const skm_sketch *sketch, uint64_t weight, skm_error *error);

/* One entry of an INFO's map. */
void redis_put_figure(redis_reply *reply, const char *name, uint64_t value);

static inline bool redis_same_word(skm_key a, skm_key b) {
    return skm_bytes_compare(a.bytes, a.length, b.bytes, b.length) == 0;
}

#endif
