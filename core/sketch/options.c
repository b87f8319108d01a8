#include "core/sketch/options.h"

#include <math.h>
#include <stdio.h>

#include "core/base/spelling.h"
#include "core/base/units.h"
#include "core/sketch/checks.h"
#include "core/sketch/kind_table.h"
#include "core/text/splitter.h"

/* The first release's options end here. Later fields count as zero for a program built before them. */
enum {
    FIRST_OPTIONS_SIZE = offsetof(skm_sketch_options, lower) + sizeof(uint32_t),
    MOST_OPTIONS_SIZE = 4096
};

/* In the order of skm_option_bit. */
static const char *const option_names[] = {
    "capacity", "fp",    "bits", "hashes", "layout", "cell_bits", "levels",       "base",     "coins",
    "epsilon",  "delta", "zipf", "width",  "depth",  "cells",     "conservative", "precision"};

static unsigned options_given(const skm_sketch_options *o) {
    const bool given[SKM_LENGTH(option_names)] = {
        o->capacity != 0,     o->fp != 0,       o->bits != 0,  o->hashes != 0, o->layout != 0,
        o->cell_bits != 0,    o->levels != 0,   o->base != 0,  o->coins != 0,  o->epsilon != 0,
        o->delta != 0,        o->zipf != 0,     o->width != 0, o->depth != 0,  o->cells != 0,
        o->conservative != 0, o->precision != 0};
    unsigned bits = 0;
    for (size_t i = 0; i < SKM_LENGTH(given); i++) {
        bits |= (unsigned)given[i] << i;
    }
    return bits;
}

/* Copies options of any release's size into this release's struct. */
static skm_status read_options(const skm_sketch_options *given, skm_sketch_options *options,
                               skm_error *error) {
    if (given->struct_size < FIRST_OPTIONS_SIZE || given->struct_size > MOST_OPTIONS_SIZE) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the options must start from SKM_SKETCH_OPTIONS");
    }
    for (size_t at = sizeof *options; at < given->struct_size; at++) {
        if (((const uint8_t *)given)[at] != 0) {
            return skm_fail(error, SKM_ERROR_VERSION,
                            "an option is set that only a later libsketchmill knows");
        }
    }
    *options = (skm_sketch_options){0};
    memcpy(options, given, skm_min(given->struct_size, sizeof *options));
    return SKM_OK;
}

static skm_status refuse_foreign(const skm_sketch_options *options, const skm_kind_ops *ops,
                                 skm_error *error) {
    unsigned foreign = options_given(options) & ~ops->options;
    if (foreign == 0) {
        return SKM_OK;
    }
    char taken[200] = "";
    for (size_t i = 0, used = 0; i < SKM_LENGTH(option_names); i++) {
        if ((ops->options & ~(unsigned)SKM_OPTION_COINS) >> i & 1) {
            used += (size_t)snprintf(taken + used, sizeof taken - used, "%s%s", used != 0 ? ", " : "",
                                     SKM_SPELL(option_names[i]));
        }
    }
    return skm_fail(error, SKM_ERROR_ARGUMENT, "%s is no option of %s, which takes %s",
                    SKM_SPELL(option_names[__builtin_ctz(foreign)]), ops->name, taken);
}

static skm_status check_share(const char *name, double value, skm_error *error) {
    return value >= 0 && value < 1
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_ARGUMENT, "%s must lie between 0 and 1", SKM_SPELL(name));
}

static skm_status check_above_one(const char *name, double value, skm_error *error) {
    return value == 0 || (value > 1 && isfinite(value))
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be more than 1", SKM_SPELL(name));
}

static skm_status check_ranges(const skm_sketch_options *options, skm_error *error) {
    SKM_TRY(check_share("fp", options->fp, error));
    SKM_TRY(check_share("epsilon", options->epsilon, error));
    SKM_TRY(check_share("delta", options->delta, error));
    SKM_TRY(check_above_one("base", options->base, error));
    SKM_TRY(check_above_one("zipf", options->zipf, error));
    if (options->hashes > SKM_HASHES_MAX || options->depth > SKM_HASHES_MAX) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be at most %d",
                        SKM_SPELL(options->hashes != 0 ? "hashes" : "depth"), SKM_HASHES_MAX);
    }
    if (options->layout != SKM_LAYOUT_DEFAULT && skm_layout_name(options->layout) == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be classic, banded or blocked",
                        SKM_SPELL("layout"));
    }
    if (options->cells != SKM_CELLS_DEFAULT && skm_cell_type_name(options->cells) == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be u64, u32 or f64", SKM_SPELL("cells"));
    }
    return SKM_OK;
}

