#include "worker/input/formats/held_text.h"

#include <unistd.h>

#include "worker/input/source.h"

void skm_held_init(skm_held_text *held, skm_tmp_folder tmp, const char *what) {
    held->what = what;
    held->tmp = (skm_tmp_folder){skm_temporary_dir(tmp.path), tmp.standing};
    held->spilled = skm_spool_empty(held->tmp.path, 0);
    held->size = 0;
}

static skm_status explain(const skm_held_text *held, skm_status status, skm_error *error) {
    return status == SKM_OK ? SKM_OK : skm_fail_scratch(held->what, held->tmp, error);
}

skm_status skm_held_spill(skm_held_text *held, skm_error *error) {
    /* The text may have been truncated since the last spill. */
    if (held->spilled.fd >= 0 && lseek(held->spilled.fd, (off_t)held->spilled.size, SEEK_SET) < 0) {
        return explain(held, SKM_ERROR_IO, error);
    }
    SKM_TRY(explain(held, skm_spool_append(&held->spilled, held->bytes, held->size, NULL), error));
    held->size = 0;
    return SKM_OK;
}

skm_status skm_held_append(skm_held_text *held, skm_bytes text, skm_error *error) {
    SKM_TRY(skm_held_reserve(held, text.size, error));
    memcpy(held->bytes + held->size, text.data, text.size);
    held->size += text.size;
    return SKM_OK;
}

skm_status skm_held_write(skm_held_text *held, skm_writer to, skm_error *error) {
    if (held->spilled.size == 0) {
        return skm_write(to, held->bytes, held->size, error);
    }
    SKM_TRY(skm_held_spill(held, error));
    skm_span text = skm_spool_span(&held->spilled);
    for (uint64_t at = 0; at < text.size; at += SKM_INPUT_BLOCK) {
        size_t size = skm_min(SKM_INPUT_BLOCK, text.size - at);
        SKM_TRY(explain(held, skm_span_read(text, at, held->bytes, size, NULL), error));
        SKM_TRY(skm_write(to, held->bytes, size, error));
    }
    return SKM_OK;
}
