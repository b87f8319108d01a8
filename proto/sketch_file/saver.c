#include <stdlib.h>

#include "proto/sketch_file/header.h"
#include "proto/sketch_file/rows.h"
#include "proto/sketch_file/words.h"

enum { SEGMENTS_IN_STEP = 4 };

struct skm_saver {
    skm_sketch_header header;
    skm_frame_writer frames;
    skm_words_writer words;
};

static skm_status open_with(const skm_sketch_header *header, const skm_sketch *sketch, skm_writer to,
                            skm_saver **out, skm_error *error) {
    skm_saver *saver = calloc(1, sizeof *saver);
    if (saver == NULL) {
        return skm_fail_memory(error);
    }
    saver->header = *header;
    saver->words.frames = &saver->frames;
    saver->words.sketch = sketch;
    const skm_status status = skm_header_write(&saver->frames, to, header, error);
    if (status != SKM_OK) {
        skm_saver_destroy(&saver);
    }
    *out = saver;
    return status;
}

skm_status skm_saver_open(const skm_sketch *sketch, skm_writer to, skm_saver **out, skm_error *error) {
    *out = NULL;
    const skm_shape *shape = skm_sketch_shape(sketch);
    skm_sketch_header header = {.shape = *shape,
                                .totals = skm_sketch_totals(sketch),
                                .body_bytes = skm_shape_words(shape) * SKM_WORD_BYTES};
    if (header.body_bytes == 0) {
        SKM_TRY(skm_sketch_rows_size(sketch, &header.body_bytes, error));
        header.rows = skm_sketch_row_count(sketch);
    }
    return open_with(&header, sketch, to, out, error);
}

static skm_status write_end(skm_saver *saver, skm_error *error) {
    return skm_frames_write(&saver->frames, SKM_FRAME_END, saver->header.body_bytes, 0, error);
}

skm_status skm_saver_step(skm_saver *saver, bool *done, skm_error *error) {
    *done = skm_shape_words(&saver->header.shape) == 0;
    if (*done) {
        SKM_TRY(skm_rows_write(&saver->frames, saver->words.sketch, error));
    }
    for (int i = 0; i < SEGMENTS_IN_STEP && !*done; i++) {
        SKM_TRY(skm_words_write_next(&saver->words, done, error));
    }
    return *done ? write_end(saver, error) : SKM_OK;
}

void skm_saver_destroy(skm_saver **saver) {
    free(*saver);
    *saver = NULL;
}

skm_status skm_sketch_write(const skm_sketch *sketch, skm_writer to, skm_error *error) {
    return skm_sketch_write_partition(sketch, SKM_UNDIVIDED, to, error);
}

uint64_t skm_sketch_most_partitions(const skm_shape *shape) {
    return skm_max(skm_shape_words(shape) / SKM_SEGMENT_WORDS, 1);
}

skm_status skm_sketch_write_partition(const skm_sketch *sketch, skm_partition partition, skm_writer to,
                                      skm_error *error) {
    skm_saver *saver = NULL;
    skm_status status = skm_saver_open(sketch, to, &saver, error);
    if (status == SKM_OK) {
        skm_range range =
            skm_partition_range(partition, skm_shape_words(&saver->header.shape), SKM_SEGMENT_WORDS);
        saver->words.next = saver->words.span_end = range.first;
        saver->words.end = range.end;
    }
    for (bool done = false; status == SKM_OK && !done;) {
        status = skm_saver_step(saver, &done, error);
    }
    skm_saver_destroy(&saver);
    return status;
}

static skm_status write_empty_rows(const skm_shape *shape, skm_writer to, skm_error *error) {
    skm_sketch *sketch = NULL;
    SKM_TRY(skm_sketch_from_shape(shape, &sketch, error));
    const skm_status status = skm_sketch_write(sketch, to, error);
    skm_sketch_destroy(&sketch);
    return status;
}

skm_status skm_sketch_write_empty(const skm_shape *shape, skm_writer to, skm_error *error) {
    const skm_sketch_header header = {.shape = *shape, .body_bytes = skm_shape_words(shape) * SKM_WORD_BYTES};
    if (header.body_bytes == 0) {
        return write_empty_rows(shape, to, error);
    }
    skm_saver *saver = NULL;
    SKM_TRY(open_with(&header, NULL, to, &saver, error));
    const skm_status status = write_end(saver, error);
    skm_saver_destroy(&saver);
    return status;
}
