#include "core/sketch/checks.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "core/base/spelling.h"
#include "core/sketch/cells/words.h"
#include "core/sketch/kind_table.h"

const char *skm_kind_name(skm_kind kind) {
    const skm_kind_ops *ops = skm_ops_of(kind);
    return ops != NULL ? ops->name : NULL;
}

bool skm_kind_can_be_built(skm_kind kind) {
    const skm_kind_ops *ops = skm_ops_of(kind);
    return ops != NULL && ops->why_static == NULL;
}

static bool unused_fields_are_zero(const skm_shape *shape, const skm_kind_ops *ops) {
    unsigned used =
        (shape->real ? SKM_OPTION_CELLS : 0) | (shape->conservative ? SKM_OPTION_CONSERVATIVE : 0) |
        (shape->levels != 0 ? SKM_OPTION_LEVELS : 0) | (skm_bits_of(shape->base) != 0 ? SKM_OPTION_BASE : 0) |
        (shape->capacity != 0 ? SKM_OPTION_CAPACITY : 0) | (skm_bits_of(shape->fp) != 0 ? SKM_OPTION_FP : 0);
    uint64_t others = ops->rows != NULL
                          ? shape->layout | shape->cells | shape->hashes | shape->cell_bits | shape->capacity
                          : shape->tracked | shape->threshold;
    return (used & ~ops->options) == 0 && others == 0;
}

static bool grid_is_valid(const skm_shape *shape) {
    if (skm_layout_name(shape->layout) == NULL || shape->hashes == 0 || shape->hashes > SKM_HASHES_MAX ||
        shape->cell_bits == 0 || 64 % shape->cell_bits != 0 || shape->cells == 0 ||
        shape->cells > SKM_BODY_BITS_MAX / shape->cell_bits) {
        return false;
    }
    return shape->cells % skm_bloom_granule(shape) == 0;
}

skm_status skm_shape_check(const skm_shape *shape, skm_error *error) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    if (ops == NULL) {
        return shape->kind == 0 ? skm_fail(error, SKM_ERROR_DATA, "the sketch names no kind")
                                : skm_fail(error, SKM_ERROR_VERSION,
                                           "the sketch is of kind %u, which only a later release knows",
                                           (unsigned)shape->kind);
    }
    if (!skm_key_options_in_range(&shape->keys)) {
        return skm_fail(error, SKM_ERROR_DATA, "the sketch's key options are out of range");
    }
    if (!unused_fields_are_zero(shape, ops) || !(shape->fp >= 0 && shape->fp < 1) ||
        (ops->cells != NULL && !grid_is_valid(shape)) || !ops->valid(shape)) {
        return skm_fail(error, SKM_ERROR_DATA, "the parameters are not those of any %s sketch", ops->name);
    }
    return SKM_OK;
}

skm_status skm_totals_check(const skm_shape *shape, const skm_totals *totals, skm_error *error) {
    bool in_range = shape->real
                        ? totals->total == 0 && skm_bits_of(totals->real_total) <= skm_bits_of(DBL_MAX)
                        : skm_bits_of(totals->real_total) == 0;
    bool has_peaks = skm_ops_of(shape->kind)->merges[1] == SKM_MERGE_UNION;
    return in_range && (has_peaks || !totals->peaks)
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_DATA, "the sketch's total is out of range");
}

static bool figures_equal(const skm_figure *a, const skm_figure *b) {
    return a->whole == b->whole && a->real == b->real && a->type == b->type &&
           (a->type != SKM_FIGURE_TEXT || strcmp(a->text, b->text) == 0);
}

skm_status skm_shape_match(const skm_shape *a, const skm_shape *b, skm_error *error) {
    skm_description ours;
    skm_description theirs;
    skm_describe_identity(a, false, &ours);
    skm_describe_identity(b, false, &theirs);
    for (size_t i = 0; i < skm_min(ours.count, theirs.count); i++) {
        const skm_figure *x = &ours.figures[i];
        const skm_figure *y = &theirs.figures[i];
        bool same_name = strcmp(x->name, y->name) == 0;
        if (!same_name || !figures_equal(x, y)) {
            return skm_fail(error, SKM_ERROR_MISMATCH, "%s %s differs from %s%s%s", x->name,
                            skm_figure_text(x).text, same_name ? "" : y->name, same_name ? "" : " ",
                            skm_figure_text(y).text);
        }
    }
    if (ours.count != theirs.count) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "unicode_tables %u differs from %u",
                        a->keys.unicode_tables, b->keys.unicode_tables);
    }
    return SKM_OK;
}

static skm_status check_weight(const skm_shape *shape, const skm_kind_ops *ops, double weight,
                               skm_error *error) {
    if (weight != 1 && !ops->linear) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "%s sketches merge without weights; only countmin takes them", ops->name);
    }
    return skm_check_real_weight(shape, weight, error);
}

