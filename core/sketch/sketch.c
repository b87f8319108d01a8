/* A sketch's life and its body. */
#include "core/sketch/sketch.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "core/base/pages.h"
#include "core/base/random.h"
#include "core/sketch/kind_table.h"

/* Smaller bodies come from the heap, so that a program can keep very many of them. */
#define LEAST_PAGED_BYTES (64 * SKM_KIB)
/* Past this, a core's own caches no longer hold the body. */
#define MOST_NEAR_BYTES (1 * SKM_MIB)

static uint64_t body_bytes(const skm_sketch *sketch) {
    return sketch->word_count * sizeof(uint64_t);
}

static uint64_t span_count(const skm_sketch *sketch) {
    return (sketch->word_count + SKM_SPAN_WORDS - 1) / SKM_SPAN_WORDS;
}

/* Pages are promised lazily, so the allocation itself would succeed. */
static skm_status check_fits_machine(uint64_t bytes, skm_error *error) {
    uint64_t memory = bytes < LEAST_PAGED_BYTES ? UINT64_MAX : skm_installed_memory();
    if (bytes > memory) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the sketch needs %s, but this machine has %s of memory",
                        skm_size_text(bytes).text, skm_size_text(memory).text);
    }
    return SKM_OK;
}

static skm_status allocate_cells(skm_sketch *sketch, bool delta, skm_error *error) {
    uint64_t bytes = body_bytes(sketch);
    SKM_TRY(check_fits_machine(bytes, error));
    sketch->grid = skm_grid_of(&sketch->shape);
    sketch->grid.far = bytes > MOST_NEAR_BYTES;
    if (bytes >= LEAST_PAGED_BYTES) {
        sketch->grid.words = skm_pages_new(bytes, delta ? SKM_PAGES_SMALL : SKM_PAGES_HUGE);
    } else if ((sketch->heap = calloc(1, bytes + SKM_LINE_BITS / 8)) != NULL) {
        sketch->grid.words = sketch->heap + -(uintptr_t)sketch->heap % (SKM_LINE_BITS / 8) / sizeof(uint64_t);
    }
    sketch->changed = delta ? calloc(span_count(sketch), 1) : NULL;
    if (sketch->grid.words == NULL || (delta && sketch->changed == NULL)) {
        return skm_fail(error, SKM_ERROR_MEMORY, "out of memory for a sketch of %s",
                        skm_size_text(bytes).text);
    }
    const skm_cell_ops *ops = sketch->ops->cells;
    SKM_TRY(ops->prepare != NULL ? ops->prepare(sketch, error) : SKM_OK);
    if (delta) {
        sketch->kernels.add_one = NULL; /* it would not mark its changes */
    }
    return SKM_OK;
}

static skm_status create(const skm_shape *shape, bool delta, skm_sketch **out, skm_error *error) {
    SKM_TRY(skm_shape_check(shape, error));
    skm_sketch *sketch = calloc(1, sizeof *sketch);
    if (sketch == NULL) {
        return skm_fail_memory(error);
    }
    sketch->shape = *shape;
    sketch->ops = skm_ops_of(shape->kind);
    sketch->word_count = skm_shape_words(shape);
    skm_status status = sketch->ops->rows != NULL ? sketch->ops->rows->prepare(sketch, error)
                                                  : allocate_cells(sketch, delta, error);
    if (status != SKM_OK) {
        skm_sketch_destroy(&sketch);
        return status;
    }
    *out = sketch;
    return SKM_OK;
}

skm_status skm_sketch_from_shape(const skm_shape *shape, skm_sketch **out, skm_error *error) {
    return create(shape, false, out, error);
}

skm_status skm_sketch_new_delta(const skm_shape *shape, skm_sketch **out, skm_error *error) {
    return create(shape, true, out, error);
}

skm_status skm_sketch_new(const skm_sketch_options *options, skm_sketch **out, skm_error *error) {
    *out = NULL;
    skm_shape shape;
    SKM_TRY(skm_shape_from_options(options, &shape, error));
    SKM_TRY(check_fits_machine(skm_shape_bytes(&shape), error));
    SKM_TRY(create(&shape, false, out, error));
    (*out)->coins = options->coins;
    return SKM_OK;
}

skm_status skm_sketch_new_like(const skm_sketch *model, skm_sketch **out, skm_error *error) {
    /* Shards with the same coins and keys would err together, so merging them would average nothing out. */
    static atomic_uint_fast64_t made;
    *out = NULL;
    SKM_TRY(create(&model->shape, false, out, error));
    uint64_t state = model->coins + atomic_fetch_add_explicit(&made, 1, memory_order_relaxed);
    (*out)->coins = skm_random_next(&state);
    return SKM_OK;
}

skm_status skm_sketch_copy(const skm_sketch *sketch, skm_sketch **out, skm_error *error) {
    *out = NULL;
    skm_sketch *copy = NULL;
    SKM_TRY(create(&sketch->shape, false, &copy, error));
    skm_status status = sketch->ops->rows != NULL ? sketch->ops->rows->copy(copy, sketch, error) : SKM_OK;
    if (status != SKM_OK) {
        skm_sketch_destroy(&copy);
        return status;
    }
    for (uint64_t at = 0, count; (count = skm_sketch_next_span(sketch, &at)) != 0; at += count) {
        memcpy(copy->grid.words + at, sketch->grid.words + at, count * sizeof(uint64_t));
    }
    copy->totals = sketch->totals;
    copy->coins = sketch->coins;
    copy->rounding = sketch->rounding;
    *out = copy;
    return SKM_OK;
}

