/* What a question looks for in a corpus: a list of items, each a sequence of tokens, as one text. Its entries
 * are what is looked up: each item as a whole phrase, or else each n-gram position of each item. */
#ifndef SKM_CORE_TEXT_PHRASES_LIST_H
#define SKM_CORE_TEXT_PHRASES_LIST_H

#include "core/base/buffer.h"

/* Offsets, slots and the tags of rows then have 32 bits. */
#define SKM_PHRASE_LIST_BYTES_MAX (2 * SKM_GIB)

typedef struct skm_phrase_shape {
    uint32_t ngram;   /* 0 if each item is one phrase */
    bool whole_keys;  /* a token is a line or a document, and may hold spaces */
    uint64_t bytes;   /* of the text */
    uint64_t entries; /* repeated ones too */
    uint64_t longest; /* no entry has more bytes */
} skm_phrase_shape;

/* No key of the corpus holds the byte that ends an item, so none can match across it. */
static inline uint8_t skm_phrase_item_end(const skm_phrase_shape *shape) {
    return shape->whole_keys ? '\n' : '\t';
}

static inline uint8_t skm_phrase_token_gap(const skm_phrase_shape *shape) {
    return shape->whole_keys ? '\r' : ' ';
}

/* Start from {.shape = {ngram, whole_keys}}, and release at the end. */
typedef struct skm_phrase_list {
    skm_phrase_shape shape;
    skm_buffer text;
    uint64_t items;
    SKM_ARRAY(uint32_t) positions; /* of n-grams in each item; empty for phrases */
    uint64_t open_tokens;          /* of the item in hand */
    uint32_t starts[64];           /* of its last tokens */
} skm_phrase_list;

/* The token has a key's padding. An item that is one phrase may come as one token, with its spaces. */
skm_status skm_phrase_list_add_token(skm_phrase_list *list, skm_key token, skm_error *error);
skm_status skm_phrase_list_end_item(skm_phrase_list *list, skm_error *error);
void skm_phrase_list_release(skm_phrase_list *list);

/* For a shape from the network. */
bool skm_phrase_shape_is_valid(const skm_phrase_shape *shape);

#endif