skm_status skm_check_real_weight(const skm_shape *shape, double weight, skm_error *error) {
    if (!(weight >= 0 && weight <= DBL_MAX)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the weight %g is negative or not finite", weight);
    }
    if (!shape->real && (weight != floor(weight) || weight >= 0x1p64)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the weight %s is %s, which needs countmin with %s f64",
                        skm_real_text(weight).text, weight < 0x1p64 ? "a fraction" : "past 64 bits",
                        SKM_SPELL("cells"));
    }
    return SKM_OK;
}

skm_status skm_check_linear(const skm_shape *shape, const char *operation, skm_error *error) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    if (!ops->linear) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "%s needs a countmin sketch, not %s", operation,
                        ops->name);
    }
    if (shape->conservative) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "%s has no meaning for a sketch built with %s",
                        operation, SKM_SPELL("conservative"));
    }
    return SKM_OK;
}

skm_status skm_shape_check_merge(const skm_shape *shape, skm_merge_op *op, double weight, skm_error *error) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    if (ops->why_static != NULL) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a %s sketch cannot merge: %s", ops->name,
                        ops->why_static);
    }
    skm_merge_op chosen = *op == SKM_MERGE_DEFAULT ? ops->merges[0] : *op;
    if (skm_merge_op_name(chosen) == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be union, intersect, add or subtract",
                        SKM_SPELL("op"));
    }
    if (chosen != ops->merges[0] && chosen != ops->merges[1]) {
        bool two = ops->merges[1] != SKM_MERGE_DEFAULT;
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "%s sketches merge by %s%s%s, not by %s", ops->name,
                        skm_merge_op_name(ops->merges[0]), two ? " or " : "",
                        two ? skm_merge_op_name(ops->merges[1]) : "", skm_merge_op_name(chosen));
    }
    if (chosen == SKM_MERGE_SUBTRACT && shape->conservative) {
        return skm_check_linear(shape, "subtract", error);
    }
    SKM_TRY(check_weight(shape, ops, weight, error));
    *op = chosen;
    return SKM_OK;
}

skm_status skm_shape_check_query(const skm_shape *shape, skm_estimator estimator, skm_error *error) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    if (ops->cells != NULL && ops->cells->answer == NULL) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "a %s sketch knows no single keys; `sketchmill info` gives its estimate", ops->name);
    }
    if (estimator == SKM_ESTIMATOR_DEBIASED) {
        char operation[64];
        snprintf(operation, sizeof operation, "%s debiased", SKM_SPELL("estimator"));
        return skm_check_linear(shape, operation, error);
    }
    return estimator == SKM_ESTIMATOR_MIN
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be min or debiased", SKM_SPELL("estimator"));
}

skm_status skm_shape_check_add(const skm_shape *shape, skm_error *error) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    if (ops->why_static != NULL) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a %s sketch cannot merge or take more keys: %s",
                        ops->name, ops->why_static);
    }
    if (shape->threshold != 0) {
        return skm_fail(
            error, SKM_ERROR_UNSUPPORTED,
            "the result of `threshold` takes no more keys: it has no counts for those under its threshold");
    }
    return SKM_OK;
}

skm_status skm_shape_check_remove(const skm_shape *shape, skm_error *error) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    if (ops->cells == NULL || ops->cells->remove == NULL) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "keys cannot be removed from a %s sketch; a counting sketch allows that", ops->name);
    }
    return SKM_OK;
}

uint64_t skm_shape_bytes(const skm_shape *shape) {
    const skm_row_ops *rows = skm_ops_of(shape->kind)->rows;
    return rows != NULL ? rows->planned_bytes(shape) : skm_shape_words(shape) * 8;
}

uint64_t skm_shape_loaded_bytes(const skm_shape *shape, uint64_t rows, uint64_t body_bytes) {
    const skm_row_ops *ops = skm_ops_of(shape->kind)->rows;
    return skm_max(skm_shape_bytes(shape), ops != NULL ? ops->loaded_bytes(rows, body_bytes) : 0);
}

skm_status skm_shape_check_words(const skm_shape *shape, uint64_t first, const uint64_t *words, size_t count,
                                 skm_error *error) {
    if (count == 0) {
        return SKM_OK;
    }
    uint64_t word_count = skm_shape_words(shape);
    uint64_t last_bits = shape->cells * shape->cell_bits % 64;
    if (first > word_count || count > word_count - first ||
        (first + count == word_count && last_bits != 0 && words[count - 1] >> last_bits != 0)) {
        return skm_fail(error, SKM_ERROR_DATA, "the sketch has cells past its end");
    }
    skm_grid grid = skm_grid_of(shape);
    if (skm_words_any_past_limit(&grid, words, count)) {
        return skm_fail(error, SKM_ERROR_DATA, "a cell holds a value that no such %s sketch can",
                        skm_kind_name(shape->kind));
    }
    return SKM_OK;
}
