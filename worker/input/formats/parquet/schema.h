/* The tree of groups and columns that a footer describes. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_SCHEMA_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_SCHEMA_H

#include "worker/input/formats/parquet/budget.h"
#include "worker/input/formats/parquet/thrift.h"

enum { SKM_PARQUET_DEPTH_MAX = 100 };

/* What a node's type and annotations come to. */
typedef enum skm_parquet_kind {
    SKM_PARQUET_KIND_STRUCT,
    SKM_PARQUET_KIND_LIST,
    SKM_PARQUET_KIND_MAP,
    SKM_PARQUET_KIND_TEXT,
    SKM_PARQUET_KIND_SIGNED,
    SKM_PARQUET_KIND_UNSIGNED,
    SKM_PARQUET_KIND_BOOLEAN,
    SKM_PARQUET_KIND_REAL,
    SKM_PARQUET_KIND_OTHER
} skm_parquet_kind;

/* All that decoding a column's pages needs. */
typedef struct skm_parquet_column_type {
    skm_parquet_kind kind;
    int physical;
    uint32_t width;     /* of a value, in bytes; 0 for BYTE_ARRAY */
    uint8_t definition; /* the level at which the node is present: its optional and repeated ancestors, with
                           itself */
    uint8_t repetition; /* the number of repeated ones among them */
} skm_parquet_column_type;

typedef struct skm_parquet_node {
    skm_bytes name; /* within the footer */
    skm_parquet_column_type type;
    const char *holds; /* of a real or other kind, for messages: "dates" */
    bool repeated;
    uint32_t child_count; /* the first child is the next node */
    uint32_t descendants;
    uint32_t column; /* of a leaf: its place in every row group */
} skm_parquet_node;

typedef struct skm_parquet_schema {
    skm_parquet_node *nodes; /* depth first, from the root; the caller frees them, also after a failure */
    size_t node_count;
    size_t column_count;
} skm_parquet_schema;

/* `in` stands at the list of SchemaElement. */
skm_status skm_parquet_schema_parse(skm_thrift in, skm_parquet_budget *budget, skm_parquet_schema *schema,
                                    skm_error *error);

static inline const skm_parquet_node *skm_parquet_next_sibling(const skm_parquet_node *node) {
    return node + 1 + node->descendants;
}

#endif
