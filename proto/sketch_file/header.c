#include "proto/sketch_file/header.h"

enum { FLAG_REAL = 1, FLAG_CONSERVATIVE = 2, FLAG_PEAKS = 4, FLAG_LOWER = 8, FLAG_WHOLE_KEYS = 16 };
enum { KNOWN_FLAGS = FLAG_REAL | FLAG_CONSERVATIVE | FLAG_PEAKS | FLAG_LOWER | FLAG_WHOLE_KEYS };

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

/* From version 2 on, the fields that are not 0 follow that, each as its tag and its value. */
enum { TAG_NGRAM_FROM = 1, TAG_ACROSS_LINES, TAG_PER_DOCUMENT, TAG_MARKERS, TAG_DOCUMENT, TAGS_END };
enum { EXTRA_FIELD_BYTES = 16 };

typedef struct extra_fields {
    uint64_t by_tag[TAGS_END];
} extra_fields;

static extra_fields extra_fields_of(const skm_shape *shape) {
    return (extra_fields){{
        [TAG_NGRAM_FROM] = shape->keys.ngram_from,
        [TAG_ACROSS_LINES] = shape->keys.across_lines,
        [TAG_PER_DOCUMENT] = shape->keys.per_document,
        [TAG_MARKERS] = shape->keys.markers,
        [TAG_DOCUMENT] = shape->keys.document,
    }};
}

/* The earliest that can hold it, so that as many releases as possible can read it. */
static uint32_t version_for(const skm_shape *shape) {
    return skm_key_options_in_first_release(&shape->keys) && shape->kind <= SKM_DISTINCT ? 1 : 2;
}

/* Returns their size. */
static size_t write_extra_fields(const skm_shape *shape, uint8_t *to) {
    const extra_fields fields = extra_fields_of(shape);
    size_t size = 0;
    for (uint64_t tag = 1; tag < TAGS_END; tag++) {
        if (fields.by_tag[tag] != 0) {
            skm_store64(to + size, tag);
            skm_store64(to + size + sizeof tag, fields.by_tag[tag]);
            size += EXTRA_FIELD_BYTES;
        }
    }
    return size;
}

static skm_status refuse_later_feature(skm_error *error) {
    return skm_fail(error, SKM_ERROR_VERSION, "the sketch uses a feature of a later release of sketchmill");
}

static skm_status read_extra_fields(skm_bytes stored, skm_shape *shape, skm_error *error) {
    extra_fields fields = {{0}};
    uint64_t last_tag = 0;
    for (size_t at = 0; at < stored.size; at += EXTRA_FIELD_BYTES) {
        const uint64_t tag = skm_load64(stored.data + at);
        const uint64_t value = skm_load64(stored.data + at + sizeof tag);
        if (tag >= TAGS_END) {
            return refuse_later_feature(error);
        }
        if (tag <= last_tag || value == 0) {
            return skm_fail_malformed(error, "its header's extra fields are out of order, or one is 0");
        }
        fields.by_tag[tag] = value;
        last_tag = tag;
    }
    shape->keys.ngram_from = (uint32_t)fields.by_tag[TAG_NGRAM_FROM];
    shape->keys.across_lines = fields.by_tag[TAG_ACROSS_LINES] != 0;
    shape->keys.per_document = fields.by_tag[TAG_PER_DOCUMENT] != 0;
    shape->keys.markers = fields.by_tag[TAG_MARKERS] != 0;
    shape->keys.document = (skm_document_unit)fields.by_tag[TAG_DOCUMENT];
    const extra_fields kept = extra_fields_of(shape);
    return memcmp(&kept, &fields, sizeof fields) == 0
               ? SKM_OK
               : skm_fail_malformed(error, "an extra field of its header is out of range");
}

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
    SKM_TRY(skm_frames_write_signature(frames, to, version_for(shape), error));
    memcpy(skm_frames_payload(frames), &stored, sizeof stored);
    const size_t extra = write_extra_fields(shape, skm_frames_payload(frames) + sizeof stored);
    return skm_frames_write(frames, SKM_FRAME_HEADER, 0, sizeof stored + extra, error);
}

static void decode(const stored_header *stored, skm_sketch_header *out) {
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
    out->shape.keys = (skm_key_options){
        .split = (skm_split)stored->split,
        .ngram = stored->ngram,
        .lower = (stored->flags & FLAG_LOWER) != 0,
        .form = (skm_normal_form)stored->form,
        .unicode_tables = stored->unicode_tables,
    };
}

skm_status skm_header_read(skm_frame_reader *frames, skm_reader from, skm_sketch_header *out,
                           skm_error *error) {
    skm_frame frame;
    stored_header stored;
    SKM_TRY(skm_frames_read_first(frames, from, &frame, error));
    if (frame.type != SKM_FRAME_HEADER || frame.offset != 0 || frame.payload.size < sizeof stored ||
        (frame.payload.size - sizeof stored) % EXTRA_FIELD_BYTES != 0) {
        return skm_fail_malformed(error, "it does not begin with a header");
    }
    memcpy(&stored, frame.payload.data, sizeof stored);
    if ((stored.flags & ~(uint32_t)KNOWN_FLAGS) != 0) {
        return refuse_later_feature(error);
    }
    decode(&stored, out);
    const skm_bytes extra = {frame.payload.data + sizeof stored, frame.payload.size - sizeof stored};
    SKM_TRY(read_extra_fields(extra, &out->shape, error));
    SKM_TRY(skm_shape_check(&out->shape, error));
    if (frames->version != version_for(&out->shape)) {
        return skm_fail_malformed(error, "its header does not suit its format version");
    }
    SKM_TRY(skm_totals_check(&out->shape, &out->totals, error));
    const uint64_t words = skm_shape_words(&out->shape);
    if (words != 0 && out->body_bytes != words * sizeof(uint64_t)) {
        return skm_fail_malformed(error, "the size of its body does not follow from its parameters");
    }
    return SKM_OK;
}

uint64_t skm_sketch_header_memory(const skm_sketch_header *header) {
    return skm_shape_loaded_bytes(&header->shape, header->rows, header->body_bytes);
}

uint64_t skm_sketch_file_bound(uint64_t body_bytes) {
    const uint64_t frames = body_bytes / SKM_FRAME_PAYLOAD_MAX + 2; /* with a part-filled one and the end */
    const uint64_t header = SKM_SKETCH_HEADER_BYTES + (TAGS_END - 1) * EXTRA_FIELD_BYTES;
    return skm_add_saturating(body_bytes, header + frames * SKM_FRAME_OVERHEAD);
}
