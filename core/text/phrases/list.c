#include "core/text/phrases/list.h"

#include <stdlib.h>

#include "core/base/key_batch.h"
#include "core/base/units.h"
#include "core/text/key_options.h"

_Static_assert(SKM_LENGTH(((skm_phrase_list *)NULL)->starts) >= SKM_NGRAM_MAX,
               "an n-gram's first token is known");

static inline skm_status make_room(skm_phrase_list *list, size_t size, skm_error *error) {
    if (size > SKM_PHRASE_LIST_BYTES_MAX - list->text.size) {
        return skm_fail(error, SKM_ERROR_LIMIT, "it holds more than %s of text; divide it among several runs",
                        skm_size_text(SKM_PHRASE_LIST_BYTES_MAX).text);
    }
    size_t padded = size + SKM_KEY_PADDING;
    return padded <= list->text.capacity - list->text.size ? SKM_OK
                                                           : skm_buffer_reserve(&list->text, padded, error);
}

skm_status skm_phrase_list_add_token(skm_phrase_list *list, skm_key token, skm_error *error) {
    skm_phrase_shape *shape = &list->shape;
    SKM_TRY(make_room(list, token.length + 1, error));
    list->text.data[list->text.size] = skm_phrase_token_gap(shape);
    size_t start = list->text.size + (list->open_tokens != 0);
    if (token.length <= SKM_KEY_PADDING) {
        memcpy(list->text.data + start, token.bytes, SKM_KEY_PADDING);
    } else {
        memcpy(list->text.data + start, token.bytes, token.length);
    }
    shape->bytes = list->text.size = start + token.length;
    if (shape->ngram != 0 || list->open_tokens == 0) {
        list->starts[list->open_tokens % SKM_LENGTH(list->starts)] = (uint32_t)start;
    }
    if (++list->open_tokens >= shape->ngram) {
        uint64_t first = shape->ngram != 0 ? list->open_tokens - shape->ngram : 0;
        shape->longest =
            skm_max(shape->longest, list->text.size - list->starts[first % SKM_LENGTH(list->starts)]);
    }
    return SKM_OK;
}

skm_status skm_phrase_list_end_item(skm_phrase_list *list, skm_error *error) {
    uint64_t entries = 1;
    if (list->shape.ngram != 0) {
        entries = list->open_tokens - skm_min(list->open_tokens, list->shape.ngram - 1);
        SKM_TRY(skm_array_reserve(&list->positions, 1, error));
        list->positions.items[list->positions.count++] = (uint32_t)entries;
    }
    list->shape.entries += entries;
    list->items++;
    list->open_tokens = 0;
    SKM_TRY(make_room(list, 1, error));
    list->text.data[list->text.size++] = skm_phrase_item_end(&list->shape);
    list->shape.bytes = list->text.size;
    return SKM_OK;
}

void skm_phrase_list_release(skm_phrase_list *list) {
    skm_buffer_release(&list->text);
    free(list->positions.items);
    *list = (skm_phrase_list){0};
}

bool skm_phrase_shape_is_valid(const skm_phrase_shape *shape) {
    return shape->ngram <= (shape->whole_keys ? 1 : SKM_NGRAM_MAX) &&
           shape->bytes <= SKM_PHRASE_LIST_BYTES_MAX && shape->entries <= shape->bytes &&
           shape->longest <= shape->bytes;
}
