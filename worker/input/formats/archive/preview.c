#include "worker/input/formats/archive/preview.h"

skm_preview skm_preview_of(skm_source from, skm_tmp_folder tmp) {
    tmp.path = skm_temporary_dir(tmp.path);
    return (skm_preview){.from = from, .tmp = tmp, .seen = skm_spool_empty(tmp.path, SKM_PREVIEW_MEMORY)};
}

static skm_status explain(const skm_preview *self, skm_status status, skm_error *error) {
    return status == SKM_OK ? SKM_OK : skm_fail_scratch("the start of a member", self->tmp, error);
}

static skm_status pull_look(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    skm_preview *self = context;
    SKM_TRY(skm_pull(self->from, to, capacity, pulled, error));
    self->seen_end = pulled->ended;
    return explain(self, skm_spool_append(&self->seen, to, pulled->size, NULL), error);
}

static skm_status pull_whole(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                             skm_error *error) {
    skm_preview *self = context;
    if (self->given == self->seen.size) {
        pulled->ended = self->seen_end;
        return self->seen_end ? SKM_OK : skm_pull(self->from, to, capacity, pulled, error);
    }
    pulled->size = skm_min(capacity, self->seen.size - self->given);
    skm_status status = skm_span_read(skm_spool_span(&self->seen), self->given, to, pulled->size, NULL);
    self->given += pulled->size;
    return explain(self, status, error);
}

skm_source skm_preview_look(skm_preview *preview) {
    return (skm_source){pull_look, preview};
}

skm_source skm_preview_whole(skm_preview *preview) {
    return (skm_source){pull_whole, preview};
}