static skm_status read_key_options(const skm_sketch_options *options, skm_key_options *keys,
                                   skm_error *error) {
    *keys = (skm_key_options){.ngram = options->ngram != 0 ? options->ngram : 1,
                              .lower = options->lower != 0,
                              .ngram_from = options->ngram_from,
                              .across_lines = options->across_lines != 0,
                              .per_document = options->per_document != 0,
                              .markers = options->markers != 0};
    while (options->split != NULL && strcmp(options->split, skm_split_name(keys->split)) != 0) {
        if (keys->split++ == SKM_SPLIT_DOCUMENT) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be space, words, line, char or document",
                            SKM_SPELL("split"));
        }
    }
    while (options->normalize != NULL && strcmp(options->normalize, skm_form_name(keys->form)) != 0) {
        if (keys->form++ == SKM_FORM_NFKC) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be nfc or nfkc", SKM_SPELL("normalize"));
        }
    }
    while (options->document != NULL &&
           strcmp(options->document, skm_document_unit_name(keys->document)) != 0) {
        if (keys->document++ == SKM_DOCUMENTS_FILE) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be line, paragraph or file",
                            SKM_SPELL("document"));
        }
    }
    skm_key_options_complete(keys);
    return skm_key_options_check(keys, error);
}

skm_status skm_shape_from_options(const skm_sketch_options *options, skm_shape *shape, skm_error *error) {
    skm_sketch_options own;
    SKM_TRY(read_options(options, &own, error));
    const skm_kind_ops *ops = skm_ops_of(own.kind);
    if (ops == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "there is no kind of sketch numbered %u",
                        (unsigned)own.kind);
    }
    SKM_TRY(refuse_foreign(&own, ops, error));
    SKM_TRY(check_ranges(&own, error));
    skm_shape made = {.kind = own.kind, .seed = own.seed};
    SKM_TRY(read_key_options(&own, &made.keys, error));
    SKM_TRY(ops->size(&own, &made, error));
    *shape = made;
    return SKM_OK;
}

bool skm_options_need_size(const skm_sketch_options *options) {
    const skm_kind_ops *ops = skm_ops_of(options->kind);
    return ops != NULL && ops->choose_size != NULL && (options_given(options) & ops->size_options) == 0;
}

void skm_options_choose_size(skm_sketch_options *options, uint64_t distinct, uint64_t most_bytes) {
    if (skm_options_need_size(options)) {
        skm_ops_of(options->kind)->choose_size(options, skm_max(distinct, 1), most_bytes);
    }
}

/* The option that sets a figure, or NULL if this kind has none. */
static const char *option_for(const skm_figure *figure, unsigned options) {
    for (size_t i = 0; i < SKM_LENGTH(option_names); i++) {
        if ((options >> i & 1) != 0 && strcmp(option_names[i], figure->name) == 0) {
            return option_names[i];
        }
    }
    return NULL;
}

void skm_shape_options_text(const skm_shape *shape, char *text, size_t size) {
    unsigned options = skm_ops_of(shape->kind)->options;
    /* The shape's capacity is part of the file, so name that rather than the sizes that follow from it. */
    if (shape->capacity != 0) {
        options &= ~(unsigned)(SKM_OPTION_BITS | SKM_OPTION_HASHES | SKM_OPTION_WIDTH);
    }
    skm_description all;
    skm_describe_identity(shape, true, &all);
    size_t used = (size_t)snprintf(text, size, "%s", "");
    for (const skm_figure *figure = all.figures; figure < all.figures + all.count && used < size; figure++) {
        const char *option = option_for(figure, options);
        bool flag = figure->type == SKM_FIGURE_FLAG;
        if (option != NULL && (!flag || figure->whole != 0)) {
            used += (size_t)snprintf(text + used, size - used, "%s%s%s%s", used != 0 ? " " : "",
                                     SKM_SPELL(option), flag ? "" : " ",
                                     flag ? "" : skm_figure_text(figure).text);
        }
    }
}
