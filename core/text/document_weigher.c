#include "core/text/document_weigher.h"

#include <stdlib.h>

#include "core/text/document_batcher.h"

enum { SHOWN_MAX = 40 };

struct skm_document_weigher {
    skm_weights kind;
    locale_t c_locale;
    skm_weight weight;
    skm_key_sink to;
    skm_document_batcher *batcher; /* only gathers, and is told of no document's end */
    uint64_t whole[SKM_KEY_BATCH_KEYS];
    double real[SKM_KEY_BATCH_KEYS];
};

uint64_t skm_document_weigher_memory(void) {
    return sizeof(skm_document_weigher) + skm_document_batcher_memory();
}

static skm_status hand_on(void *context, const skm_key_batch *batch, skm_error *error) {
    const skm_document_weigher *self = context;
    skm_key_batch keys = *batch;
    keys.documents = NULL;
    return self->to.take(self->to.context, &keys, error);
}

skm_status skm_document_weigher_new(skm_weights kind, skm_key_sink to, skm_document_weigher **out,
                                    skm_error *error) {
    skm_document_weigher *self = calloc(1, sizeof *self);
    if (self == NULL || (self->c_locale = newlocale(LC_ALL_MASK, "C", NULL)) == NULL) {
        free(self);
        return skm_fail_memory(error);
    }
    self->kind = kind;
    self->to = to;
    skm_status status = skm_document_batcher_new((skm_key_sink){hand_on, self}, &self->batcher, error);
    if (status != SKM_OK) {
        skm_document_weigher_destroy(&self);
    }
    *out = self;
    return status;
}

void skm_document_weigher_destroy(skm_document_weigher **weigher) {
    if (*weigher != NULL) {
        skm_document_batcher_destroy(&(*weigher)->batcher);
        freelocale((*weigher)->c_locale);
        free(*weigher);
        *weigher = NULL;
    }
}

static bool is_blank(uint8_t byte) {
    return byte == ' ' || byte == '\t';
}

static skm_bytes trimmed(skm_bytes text) {
    while (text.size > 0 && is_blank(text.data[text.size - 1])) {
        text.size--;
    }
    while (text.size > 0 && is_blank(text.data[0])) {
        text = (skm_bytes){text.data + 1, text.size - 1};
    }
    return text;
}

skm_status skm_document_weigher_set(skm_document_weigher *weigher, skm_bytes text, skm_error *error) {
    text = text.size > SKM_WEIGHT_TEXT_MAX ? text : trimmed(text);
    if (text.size == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the weight is empty");
    }
    const char *problem = skm_weight_parse(weigher->kind, text, weigher->c_locale, &weigher->weight);
    if (problem != NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "%s'%.*s' %s%s",
                        problem == skm_weight_not_a_number ? "the weight " : "",
                        (int)skm_min(text.size, SHOWN_MAX), (const char *)text.data, problem,
                        skm_weight_hint_for(problem).text);
    }
    return SKM_OK;
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_document_weigher *self = context;
    if (skm_weight_is_zero(self->weight)) {
        return SKM_OK;
    }
    for (size_t i = 0; i < batch->count; i++) {
        self->whole[i] = self->weight.whole;
        self->real[i] = self->weight.real;
    }
    skm_key_batch weighted = *batch;
    weighted.weights = self->kind == SKM_WEIGHTS_WHOLE ? self->whole : NULL;
    weighted.real_weights = self->kind == SKM_WEIGHTS_REAL ? self->real : NULL;
    skm_key_sink gather = skm_document_batcher_sink(self->batcher);
    return gather.take(gather.context, &weighted, error);
}

skm_key_sink skm_document_weigher_sink(skm_document_weigher *weigher) {
    return (skm_key_sink){take, weigher};
}

skm_status skm_document_weigher_flush(skm_document_weigher *weigher, skm_error *error) {
    return skm_document_batcher_flush(weigher->batcher, error);
}

void skm_document_weigher_reset(skm_document_weigher *weigher) {
    skm_document_batcher_reset(weigher->batcher, "");
}
