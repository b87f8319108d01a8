/* Any bytes give the same WARC text, or the same refusal, however they arrive. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "tests/unit/trickle.h"
#include "worker/input/formats/warc/payload.h"

#define MOST_TEXT SKM_MIB

static skm_status keep(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_buffer *text = context;
    return text->size + size > MOST_TEXT ? skm_fail(error, SKM_ERROR_LIMIT, "too long")
                                         : skm_buffer_append(text, bytes, size, error);
}

static skm_status read_all(trickle stored, skm_buffer *text) {
    static skm_warc_records records;
    static skm_payload payload;
    skm_error error;
    skm_warc_records_start(&records, trickle_source(&stored));
    for (bool found = true;;) {
        SKM_TRY(skm_warc_records_next(&records, &found, &error));
        if (!found) {
            return SKM_OK;
        }
        size_t before = text->size;
        skm_status status = skm_payload_judge(&records, "", &payload, &error);
        if (status == SKM_OK && payload.kind == SKM_PAYLOAD_TEXT) {
            status = skm_payload_write(&records, &payload, UINT64_MAX, (skm_writer){keep, text}, &error);
        }
        if (records.failed || status == SKM_ERROR_LIMIT) {
            return status;
        }
        text->size = status == SKM_OK ? text->size : before;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    skm_bytes stored = {data, size};
    skm_buffer whole = {0};
    skm_buffer cut = {0};
    skm_status first = read_all((trickle){stored, SKM_GIB, 0}, &whole);
    skm_status second = read_all((trickle){stored, 1 + size % 13, size}, &cut);
    bool differ = first != second ||
                  (first == SKM_OK && skm_bytes_compare(whole.data, whole.size, cut.data, cut.size) != 0);
    if (differ && first != SKM_ERROR_LIMIT && second != SKM_ERROR_LIMIT) {
        abort();
    }
    skm_buffer_release(&whole);
    skm_buffer_release(&cut);
    return 0;
}
