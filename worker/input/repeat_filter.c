/* Repeats within a batch are dropped first. That settles all but its first and last documents, which may
 * reach into other batches: a key of theirs passes when it enters the set of its document's keys. Once that
 * set is full, the keys that it lacks spill to files, divided by hash so that equal keys meet in one. At the
 * document's end each file is filtered as a document of its own, and may spill in its turn. */
#include "worker/input/repeat_filter.h"

#include <stdlib.h>

#include "core/base/bit_lists.h"
#include "core/count/hashed.h"
#include "core/text/first_occurrences.h"
#include "core/text/key_set.h"
#include "proto/storage/spool.h"

enum { PARTITIONS = 8, WRITE_BYTES = 16 * 1024, READ_BYTES = 64 * 1024, LENGTH_BYTES = sizeof(uint32_t) };

/* Holds each key after its length. */
typedef struct partition {
    skm_spool file;
    uint64_t depth; /* how often its keys have spilled */
} partition;

typedef struct candidates {
    skm_hashed_keys hashed;
    uint8_t passes[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
} candidates;

struct skm_repeat_filter {
    skm_repeat_filter_options options;
    skm_key_set *set;
    uint64_t depth; /* of the keys in hand, and their hashes' seed */
    bool spilling;
    struct {
        skm_spool file;
        size_t buffered;
        uint8_t buffer[WRITE_BYTES];
    } spills[PARTITIONS];
    SKM_ARRAY(partition) waiting;
    skm_buffer text; /* of the partition being read */
    skm_key keys[SKM_KEY_BATCH_KEYS];
    candidates taken, read_back;
    uint16_t list[SKM_KEY_BATCH_KEYS + SKM_LIST_SLACK];
    skm_key passing[SKM_KEY_BATCH_KEYS];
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

static skm_status spill(skm_repeat_filter *self, skm_key key, uint64_t hash, skm_error *error) {
    size_t index = skm_scale(hash, PARTITIONS);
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

/* Of keys [begin, end), which are of the set's document, leaves passing only those that enter the set. */
static skm_status filter_by_set(skm_repeat_filter *self, candidates *keys, size_t begin, size_t end,
                                skm_error *error) {
    uint16_t *list = self->list;
    size_t count = 0;
    for (size_t i = begin; i < end; i++) {
        list[count] = (uint16_t)i;
        count += keys->passes[i];
    }
    const skm_hashed_keys *hashed = &keys->hashed;
    for (size_t i = skm_key_set_add(self->set, hashed, list, count, keys->passes); i < count; i++) {
        keys->passes[list[i]] = 0;
        if (!skm_key_set_has(self->set, hashed, list[i])) {
            SKM_TRY(spill(self, hashed->keys[list[i]], hashed->hashes[list[i]], error));
        }
    }
    return SKM_OK;
}

static skm_status pass_on(skm_repeat_filter *self, candidates *keys, skm_error *error) {
    uint16_t *list = self->list;
    skm_key_batch batch = {.keys = self->passing,
                           .count = skm_list_flags(keys->passes, keys->hashed.count, list)};
    const skm_key *from = keys->hashed.keys;
#pragma GCC unroll 4
    for (size_t i = 0; i < batch.count; i++) {
        self->passing[i] = from[list[i]];
    }
    return batch.count == 0 ? SKM_OK : self->options.to.take(self->options.to.context, &batch, error);
}

static skm_status filter_read_back(skm_repeat_filter *self, size_t count, skm_error *error) {
    candidates *keys = &self->read_back;
    skm_hash_job_keys(&(skm_key_batch){.keys = self->keys, .count = count}, self->depth, (skm_lookups){0},
                      &keys->hashed);
    memset(keys->passes, 1, count);
    SKM_TRY(filter_by_set(self, keys, 0, count, error));
    return pass_on(self, keys, error);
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
        SKM_TRY(filter_read_back(self, count, error));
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

skm_status skm_repeat_filter_end_document(skm_repeat_filter *filter, skm_error *error) {
    SKM_TRY(filter->spilling ? filter_spills(filter, error) : SKM_OK);
    skm_key_set_clear(filter->set);
    return SKM_OK;
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_repeat_filter *self = context;
    const skm_key_batch_documents *documents = batch->documents;
    candidates *keys = &self->taken;
    skm_hash_job_keys(batch, 0, (skm_lookups){0}, &keys->hashed);
    skm_flag_first_occurrences(&keys->hashed, documents, keys->passes);
    size_t last_start = 0;
    if (documents->end_count > 0) {
        SKM_TRY(filter_by_set(self, keys, 0, documents->ends[0], error));
        SKM_TRY(skm_repeat_filter_end_document(self, error));
        last_start = documents->ends[documents->end_count - 1];
    }
    SKM_TRY(filter_by_set(self, keys, last_start, batch->count, error));
    return pass_on(self, keys, error);
}

skm_key_sink skm_repeat_filter_sink(skm_repeat_filter *filter) {
    return (skm_key_sink){take, filter};
}
