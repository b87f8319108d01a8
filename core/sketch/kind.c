#include "core/sketch/kind.h"

static const skm_kind_ops *const kinds[] = {
    [SKM_BLOOM] = &skm_bloom_ops,       [SKM_COUNTING] = &skm_counting_ops, [SKM_CHAIN] = &skm_chain_ops,
    [SKM_TOMB] = &skm_tomb_ops,         [SKM_COUNTMIN] = &skm_countmin_ops, [SKM_TOP] = &skm_top_ops,
    [SKM_DISTINCT] = &skm_distinct_ops,
};

const skm_kind_ops *skm_ops_of(skm_kind kind) {
    return (size_t)kind < SKM_LENGTH(kinds) ? kinds[kind] : NULL;
}

const char *skm_kind_name(skm_kind kind) {
    const skm_kind_ops *ops = skm_ops_of(kind);
    return ops != NULL ? ops->name : NULL;
}

const char *skm_layout_name(skm_layout layout) {
    static const char *const names[] = {NULL, "classic", "banded", "blocked"};
    return (size_t)layout < SKM_LENGTH(names) ? names[layout] : NULL;
}

const char *skm_cell_type_name(skm_cell_type type) {
    static const char *const names[] = {NULL, "u64", "u32", "f64"};
    return (size_t)type < SKM_LENGTH(names) ? names[type] : NULL;
}

const char *skm_merge_op_name(skm_merge_op op) {
    static const char *const names[] = {NULL, "union", "intersect", "add", "subtract"};
    return (size_t)op < SKM_LENGTH(names) ? names[op] : NULL;
}

const char *skm_split_name(skm_split split) {
    static const char *const names[] = {"space", "words", "line"};
    return names[split];
}

const char *skm_form_name(skm_normal_form form) {
    static const char *const names[] = {"none", "nfc", "nfkc"};
    return names[form];
}

uint32_t skm_block_cells(const skm_shape *shape) {
    uint32_t fixed = skm_ops_of(shape->kind)->cells->block_cells;
    return fixed != 0 ? fixed : SKM_LINE_BITS / shape->cell_bits;
}

skm_grid skm_grid_of(const skm_shape *shape) {
    const skm_cell_ops *ops = skm_ops_of(shape->kind)->cells;
    skm_grid grid = {
        .range = shape->cells,
        .mask = UINT64_MAX >> (64 - shape->cell_bits),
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
