#include "worker/input/formats/json/records.h"

#include <stdlib.h>

/* More than NFKC, lower case and the spaces of an n-gram can make of one byte. */
enum { MOST_GROWTH = 32 };

uint64_t skm_json_records_memory(void) {
    return skm_json_scanner_memory() + SKM_INPUT_BLOCK;
}

static skm_status flush(skm_json_records *self, skm_error *error) {
    size_t size = self->unfed;
    self->unfed = 0;
    return size == 0 ? SKM_OK : skm_bom_filter_feed(self->bom_filter, size, error);
}

static skm_status append(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_json_records *self = context;
    for (size_t done = 0; done < size;) {
        size_t capacity = 0;
        uint8_t *space = skm_bom_filter_space(self->bom_filter, &capacity);
        size_t step = skm_min(size - done, capacity - self->unfed);
        memcpy(space + self->unfed, (const uint8_t *)bytes + done, step);
        self->unfed += step;
        done += step;
        if (self->unfed == capacity) {
            SKM_TRY(flush(self, error));
            SKM_TRY(skm_keep_alive(self->rejects->keepalive, error));
        }
    }
    return SKM_OK;
}

/* Short records share a feed, which keeps batches full. One that could hold too long a key is fed alone,
 * so that the message can give its line. */
static skm_status take(void *context, skm_held_text *text, uint64_t line, skm_error *error) {
    skm_json_records *self = context;
    bool alone = (text->spilled + text->size) * MOST_GROWTH > self->options->max_key;
    if (alone) {
        SKM_TRY(flush(self, error));
    }
    self->rejects->feeding = skm_position_of_line(self->rejects, line);
    SKM_TRY(skm_held_write(text, (skm_writer){append, self}, error));
    SKM_TRY(append(self, "\n", 1, error));
    return alone ? flush(self, error) : SKM_OK;
}

static skm_status reject(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    skm_json_records *self = context;
    if (!self->rejects->skip) {
        SKM_TRY(flush(self, error));
    }
    return skm_reject(self->rejects, skm_position_of_line(self->rejects, line), cause, error);
}

skm_status skm_json_records_begin(skm_json_records *records, skm_format format, skm_error *error) {
    if (records->block == NULL) {
        records->block = malloc(SKM_INPUT_BLOCK);
    }
    if (records->block == NULL) {
        return skm_fail_memory(error);
    }
    if (records->scanner == NULL) {
        skm_json_scanner_options options = {
            .field = skm_read_options_field(records->options),
            .tmp = records->tmp,
            .take = take,
            .reject = reject,
            .context = records,
        };
        SKM_TRY(skm_json_scanner_new(&options, &records->scanner, error));
    }
    skm_json_scanner_restart(records->scanner, format == SKM_FORMAT_JSON_DOCUMENT);
    records->unfed = 0;
    return SKM_OK;
}

void skm_json_records_release(skm_json_records *records) {
    skm_json_scanner_destroy(&records->scanner);
    free(records->block);
}

skm_status skm_json_records_feed(skm_json_records *records, const skm_pulled *pulled, skm_error *error) {
    skm_status status =
        skm_json_scanner_feed(records->scanner, (skm_bytes){records->block, pulled->size}, error);
    if (status == SKM_OK && pulled->ended) {
        status = skm_json_scanner_finish(records->scanner, error);
    }
    if (skm_json_scanner_lost_its_way(records->scanner)) {
        SKM_TRY(flush(records, error));
        skm_error_prefix(error, "%s", records->rejects->name);
    }
    return status == SKM_OK ? flush(records, error) : status;
}
