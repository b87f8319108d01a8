#include "worker/input/formats/scratch_copy.h"

static skm_status read_spool(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                             size_t size, skm_error *error) {
    (void)until;
    return skm_span_read(skm_spool_span(file->handle), offset, to, size, error);
}

static const skm_storage spool_storage = {.read = read_spool};

skm_status skm_scratch_copy_make(skm_reading *reading, skm_source source, const char *what,
                                 skm_scratch_copy *out, skm_error *error) {
    skm_tmp_folder tmp = reading->hooks.tmp;
    tmp.path = skm_temporary_dir(tmp.path);
    *out = (skm_scratch_copy){.spool = skm_spool_empty(tmp.path, 0),
                              .file = {.storage = &spool_storage, .handle = &out->spool}};
    uint8_t block[SKM_INPUT_BLOCK / 2];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_reading_named(reading, skm_pull(source, block, sizeof block, &pulled, error), error));
        if (skm_spool_append(&out->spool, block, pulled.size, NULL) != SKM_OK) {
            return skm_fail_scratch(what, tmp, error);
        }
        out->stored += pulled.stored;
        SKM_TRY(skm_reading_advance(reading, 0, error));
    }
    return SKM_OK;
}
