/* A key passes when it enters the set of its document's keys. Once that set is full, the keys that it lacks
 * spill to files, divided by hash so that equal keys meet in one. At the document's end each file is
 * filtered as a document of its own, and may spill in its turn. */
#include "worker/input/repeat_filter.h"

#include <stdlib.h>
#include <xxhash.h>

#include "core/text/key_set.h"
#include "proto/storage/spool.h"

enum { PARTITIONS = 8, WRITE_BYTES = 16 * 1024, READ_BYTES = 64 * 1024, LENGTH_BYTES = sizeof(uint32_t) };

/* Holds each key after its length. */
typedef struct partition {
    skm_spool file;
    uint64_t depth; /* how often its keys have spilled */
} partition;

struct skm_repeat_filter {
    skm_repeat_filter_options options;
    skm_key_set *set;
    uint64_t depth; /* of the keys in hand */
    bool spilling;
    struct {
        skm_spool file;
        size_t buffered;
        uint8_t buffer[WRITE_BYTES];
    } spills[PARTITIONS];
    SKM_ARRAY(partition) waiting;
    skm_buffer text; /* of the partition being read */
    skm_key keys[SKM_KEY_BATCH_KEYS];
    size_t fresh_count;
    skm_key fresh[SKM_KEY_BATCH_KEYS];
};

uint64_t skm_repeat_filter_memory(uint64_t max_key) {
    return sizeof(skm_repeat_filter) + skm_key_set_memory(max_key) + 2 * READ_BYTES + max_key;
}

skm_status skm_repeat_filter_new(const skm_repeat_filter_options *options, skm_repeat_filter **out,
                                 skm_error *error) {
    skm_repeat_filter *self = *out = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->options = *options;
    self->options.tmp.path = skm_temporary_dir(options->tmp.path);
    for (size_t i = 0; i < PARTITIONS; i++) {
        self->spills[i].file = skm_spool_empty(self->options.tmp.path, 0);
    }
    skm_status status = skm_key_set_new(options->max_key, &self->set, error);
    if (status != SKM_OK) {
        free(self);
        *out = NULL;
    }
    return status;
}

void skm_repeat_filter_reset(skm_repeat_filter *filter) {
    for (size_t i = 0; i < PARTITIONS; i++) {
        skm_spool_clear(&filter->spills[i].file);
        filter->spills[i].buffered = 0;
    }
    while (filter->waiting.count > 0) {
        skm_spool_clear(&filter->waiting.items[--filter->waiting.count].file);
    }
    skm_key_set_clear(filter->set);
    filter->depth = 0;
    filter->spilling = false;
    filter->fresh_count = 0;
}

void skm_repeat_filter_destroy(skm_repeat_filter **filter) {
    if (*filter != NULL) {
        skm_repeat_filter_reset(*filter);
        skm_key_set_destroy(&(*filter)->set);
        skm_buffer_release(&(*filter)->text);
        free((*filter)->waiting.items);
        free(*filter);
        *filter = NULL;
    }
}

static skm_status explain(const skm_repeat_filter *self, skm_status status, skm_error *error) {
    return status == SKM_OK ? SKM_OK
                            : skm_fail_scratch("the keys of a long document", self->options.tmp, error);
}

static skm_status write_buffer(skm_repeat_filter *self, size_t index, skm_error *error) {
    size_t size = self->spills[index].buffered;
    self->spills[index].buffered = 0;
    return explain(self, skm_spool_append(&self->spills[index].file, self->spills[index].buffer, size, NULL),
                   error);
}

static skm_status spill(skm_repeat_filter *self, skm_key key, skm_error *error) {
    size_t index = XXH3_64bits_withSeed(key.bytes, key.length, self->depth + 1) % PARTITIONS;
    size_t *buffered = &self->spills[index].buffered;
    self->spilling = true;
    if (*buffered > 0 && *buffered + LENGTH_BYTES + key.length > WRITE_BYTES) {
        SKM_TRY(write_buffer(self, index, error));
    }
    skm_store32(self->spills[index].buffer + *buffered, (uint32_t)key.length);
    *buffered += LENGTH_BYTES;
    if (*buffered + key.length > WRITE_BYTES) {
        SKM_TRY(write_buffer(self, index, error));
        return explain(self, skm_spool_append(&self->spills[index].file, key.bytes, key.length, NULL), error);
    }
    memcpy(self->spills[index].buffer + *buffered, key.bytes, key.length);
    *buffered += key.length;
    return SKM_OK;
}

