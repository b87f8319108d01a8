#include "core/sketch/shape.h"

#include "core/sketch/cells/grid.h"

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

uint64_t skm_shape_words(const skm_shape *shape) {
    return (shape->cells * shape->cell_bits + 63) / 64;
}

uint32_t skm_block_cells(const skm_shape *shape) {
    return shape->levels != 0 ? SKM_LEVEL_BLOCK_CELLS : SKM_LINE_BITS / shape->cell_bits;
}

uint64_t skm_bloom_granule(const skm_shape *shape) {
    return shape->layout == SKM_LAYOUT_BLOCKED  ? skm_block_cells(shape)
           : shape->layout == SKM_LAYOUT_BANDED ? shape->hashes
                                                : 1;
}