void skm_sketch_clear(skm_sketch *sketch) {
    sketch->totals = (skm_totals){0};
    sketch->rounding = 0;
    if (sketch->ops->rows != NULL) {
        sketch->ops->rows->clear(sketch);
    } else if (sketch->changed == NULL && sketch->grid.far) {
        skm_pages_clear(sketch->grid.words, body_bytes(sketch));
    } else {
        for (uint64_t at = 0, count; (count = skm_sketch_next_span(sketch, &at)) != 0; at += count) {
            memset(sketch->grid.words + at, 0, count * sizeof(uint64_t));
        }
    }
    if (sketch->changed != NULL) {
        memset(sketch->changed, 0, span_count(sketch));
    }
}

void skm_sketch_destroy(skm_sketch **sketch) {
    skm_sketch *self = *sketch;
    if (self == NULL) {
        return;
    }
    if (self->ops->rows != NULL && self->extra != NULL) {
        self->ops->rows->release(self);
    }
    if (self->heap == NULL) {
        skm_pages_free(self->grid.words, body_bytes(self));
    }
    free(self->heap);
    free(self->changed);
    free(self->extra);
    free(self);
    *sketch = NULL;
}

skm_kind skm_sketch_kind(const skm_sketch *sketch) {
    return sketch->shape.kind;
}

const skm_shape *skm_sketch_shape(const skm_sketch *sketch) {
    return &sketch->shape;
}

skm_totals skm_sketch_totals(const skm_sketch *sketch) {
    return sketch->totals;
}

void skm_sketch_set_totals(skm_sketch *sketch, const skm_totals *totals) {
    sketch->totals = *totals;
    sketch->coins += totals->total; /* a sketch that is loaded again and again must not repeat its coins */
}

void skm_sketch_note_whole_keys(skm_sketch *sketch) {
    sketch->totals.whole_keys = true;
}

void skm_sketch_set_coins(skm_sketch *sketch, uint64_t coins) {
    sketch->coins = coins;
}

skm_key_options skm_sketch_asked_keys(const skm_sketch *sketch) {
    return sketch->totals.whole_keys ? skm_key_options_unsplit(&sketch->shape.keys) : sketch->shape.keys;
}

uint64_t skm_sketch_memory(const skm_sketch *sketch) {
    if (sketch->ops->rows != NULL) {
        return sizeof *sketch + sketch->ops->rows->memory(sketch);
    }
    return sizeof *sketch + body_bytes(sketch) + (sketch->changed != NULL ? span_count(sketch) : 0);
}

const uint64_t *skm_sketch_words(const skm_sketch *sketch) {
    return sketch->grid.words;
}

uint64_t *skm_sketch_words_to_load(skm_sketch *sketch) {
    return sketch->grid.words;
}

/* The first span from `span` on whose mark is `mark`, or the end. */
static uint64_t find_span(const skm_sketch *sketch, uint64_t span, int mark) {
    const uint8_t *found = memchr(sketch->changed + span, mark, span_count(sketch) - span);
    return found != NULL ? (uint64_t)(found - sketch->changed) : span_count(sketch);
}

uint64_t skm_sketch_next_span(const skm_sketch *sketch, uint64_t *first) {
    if (*first >= sketch->word_count) {
        return 0;
    }
    uint64_t end = sketch->word_count;
    if (sketch->changed != NULL) {
        uint64_t span = find_span(sketch, *first / SKM_SPAN_WORDS, 1);
        *first = skm_max(*first, skm_min(span * SKM_SPAN_WORDS, end));
        end = skm_min(find_span(sketch, span, 0) * SKM_SPAN_WORDS, end);
    }
    return end - *first;
}

static skm_status fail_without_keys(const skm_sketch *sketch, skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a %s sketch keeps no keys to list; a top sketch does",
                    sketch->ops->name);
}

static skm_status check_rows(const skm_sketch *sketch, skm_error *error) {
    return sketch->ops->rows != NULL ? SKM_OK : fail_without_keys(sketch, error);
}

skm_status skm_sketch_top(const skm_sketch *sketch, skm_top_row *rows, size_t capacity, size_t *count,
                          skm_error *error) {
    if (sketch->ops->rows == NULL || sketch->ops->rows->list == NULL) {
        return fail_without_keys(sketch, error);
    }
    return sketch->ops->rows->list(sketch, rows, capacity, count, error);
}

uint64_t skm_sketch_row_count(const skm_sketch *sketch) {
    return sketch->ops->rows->count(sketch);
}

skm_status skm_sketch_rows_size(const skm_sketch *sketch, uint64_t *size, skm_error *error) {
    SKM_TRY(check_rows(sketch, error));
    return sketch->ops->rows->size(sketch, size, error);
}

skm_status skm_sketch_write_rows(const skm_sketch *sketch, skm_writer to, skm_error *error) {
    SKM_TRY(check_rows(sketch, error));
    return sketch->ops->rows->write(sketch, to, error);
}

skm_status skm_sketch_read_rows(skm_sketch *sketch, skm_reader from, uint64_t size, skm_error *error) {
    SKM_TRY(check_rows(sketch, error));
    return sketch->ops->rows->read(sketch, from, size, error);
}
