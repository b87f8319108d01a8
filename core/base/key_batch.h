/* Keys move between the stages of ingest in batches, so that each stage can prefetch. */
#ifndef SKM_CORE_BASE_KEY_BATCH_H
#define SKM_CORE_BASE_KEY_BATCH_H

#include <stdint.h>

#include <sketchmill/base.h>

enum {
    SKM_KEY_BATCH_KEYS = 1024, /* the most keys in a batch */
    SKM_KEY_PADDING = 32       /* readable bytes, of any value, after each key's end */
};

/* Where documents end among a batch's keys. Keys after the last end belong to a document that goes on in the
 * next batch. Documents are numbered from 0 within their split, which cannot know what precedes it: add the
 * documents of the file's earlier splits to get the number in the file. */
typedef struct skm_key_batch_documents {
    const char *file;     /* its name, as in messages */
    uint64_t first;       /* the number of the document that is open as the batch starts */
    const uint32_t *ends; /* document `first + i` ends before key `ends[i]`; an empty one repeats an end */
    size_t end_count;     /* at most SKM_KEY_BATCH_KEYS */
} skm_key_batch_documents;

/* Borrowed for one call. Each key counts once unless one of the weight arrays is set. */
typedef struct skm_key_batch {
    const skm_key *keys;
    const uint64_t *weights;
    const double *real_weights;
    size_t count;
    const skm_key_batch_documents *documents; /* NULL unless they were asked for; then `count` may be 0 */
} skm_key_batch;

typedef struct skm_key_sink {
    skm_status (*take)(void *context, const skm_key_batch *batch, skm_error *error);
    void *context;
} skm_key_sink;

#endif
