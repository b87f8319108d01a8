#include <stdlib.h>

#include "core/base/units.h"
#include "core/sketch/merge.h"
#include "proto/sketch_file/header.h"
#include "proto/sketch_file/rows.h"
#include "proto/sketch_file/words.h"

enum { PIECES_IN_STEP = 4 };

struct skm_loader {
    skm_sketch_header header;
    skm_frame_reader frames;
    skm_words_reader words;

    skm_sketch *target; /* NULL if the stream is only validated */
    bool merging;       /* else the target is only read */
    skm_merge_terms terms;
    skm_merge merge; /* for a body of words */
};

static bool has_rows(const skm_loader *loader) {
    return skm_shape_words(&loader->header.shape) == 0;
}

skm_status skm_loader_open(skm_reader from, skm_loader **out, skm_error *error) {
    skm_loader *loader = *out = calloc(1, sizeof *loader);
    if (loader == NULL) {
        return skm_fail_memory(error);
    }
    loader->words.frames = &loader->frames;
    loader->words.shape = &loader->header.shape;
    const skm_status status = skm_header_read(&loader->frames, from, &loader->header, error);
    if (status != SKM_OK) {
        skm_loader_destroy(out);
    }
    return status;
}

const skm_sketch_header *skm_loader_header(const skm_loader *loader) {
    return &loader->header;
}

void skm_loader_destroy(skm_loader **loader) {
    free(*loader);
    *loader = NULL;
}

static skm_status load_words(skm_loader *loader, uint64_t *body, skm_error *error) {
    for (;;) {
        skm_piece piece;
        SKM_TRY(skm_words_read_next(&loader->words, &piece, error));
        if (piece.count == 0) {
            return SKM_OK;
        }
        if (piece.indexes == NULL) {
            memcpy(body + piece.first, piece.words, piece.count * SKM_WORD_BYTES);
            continue;
        }
        for (size_t i = 0; i < piece.count; i++) {
            body[piece.indexes[i]] = piece.words[i];
        }
    }
}

skm_status skm_loader_load(skm_loader *loader, uint64_t memory_cap, skm_sketch **out, skm_error *error) {
    *out = NULL;
    const skm_sketch_header *header = &loader->header;
    const uint64_t needed = skm_sketch_header_memory(header);
    if (needed > memory_cap) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the sketch needs %s of memory, past the limit of %s",
                        skm_size_text(needed).text, skm_size_text(memory_cap).text);
    }
    SKM_TRY(skm_sketch_from_shape(&header->shape, out, error));
    skm_sketch_set_totals(*out, &header->totals);
    const skm_status status = has_rows(loader) ? skm_rows_read(&loader->frames, header, *out, error)
                                               : load_words(loader, skm_sketch_words_to_load(*out), error);
    if (status != SKM_OK) {
        skm_sketch_destroy(out);
    }
    return status;
}

static skm_status begin(skm_loader *loader, skm_sketch *target, skm_merge_terms terms, skm_error *error) {
    const skm_sketch_header *header = &loader->header;
    loader->target = target;
    loader->terms = terms;
    if (target == NULL) {
        return SKM_OK;
    }
    if (has_rows(loader)) {
        SKM_TRY(skm_shape_match(skm_sketch_shape(target), &header->shape, error));
        return skm_shape_check_merge(&header->shape, &terms.op, terms.weight, error);
    }
    return skm_merge_begin(&loader->merge, target, &header->shape, &header->totals, terms.op, terms.weight,
                           error);
}

skm_status skm_loader_begin_verify(skm_loader *loader, const skm_sketch *target, skm_merge_terms terms,
                                   skm_error *error) {
    /* A merge that is begun and checked, but given no piece, changes nothing. */
    return begin(loader, (skm_sketch *)target, terms, error);
}

skm_status skm_loader_begin_merge(skm_loader *loader, skm_sketch *into, skm_merge_terms terms,
                                  skm_error *error) {
    loader->merging = true;
    return begin(loader, into, terms, error);
}

static skm_status take_rows(skm_loader *loader, skm_error *error) {
    skm_sketch *loaded = NULL;
    skm_status status = skm_loader_load(loader, loader->terms.memory_cap, &loaded, error);
    if (status == SKM_OK && loader->merging) {
        status = skm_sketch_merge(loader->target, loaded, loader->terms.op, loader->terms.weight, error);
    }
    skm_sketch_destroy(&loaded);
    return status;
}

static skm_status take_piece(skm_loader *loader, const skm_piece *piece, skm_error *error) {
    skm_merge *merge = &loader->merge;
    const bool scattered = piece->indexes != NULL;
    if (loader->target != NULL && skm_merge_needs_check(merge)) {
        SKM_TRY(scattered ? skm_merge_check_sparse(merge, piece->indexes, piece->words, piece->count, error)
                          : skm_merge_check(merge, piece->first, piece->words, piece->count, error));
    }
    if (loader->merging && scattered) {
        skm_merge_sparse(merge, piece->indexes, piece->words, piece->count);
    } else if (loader->merging) {
        skm_merge_words(merge, piece->first, piece->words, piece->count);
    }
    return SKM_OK;
}

skm_status skm_loader_step(skm_loader *loader, bool *done, skm_error *error) {
    *done = has_rows(loader);
    if (*done) {
        return take_rows(loader, error);
    }
    for (int i = 0; i < PIECES_IN_STEP && !*done; i++) {
        skm_piece piece;
        SKM_TRY(skm_words_read_next(&loader->words, &piece, error));
        *done = piece.count == 0;
        SKM_TRY(*done ? SKM_OK : take_piece(loader, &piece, error));
    }
    if (*done && loader->merging) {
        skm_merge_finish(&loader->merge);
    }
    return SKM_OK;
}

skm_status skm_loader_finish(skm_loader *loader, skm_error *error) {
    for (bool done = false; !done;) {
        SKM_TRY(skm_loader_step(loader, &done, error));
    }
    return SKM_OK;
}

skm_status skm_sketch_read_header(skm_reader from, skm_sketch_header *out, skm_error *error) {
    skm_loader *loader = NULL;
    SKM_TRY(skm_loader_open(from, &loader, error));
    *out = loader->header;
    skm_loader_destroy(&loader);
    return SKM_OK;
}

skm_status skm_sketch_read(skm_reader from, uint64_t memory_cap, skm_sketch **out, skm_error *error) {
    skm_loader *loader = NULL;
    *out = NULL;
    SKM_TRY(skm_loader_open(from, &loader, error));
    const skm_status status = skm_loader_load(loader, memory_cap, out, error);
    skm_loader_destroy(&loader);
    return status;
}

/* Takes over the loader, whose work began with the status `begun`. */
static skm_status finish_and_destroy(skm_loader *loader, skm_status begun, skm_error *error) {
    const skm_status status = begun == SKM_OK ? skm_loader_finish(loader, error) : begun;
    skm_loader_destroy(&loader);
    return status;
}

skm_status skm_sketch_verify(const skm_sketch *target, skm_reader from, skm_merge_terms terms,
                             skm_error *error) {
    skm_loader *loader = NULL;
    SKM_TRY(skm_loader_open(from, &loader, error));
    return finish_and_destroy(loader, skm_loader_begin_verify(loader, target, terms, error), error);
}

skm_status skm_sketch_merge_stream(skm_sketch *into, skm_reader from, skm_merge_terms terms,
                                   skm_error *error) {
    skm_loader *loader = NULL;
    SKM_TRY(skm_loader_open(from, &loader, error));
    return finish_and_destroy(loader, skm_loader_begin_merge(loader, into, terms, error), error);
}
