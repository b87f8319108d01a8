#include "proto/sketch_file/header.h"

#include "proto/key_options.h"

enum { FLAG_REAL = 1, FLAG_CONSERVATIVE = 2, FLAG_PEAKS = 4, FLAG_LOWER = 8, FLAG_WHOLE_KEYS = 16 };
enum { KNOWN_FLAGS = FLAG_REAL | FLAG_CONSERVATIVE | FLAG_PEAKS | FLAG_LOWER | FLAG_WHOLE_KEYS };

enum { MOST_BYTES_FOR_ROW = 64, LEAST_ROWS_MEMORY = 4096 };

/* As it lies in the file: little-endian, and with no padding. */
typedef struct stored_header {
    uint32_t kind, flags;
    uint64_t seed, body_bytes;
    union {
        uint64_t total;
        double real_total;
    };
    uint64_t cells_or_rows;
    uint32_t layout, hashes, cell_bits, levels;
    double base;
    uint64_t tracked, threshold, capacity;
    double fp;
    uint32_t split, ngram, form, unicode_tables;
} stored_header;

_Static_assert(SKM_SIGNATURE_BYTES + SKM_FRAME_OVERHEAD + sizeof(stored_header) == SKM_SKETCH_HEADER_BYTES,
               "the header's size is part of the format");

skm_status skm_header_write(skm_frame_writer *frames, skm_writer to, const skm_sketch_header *header,
                            skm_error *error) {
    const skm_shape *shape = &header->shape;
    stored_header stored = {
        .kind = shape->kind,
        .flags = shape->real * FLAG_REAL | shape->conservative * FLAG_CONSERVATIVE |
                 header->totals.peaks * FLAG_PEAKS | shape->keys.lower * FLAG_LOWER |
                 header->totals.whole_keys * FLAG_WHOLE_KEYS,
        .seed = shape->seed,
        .body_bytes = header->body_bytes,
        .total = header->totals.total,
        .cells_or_rows = shape->cells + header->rows,
        .layout = shape->layout,
        .hashes = shape->hashes,
        .cell_bits = shape->cell_bits,
        .levels = shape->levels,
        .base = shape->base,
        .tracked = shape->tracked,
        .threshold = shape->threshold,
        .capacity = shape->capacity,
        .fp = shape->fp,
        .split = shape->keys.split,
        .ngram = shape->keys.ngram,
        .form = shape->keys.form,
        .unicode_tables = shape->keys.unicode_tables,
    };
    if (shape->real) {
        stored.real_total = header->totals.real_total;
    }
    SKM_TRY(skm_frames_write_signature(frames, to, error));
    memcpy(skm_frames_payload(frames), &stored, sizeof stored);
    return skm_frames_write(frames, SKM_FRAME_HEADER, 0, sizeof stored, error);
}

static skm_status decode(const stored_header *stored, skm_sketch_header *out, skm_error *error) {
    const bool real = (stored->flags & FLAG_REAL) != 0;
    const bool has_rows = stored->cell_bits == 0;
    out->body_bytes = stored->body_bytes;
    out->rows = has_rows ? stored->cells_or_rows : 0;
    out->totals = (skm_totals){
        .total = real ? 0 : stored->total,
        .real_total = real ? stored->real_total : 0,
        .peaks = (stored->flags & FLAG_PEAKS) != 0,
        .whole_keys = (stored->flags & FLAG_WHOLE_KEYS) != 0,
    };
    out->shape = (skm_shape){
        .kind = (skm_kind)stored->kind,
        .seed = stored->seed,
        .layout = (skm_layout)stored->layout,
        .cells = has_rows ? 0 : stored->cells_or_rows,
        .hashes = stored->hashes,
        .cell_bits = stored->cell_bits,
        .real = real,
        .conservative = (stored->flags & FLAG_CONSERVATIVE) != 0,
        .levels = stored->levels,
        .base = stored->base,
        .tracked = stored->tracked,
        .threshold = stored->threshold,
        .capacity = stored->capacity,
        .fp = stored->fp,
    };
    const Skm__KeyOptions keys = {
        .split = stored->split,
        .ngram = stored->ngram,
        .lower = (stored->flags & FLAG_LOWER) != 0,
        .form = stored->form,
        .unicode_tables = stored->unicode_tables,
    };
    return skm_key_options_decode(&keys, &out->shape.keys, error);
}

skm_status skm_header_read(skm_frame_reader *frames, skm_reader from, skm_sketch_header *out,
                           skm_error *error) {
    skm_frame frame;
    stored_header stored;
    SKM_TRY(skm_frames_read_first(frames, from, &frame, error));
    if (frame.type != SKM_FRAME_HEADER || frame.offset != 0 || frame.payload.size != sizeof stored) {
        return skm_fail_malformed(error, "it does not begin with a header");
    }
    memcpy(&stored, frame.payload.data, sizeof stored);
    if ((stored.flags & ~(uint32_t)KNOWN_FLAGS) != 0) {
        return skm_fail(error, SKM_ERROR_VERSION,
                        "the sketch uses a feature of a later release of sketchmill");
    }
    SKM_TRY(decode(&stored, out, error));
    SKM_TRY(skm_shape_check(&out->shape, error));
    SKM_TRY(skm_totals_check(&out->shape, &out->totals, error));
    const uint64_t words = skm_shape_words(&out->shape);
    if (words != 0 && out->body_bytes != words * sizeof(uint64_t)) {
        return skm_fail_malformed(error, "the size of its body does not follow from its parameters");
    }
    return SKM_OK;
}

uint64_t skm_sketch_header_memory(const skm_sketch_header *header) {
    const uint64_t planned = skm_shape_bytes(&header->shape);
    if (skm_shape_words(&header->shape) != 0) {
        return planned;
    }
    /* The arrays that hold rows and keys grow by half at a time. */
    const __uint128_t held = (__uint128_t)header->rows * MOST_BYTES_FOR_ROW +
                             (__uint128_t)header->body_bytes * 3 / 2 + LEAST_ROWS_MEMORY;
    return held > UINT64_MAX ? UINT64_MAX : skm_max(planned, (uint64_t)held);
}

uint64_t skm_sketch_file_bound(uint64_t body_bytes) {
    const uint64_t frames = body_bytes / SKM_FRAME_PAYLOAD_MAX + 2; /* with a part-filled one and the end */
    return skm_add_saturating(body_bytes, SKM_SKETCH_HEADER_BYTES + frames * SKM_FRAME_OVERHEAD);
}
