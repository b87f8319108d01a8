/* The calls of <sketchmill/text.h> that split text. */
#include <sketchmill/text.h>

#include "core/sketch/sketch.h"
#include "core/text/documents/texts.h"

static skm_status take(void *sketch, const skm_key_batch *batch, skm_error *error) {
    return skm_sketch_add_batch(sketch, batch, error);
}

static skm_status add_texts(skm_sketch *sketch, skm_texts texts, skm_error *error) {
    const skm_shape *shape = skm_sketch_shape(sketch);
    SKM_TRY(skm_shape_check_add(shape, error));
    return skm_texts_split(texts, &shape->keys, (skm_key_sink){take, sketch}, error);
}

skm_status skm_sketch_add_text(skm_sketch *sketch, skm_key text, skm_error *error) {
    return add_texts(sketch, (skm_texts){&text, 1, skm_sketch_shape(sketch)->keys.document}, error);
}

skm_status skm_sketch_add_documents(skm_sketch *sketch, const skm_key *texts, size_t count,
                                    skm_error *error) {
    return add_texts(sketch, (skm_texts){texts, count, SKM_DOCUMENTS_FILE}, error);
}
