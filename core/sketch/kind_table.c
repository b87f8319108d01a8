#include "core/sketch/kind_table.h"

static const skm_kind_ops *const kinds[] = {
    [SKM_BLOOM] = &skm_bloom_ops,       [SKM_COUNTING] = &skm_counting_ops, [SKM_CHAIN] = &skm_chain_ops,
    [SKM_TOMB] = &skm_tomb_ops,         [SKM_COUNTMIN] = &skm_countmin_ops, [SKM_TOP] = &skm_top_ops,
    [SKM_DISTINCT] = &skm_distinct_ops, [SKM_COMPACT] = &skm_compact_ops,
};

const skm_kind_ops *skm_ops_of(skm_kind kind) {
    return (size_t)kind < SKM_LENGTH(kinds) ? kinds[kind] : NULL;
}

skm_grid skm_grid_of(const skm_shape *shape) {
    const skm_cell_ops *ops = skm_ops_of(shape->kind)->cells;
    skm_grid grid = {
        .range = shape->cells,
        .mask = UINT64_MAX >> (64 - shape->cell_bits),
        .seed = shape->seed,
        .hashes = shape->hashes,
        .cell_bits = shape->cell_bits,
    };
    grid.limit = ops->limit != NULL ? ops->limit(shape) : grid.mask;
    if (shape->layout == SKM_LAYOUT_BANDED) {
        grid.range = grid.stride = shape->cells / shape->hashes;
    } else if (shape->layout == SKM_LAYOUT_BLOCKED) {
        grid.range = skm_block_cells(shape);
        grid.blocks = shape->cells / grid.range;
    }
    return grid;
}

static void put_later_key_options(const skm_key_options *keys, skm_description *out) {
    skm_put_whole(out, "ngram_from", skm_lowest_order(keys));
    skm_put_flag(out, "across_lines", keys->across_lines);
    skm_put_flag(out, "per_document", keys->per_document);
    skm_put_flag(out, "markers", keys->markers);
    skm_put_text(out, "document", skm_document_unit_name(keys->document));
}

void skm_describe_identity(const skm_shape *shape, bool with_sizing, skm_description *out) {
    const skm_kind_ops *ops = skm_ops_of(shape->kind);
    out->count = 0;
    out->warning[0] = '\0';
    skm_put_text(out, "kind", ops->name);
    ops->parameters(shape, out);
    if (with_sizing && shape->capacity != 0) {
        skm_put_whole(out, "capacity", shape->capacity);
    }
    if (with_sizing && shape->fp != 0) {
        skm_put_real(out, "fp", shape->fp);
    }
    skm_put_whole(out, "seed", shape->seed);
    skm_put_text(out, "split", skm_split_name(shape->keys.split));
    skm_put_whole(out, "ngram", shape->keys.ngram);
    skm_put_flag(out, "lower", shape->keys.lower);
    skm_put_text(out, "normalize", skm_form_name(shape->keys.form));
    /* Shapes are compared figure by figure, and then they need the same figures. */
    if (!with_sizing || !skm_key_options_in_first_release(&shape->keys)) {
        put_later_key_options(&shape->keys, out);
    }
    if (shape->keys.unicode_tables != 0) {
        skm_put_whole(out, "unicode_tables", shape->keys.unicode_tables);
    }
}
