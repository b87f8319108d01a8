/* Byte strings of any size. They share a scratch space, which keeps its blocks in memory up to a limit and
 * then in one file that has no name. Use each blob from one thread at a time. */
#ifndef SKM_COORDINATOR_REDUCE_SCRATCH_H
#define SKM_COORDINATOR_REDUCE_SCRATCH_H

#include <stdbool.h>

#include "core/base/stream.h"

typedef struct skm_scratch skm_scratch;
typedef struct skm_blob skm_blob;

skm_status skm_scratch_new(uint64_t memory, const char *dir, skm_scratch **out, skm_error *error);
/* From now on it takes no more of that memory than this. */
void skm_scratch_limit(skm_scratch *scratch, uint64_t memory);
/* Closing a large file is slow, so it is not left to whichever thread frees its last block. */
bool skm_scratch_file_is_idle(skm_scratch *scratch);
void skm_scratch_close_idle_file(skm_scratch *scratch);
/* After its blobs. */
void skm_scratch_destroy(skm_scratch **scratch);

skm_status skm_blob_new(skm_scratch *scratch, skm_blob **out, skm_error *error);
/* The blob then lasts for one more skm_blob_destroy. Any thread may call these two; they touch no disk. */
void skm_blob_retain(skm_blob *blob);
void skm_blob_destroy(skm_blob **blob);
uint64_t skm_blob_size(const skm_blob *blob);

/* Appends. */
skm_writer skm_blob_writer(skm_blob *blob);

/* The range must lie within the blob. */
skm_status skm_blob_read(const skm_blob *blob, uint64_t offset, void *bytes, size_t size, skm_error *error);

/* Gives its XXH3-64, which is computed once. Nothing may be appended afterwards. A consumer then gives back
 * no space, so other owners can go on reading. */
skm_status skm_blob_seal(skm_blob *blob, uint64_t *hash, skm_error *error);

/* Reads the blob once from its start, and gives back its space on the way. */
skm_reader skm_blob_consumer(skm_blob *blob);

#endif