static skm_status filter_keys(skm_repeat_filter *self, const skm_key *keys, size_t count, skm_error *error) {
    for (size_t i = skm_key_set_add(self->set, keys, count, self->fresh, &self->fresh_count); i < count;
         i++) {
        SKM_TRY(skm_key_set_has(self->set, keys[i]) ? SKM_OK : spill(self, keys[i], error));
    }
    return SKM_OK;
}

static skm_status pass_on(skm_repeat_filter *self, skm_error *error) {
    skm_key_batch batch = {.keys = self->fresh, .count = self->fresh_count};
    self->fresh_count = 0;
    return batch.count == 0 ? SKM_OK : self->options.to.take(self->options.to.context, &batch, error);
}

/* Filters the whole keys in `text`, and keeps the rest. */
static skm_status filter_text(skm_repeat_filter *self, skm_error *error) {
    skm_buffer *text = &self->text;
    size_t at = 0;
    for (size_t count = SKM_KEY_BATCH_KEYS; count == SKM_KEY_BATCH_KEYS;) {
        for (count = 0; count < SKM_KEY_BATCH_KEYS && text->size - at >= LENGTH_BYTES; count++) {
            size_t length = skm_load32(text->data + at);
            if (length > text->size - at - LENGTH_BYTES) {
                break;
            }
            self->keys[count] = (skm_key){text->data + at + LENGTH_BYTES, length};
            at += LENGTH_BYTES + length;
        }
        SKM_TRY(filter_keys(self, self->keys, count, error));
        SKM_TRY(pass_on(self, error));
    }
    text->size -= at;
    memmove(text->data, text->data + at, text->size);
    return SKM_OK;
}

static skm_status filter_partition(skm_repeat_filter *self, const partition *from, skm_error *error) {
    skm_span span = skm_spool_span(&from->file);
    skm_buffer *text = &self->text;
    text->size = 0;
    self->depth = from->depth;
    skm_key_set_clear(self->set);
    for (uint64_t at = 0; at < span.size; at += READ_BYTES) {
        size_t size = skm_min(READ_BYTES, span.size - at);
        SKM_TRY(skm_buffer_reserve(text, size + SKM_KEY_PADDING, error));
        SKM_TRY(explain(self, skm_span_read(span, at, text->data + text->size, size, NULL), error));
        text->size += size;
        SKM_TRY(filter_text(self, error));
        SKM_TRY(skm_keep_alive(self->options.keepalive, error));
    }
    return SKM_OK;
}

static skm_status queue_spills(skm_repeat_filter *self, skm_error *error) {
    SKM_TRY(skm_array_reserve(&self->waiting, PARTITIONS, error));
    for (size_t i = 0; i < PARTITIONS; i++) {
        SKM_TRY(self->spills[i].buffered > 0 ? write_buffer(self, i, error) : SKM_OK);
        self->waiting.items[self->waiting.count++] = (partition){self->spills[i].file, self->depth + 1};
        self->spills[i].file = skm_spool_empty(self->options.tmp.path, 0);
    }
    self->spilling = false;
    return SKM_OK;
}

static skm_status filter_spills(skm_repeat_filter *self, skm_error *error) {
    SKM_TRY(pass_on(self, error));
    SKM_TRY(queue_spills(self, error));
    while (self->waiting.count > 0) {
        partition next = self->waiting.items[--self->waiting.count];
        skm_status status = filter_partition(self, &next, error);
        skm_spool_clear(&next.file);
        SKM_TRY(status);
        SKM_TRY(self->spilling ? queue_spills(self, error) : SKM_OK);
    }
    self->depth = 0;
    return SKM_OK;
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_repeat_filter *self = context;
    size_t from = 0;
    for (size_t i = 0; i < batch->documents->end_count; i++) {
        size_t end = batch->documents->ends[i];
        SKM_TRY(filter_keys(self, batch->keys + from, end - from, error));
        SKM_TRY(self->spilling ? filter_spills(self, error) : SKM_OK);
        skm_key_set_clear(self->set);
        from = end;
    }
    SKM_TRY(filter_keys(self, batch->keys + from, batch->count - from, error));
    return pass_on(self, error);
}

skm_key_sink skm_repeat_filter_sink(skm_repeat_filter *filter) {
    return (skm_key_sink){take, filter};
}
