/* From stored bytes to UTF-8, through the stages that the content calls for. It is judged in this order:
 * compression, a byte-order mark, UTF-16 without a mark, binary. */
#ifndef SKM_WORKER_INPUT_CODECS_UNPACK_H
#define SKM_WORKER_INPUT_CODECS_UNPACK_H

#include "input.pb-c.h"
#include "worker/input/file_notices.h"
#include "worker/input/source.h"

typedef struct skm_unpack_options {
    const Skm__ReadOptions *read;
    const char *name;
    uint64_t stored_size;  /* a large compressed file is decoded on a second thread; 0 never is */
    uint64_t memory_limit; /* for all the stages */
    bool live;             /* judge by the first complete word rather than wait for more */
    skm_keepalive keepalive;
    /* Whether these decompressed bytes are to be given as they are, and not judged as text. May be NULL. */
    bool (*takes_bytes)(const Skm__ReadOptions *read, skm_bytes head);
    skm_file_notices *file_notices; /* NULL for a file that was judged when it was listed */
} skm_unpack_options;

typedef struct skm_unpacked skm_unpacked;

/* SKM_ERROR_UNSUPPORTED means that it is not text. *out is NULL, or a closed one to use again.
 * Close or destroy it even after a failure. */
skm_status skm_unpack(skm_source stored, const skm_unpack_options *options, skm_unpacked **out,
                      skm_error *error);
/* Lets go of `stored`, and of all but 1 MiB of what the file needed. NULL is allowed. */
void skm_unpacked_close(skm_unpacked *unpacked);
void skm_unpacked_destroy(skm_unpacked **unpacked);

/* The text, with no byte-order mark; and its start, until the first pull. */
skm_source skm_unpacked_source(skm_unpacked *unpacked);
skm_bytes skm_unpacked_head(const skm_unpacked *unpacked);

/* Known even if the content was refused. */
bool skm_unpacked_is_compressed(const skm_unpacked *unpacked);
/* Whether the first release lacks its codec. */
bool skm_unpacked_has_later_codec(const skm_unpacked *unpacked);
/* Whether the stored bytes are the text, but for a mark. */
bool skm_unpacked_is_plain(const skm_unpacked *unpacked);
/* Before the first pull: whether the text is just what a decoder gives, with no mark or change of encoding.
 */
bool skm_unpacked_is_only_compressed(const skm_unpacked *unpacked);

/* What the stages would take, by what they have seen so far, for a file of `stored_size`. */
uint64_t skm_unpacked_memory(const skm_unpacked *unpacked, uint64_t stored_size);

#endif
