/* Finds the column that a field path names, and which of its values the path selects.
 *
 * A list or map is several nodes of the schema, but one step of a path. A map is a list of structs with a key
 * and a value, and also has its keys as members. A path that ends at a list takes every element. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PATHS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PATHS_H

#include "worker/input/formats/parquet/schema.h"

enum { SKM_PARQUET_LISTS_MAX = 16, SKM_PARQUET_NAME_MAX = 256 };

#define SKM_PARQUET_EVERY_ELEMENT UINT64_MAX

typedef struct skm_parquet_column_choice {
    uint32_t column;
    skm_parquet_column_type type;
} skm_parquet_column_choice;

typedef struct skm_parquet_field {
    char path[SKM_PARQUET_NAME_MAX]; /* for messages; cut if it is longer */
    skm_parquet_column_choice values;
    /* The lists that lead to the column, by repetition level, from 1. */
    struct skm_parquet_list {
        uint64_t element;   /* or SKM_PARQUET_EVERY_ELEMENT */
        uint8_t definition; /* the level at which the list has an element */
    } lists[SKM_PARQUET_LISTS_MAX + 1];
    /* If one of them is a map whose key the path names: */
    bool has_key;
    skm_parquet_column_choice keys;
    size_t key_size;
    uint8_t key[SKM_PARQUET_NAME_MAX];
} skm_parquet_field;

/* A weight may also be a floating-point number, and must not select several elements. */
skm_status skm_parquet_resolve(const skm_parquet_schema *schema, const char *path, bool weight,
                               skm_parquet_field *field, skm_error *error);

#endif
