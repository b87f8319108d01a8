/* A fuzzer cannot guess checksums, so its input picks among ready sketch files. */
#ifndef SKM_TESTS_FUZZ_NAMED_FILES_H
#define SKM_TESTS_FUZZ_NAMED_FILES_H

#include <stdlib.h>

#include "core/base/buffer.h"
#include "proto/sketch_file/sketch_file.h"

static inline void must(bool condition) {
    if (!condition) {
        abort();
    }
}

/* Takes a length byte and then that many bytes, or what is left, from *rest. */
static inline skm_bytes take_piece(skm_bytes *rest) {
    size_t size = skm_min(rest->data[0], rest->size - 1);
    skm_bytes piece = {rest->data + 1, size};
    *rest = (skm_bytes){piece.data + size, rest->size - 1 - size};
    return piece;
}

/* By the low three bits: none, or a small sketch of that kind which holds one key. */
static inline skm_bytes ready_file(uint8_t choice) {
    static skm_buffer files[SKM_DISTINCT + 1];
    skm_kind kind = (skm_kind)(choice & 7);
    if (kind != 0 && files[kind].size == 0) {
        skm_sketch_options options = SKM_SKETCH_OPTIONS(kind);
        options.capacity = kind == SKM_DISTINCT ? 0 : 8;
        options.precision = kind == SKM_DISTINCT ? 4 : 0;
        options.levels = kind == SKM_CHAIN || kind == SKM_TOMB ? 3 : 0;
        skm_sketch *sketch = NULL;
        must(skm_sketch_new(&options, &sketch, NULL) == SKM_OK &&
             skm_sketch_add(sketch, (skm_key){"a", 1}, NULL) == SKM_OK &&
             skm_sketch_write(sketch, skm_buffer_writer(&files[kind]), NULL) == SKM_OK);
        skm_sketch_destroy(&sketch);
    }
    return (skm_bytes){files[kind].data, files[kind].size};
}

#endif
