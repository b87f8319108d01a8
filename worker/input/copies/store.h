/* A worker's copies of decoded text, for one job: nameless files in --tmp, one for each thread, and the room
 * that they may take. Nothing here fails a job, since a copy that is refused or lost is only a second read.
 */
#ifndef SKM_WORKER_INPUT_COPIES_STORE_H
#define SKM_WORKER_INPUT_COPIES_STORE_H

#include <stdbool.h>

#include "core/base/bytes.h"

/* Copies are written and read in blocks of this size, but for the last of each. */
enum { SKM_COPY_BLOCK = 128 * 1024 };
/* What a thread takes besides, where copies hold counted keys: a combiner, or room for one long key. */
enum { SKM_COMBINED_KEY_MAX = 1024 * 1024, SKM_COMBINING_BYTES = SKM_COMBINED_KEY_MAX + 4096 };

typedef struct skm_copy_store skm_copy_store;

typedef struct skm_copy_store_options {
    const char *dir;  /* NULL for $TMPDIR */
    uint64_t limit;   /* of all the copies, in bytes */
    uint32_t workers; /* that share the folder's room, with this one */
    uint32_t threads; /* the most in any round */
    bool combines;    /* if memory allows, copies hold counted keys */
} skm_copy_store_options;

/* NULL if memory is short. The functions down to skm_copy_store_give_way take that as an empty store. */
skm_copy_store *skm_copy_store_new(const skm_copy_store_options *options);
void skm_copy_store_destroy(skm_copy_store **store);

/* While no thread uses the store. With `read_again` the round makes copies; without, it uses them up. Returns
 * how much of `spare_memory` the store takes for its index, each thread's block, and the pages of a tmpfs. */
uint64_t skm_copy_store_begin_round(skm_copy_store *store, bool read_again, uint32_t threads,
                                    uint64_t spare_memory);

bool skm_copy_store_combines(const skm_copy_store *store);
uint64_t skm_copy_store_bytes(skm_copy_store *store);

/* Drops every copy if others are filling the folder. Call it for each MiB that may have gone there. */
void skm_copy_store_give_way(skm_copy_store *store);

typedef struct skm_copy {
    uint64_t split[2]; /* a hash that names it */
    uint64_t offset;
    uint64_t size;
    uint32_t thread;
} skm_copy;

/* These two complete a copy that names its split and the calling thread. If true, end it in the way that
 * fits. */
bool skm_copy_begin_writing(skm_copy_store *store, skm_copy *copy);
bool skm_copy_begin_reading(skm_copy_store *store, skm_copy *copy);

bool skm_copy_append(skm_copy_store *store, skm_copy *copy, skm_bytes block);
void skm_copy_end_writing(skm_copy_store *store, const skm_copy *copy, bool whole);

/* False if the copy is lost, and then so are all. */
bool skm_copy_read(skm_copy_store *store, const skm_copy *copy, uint64_t at, uint8_t *to, size_t size);
void skm_copy_end_reading(skm_copy_store *store, const skm_copy *copy);

#endif
