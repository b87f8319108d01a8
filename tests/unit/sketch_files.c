#include "tests/unit/sketch_files.h"

#include "core/base/units.h"
#include "proto/sketch_file/result.h"
#include "tests/unit/unit.h"

skm_sketch_options file_variant(size_t variant, uint64_t capacity) {
    const skm_sketch_options variants[FILE_VARIANTS] = {
        {.kind = SKM_BLOOM, .capacity = capacity},
        {.kind = SKM_BLOOM, .capacity = capacity, .layout = SKM_LAYOUT_BANDED, .split = "words", .lower = 1},
        {.kind = SKM_BLOOM, .capacity = capacity, .layout = SKM_LAYOUT_BLOCKED, .seed = UINT64_MAX},
        {.kind = SKM_COUNTING, .capacity = capacity},
        {.kind = SKM_COUNTING, .capacity = capacity, .cell_bits = 16, .ngram = 3, .normalize = "nfkc"},
        {.kind = SKM_CHAIN, .capacity = capacity, .levels = 5},
        {.kind = SKM_TOMB, .capacity = capacity, .base = 1.5},
        {.kind = SKM_COUNTMIN, .width = capacity, .depth = 3},
        {.kind = SKM_COUNTMIN, .width = capacity + 1, .depth = 3, .cells = SKM_CELLS_U32},
        {.kind = SKM_COUNTMIN, .width = capacity, .depth = 2, .cells = SKM_CELLS_F64},
        {.kind = SKM_COUNTMIN, .width = capacity, .depth = 2, .conservative = 1},
        {.kind = SKM_TOP, .capacity = capacity},
        {.kind = SKM_DISTINCT, .precision = capacity < 1000 ? 6 : 17},
    };
    skm_sketch_options options = variants[variant];
    options.struct_size = sizeof options;
    return options;
}

skm_status add_numbered_keys(skm_sketch *sketch, uint64_t first, uint64_t count, skm_error *error) {
    for (uint64_t number = first; number < first + count; number++) {
        char digits[SKM_DECIMAL_MAX];
        const skm_key key = {digits, skm_decimal_put(digits, number)};
        const uint64_t weight = 1 + number % 3;
        SKM_TRY(skm_sketch_add_many(sketch, &key, &weight, 1, error));
    }
    return SKM_OK;
}

skm_sketch *numbered_sketch(skm_sketch_options options, uint64_t first, uint64_t count) {
    skm_sketch *sketch = NULL;
    assert_ok(skm_sketch_new(&options, &sketch, NULL));
    assert_ok(add_numbered_keys(sketch, first, count, NULL));
    return sketch;
}

skm_buffer file_of(const skm_sketch *sketch) {
    skm_buffer file = {0};
    assert_ok(skm_sketch_write(sketch, skm_buffer_writer(&file), NULL));
    return file;
}

bool has_file(const skm_sketch *sketch, skm_buffer file) {
    skm_buffer own = file_of(sketch);
    const bool same = skm_bytes_compare(own.data, own.size, file.data, file.size) == 0;
    skm_buffer_release(&own);
    return same;
}

skm_reader reader_of(skm_buffer file) {
    static skm_bytes rest;
    rest = (skm_bytes){file.data, file.size};
    return skm_bytes_reader(&rest);
}

skm_buffer result_file(skm_kind kind, uint64_t threshold, uint64_t rows, size_t key_bytes) {
    const skm_shape shape = {.kind = kind, .keys = {.ngram = 1}, .fp = kind == SKM_COMPACT ? 0.01 : 0};
    skm_result_writer *writer = NULL;
    assert_ok(skm_result_writer_new(&shape, NULL, &writer, NULL));
    for (uint64_t number = 0; number < rows; number++) {
        const uint64_t key[40] = {__builtin_bswap64(number)};
        assert_ok(skm_result_writer_add(writer, (skm_key){key, key_bytes},
                                        threshold + (rows - 1 - number) / 100, NULL));
    }
    skm_buffer file = {0};
    assert_ok(skm_result_writer_finish(writer, threshold, (skm_totals){0}, skm_buffer_writer(&file), NULL));
    skm_result_writer_destroy(&writer);
    return file;
}
