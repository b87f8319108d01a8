/* Any bytes are read as Parquet or refused, and alike for any size of read. Their start is also a field path.
 */
#include <stdbool.h>
#include <stdlib.h>

#include <xxhash.h>

#include "tests/fuzz/fuzz.h"
#include "worker/input/formats/parquet/parquet.h"

#define MOST_MEMORY (8 * SKM_MIB)

enum { MOST_CALLS = 2000 };

/* Those of the seeds. */
static const char *const paths[] = {
    "text",      "number",        "large", "flag",   "code",     "messages[].content",
    "grid[1][]", "headers.to[0]", "a.x.y", "nested", "avro[].s", "hadoop",
    "members",   "one_row"};

typedef struct outcome {
    uint64_t hash;
    size_t calls;
} outcome;

static skm_status read_at(void *context, uint64_t offset, void *bytes, size_t size, skm_error *error) {
    (void)error;
    const skm_bytes *stored = context;
    if (offset > stored->size || size > stored->size - offset) {
        abort();
    }
    memcpy(bytes, stored->data + offset, size);
    return SKM_OK;
}

static skm_status take_text(void *context, skm_bytes text, skm_error *error) {
    outcome *self = context;
    if (text.data == NULL) {
        abort();
    }
    self->hash = XXH64(text.data, text.size, self->hash);
    return ++self->calls < MOST_CALLS ? SKM_OK : skm_fail(error, SKM_ERROR_CANCELLED, "enough");
}

static skm_status begin_row(void *context, uint64_t number, skm_error *error) {
    return take_text(context, (skm_bytes){(const uint8_t *)&number, sizeof number}, error);
}

static skm_status take_value(void *context, size_t field, skm_bytes text, skm_error *error) {
    (void)field;
    return take_text(context, text, error);
}

static skm_status end_row(void *context, skm_error *error) {
    return begin_row(context, 0, error);
}

static skm_status read_rows(const skm_parquet *file, skm_parquet_input input, size_t read_size,
                            outcome *result) {
    skm_parquet_read_options options = {
        .end = input.size, .memory_limit = MOST_MEMORY, .read_size = read_size};
    skm_parquet_sink sink = {begin_row, take_text, take_value, end_row, result};
    return skm_parquet_read(file, input, &options, &sink, NULL);
}

/* Returns false if the footer is damaged. */
static bool try_path(skm_parquet_input input, const char *path, const char *weight) {
    skm_parquet_options options = {&path, 1, weight, MOST_MEMORY, NULL};
    skm_parquet *file;
    skm_status status = skm_parquet_open(input, &options, &file, NULL);
    if (status != SKM_OK) {
        return status != SKM_ERROR_DATA;
    }
    if (skm_parquet_estimate_range(file, 0, input.size).rows !=
        skm_parquet_estimate_range(file, 0, UINT64_MAX).rows) {
        abort();
    }
    outcome whole = {0};
    outcome pieces = {0};
    skm_status first = read_rows(file, input, 0, &whole);
    skm_status second = read_rows(file, input, 1, &pieces);
    if (first != SKM_ERROR_LIMIT && second != SKM_ERROR_LIMIT &&
        (first != second || whole.hash != pieces.hash)) {
        abort();
    }
    skm_parquet_destroy(&file);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    skm_bytes stored = {data, size};
    skm_parquet_input input = {read_at, &stored, size};
    char *own_path = size > 0 ? strndup((const char *)data, skm_min(size, 300)) : NULL;
    bool readable = own_path != NULL && try_path(input, own_path, NULL) && try_path(input, "a.b", "score");
    for (size_t i = 0; readable && i < SKM_LENGTH(paths); i++) {
        readable = try_path(input, paths[i], NULL);
    }
    free(own_path);
    return 0;
}
