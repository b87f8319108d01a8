#include "core/text/document_batcher.h"

#include <stdlib.h>

#include "core/base/bytes.h"

enum { TEXT_BYTES = 32 * 1024 };

struct skm_document_batcher {
    skm_key_sink to;
    skm_key_batch batch;
    skm_key_batch_documents documents;
    size_t text_size;
    skm_key keys[SKM_KEY_BATCH_KEYS];
    uint64_t weights[SKM_KEY_BATCH_KEYS];
    double real_weights[SKM_KEY_BATCH_KEYS];
    uint32_t ends[SKM_KEY_BATCH_KEYS];
    uint8_t text[TEXT_BYTES + SKM_KEY_PADDING];
};

uint64_t skm_document_batcher_memory(void) {
    return sizeof(skm_document_batcher);
}

skm_status skm_document_batcher_new(skm_key_sink to, skm_document_batcher **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->to = to;
    skm_document_batcher_reset(*out, "");
    return SKM_OK;
}

void skm_document_batcher_destroy(skm_document_batcher **batcher) {
    free(*batcher);
    *batcher = NULL;
}

static void start_batch(skm_document_batcher *self, const char *file, uint64_t first) {
    self->documents = (skm_key_batch_documents){.file = file, .first = first, .ends = self->ends};
    self->batch = (skm_key_batch){.keys = self->keys, .documents = &self->documents};
    self->text_size = 0;
}

void skm_document_batcher_reset(skm_document_batcher *batcher, const char *file) {
    start_batch(batcher, file, 0);
}

skm_status skm_document_batcher_flush(skm_document_batcher *batcher, skm_error *error) {
    const skm_key_batch_documents *documents = &batcher->documents;
    if (batcher->batch.count == 0 && documents->end_count == 0) {
        return SKM_OK;
    }
    skm_status status = batcher->to.take(batcher->to.context, &batcher->batch, error);
    start_batch(batcher, documents->file, documents->first + documents->end_count);
    return status;
}

static skm_status add_key(skm_document_batcher *self, const skm_key_batch *from, size_t index,
                          skm_error *error) {
    skm_key key = from->keys[index];
    if (self->batch.count == SKM_KEY_BATCH_KEYS || key.length > TEXT_BYTES - self->text_size) {
        SKM_TRY(skm_document_batcher_flush(self, error));
    }
    size_t at = self->batch.count++;
    if (from->weights != NULL) {
        self->weights[at] = from->weights[index];
        self->batch.weights = self->weights;
    } else if (from->real_weights != NULL) {
        self->real_weights[at] = from->real_weights[index];
        self->batch.real_weights = self->real_weights;
    }
    if (key.length > TEXT_BYTES) {
        /* Too long to copy, so it goes on while it is still borrowed. */
        self->keys[at] = key;
        return skm_document_batcher_flush(self, error);
    }
    self->keys[at] = (skm_key){memcpy(self->text + self->text_size, key.bytes, key.length), key.length};
    self->text_size += key.length;
    return SKM_OK;
}

/* A batch that has its ends already needs only their numbers, and no copy. */
static skm_status pass_on(skm_document_batcher *self, skm_key_batch batch, skm_error *error) {
    SKM_TRY(skm_document_batcher_flush(self, error));
    skm_key_batch_documents documents = *batch.documents;
    documents.file = self->documents.file;
    documents.first = self->documents.first;
    self->documents.first += documents.end_count;
    batch.documents = &documents;
    return self->to.take(self->to.context, &batch, error);
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    if (batch->documents != NULL) {
        return pass_on(context, *batch, error);
    }
    for (size_t i = 0; i < batch->count; i++) {
        SKM_TRY(add_key(context, batch, i, error));
    }
    return SKM_OK;
}

skm_key_sink skm_document_batcher_sink(skm_document_batcher *batcher) {
    return (skm_key_sink){take, batcher};
}

skm_status skm_document_batcher_end(skm_document_batcher *batcher, skm_error *error) {
    batcher->ends[batcher->documents.end_count++] = (uint32_t)batcher->batch.count;
    return batcher->documents.end_count == SKM_KEY_BATCH_KEYS ? skm_document_batcher_flush(batcher, error)
                                                              : SKM_OK;
}
