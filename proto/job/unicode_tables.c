#include "proto/job/unicode_tables.h"

#include "core/text/splitter.h"
#include "core/text/unicode/digest.h"
#include "proto/key_options.h"

/* Malformed options count as plain ones here; the reader refuses them. */
static skm_key_options keys_of(const Skm__JobSpec *spec) {
    skm_key_options keys;
    return skm_key_options_decode(spec->read->keys, &keys, NULL) == SKM_OK ? keys : (skm_key_options){0};
}

bool skm_job_uses_unicode(const Skm__JobSpec *spec) {
    skm_key_options keys = keys_of(spec);
    return skm_unicode_tables(&keys) != 0;
}

uint64_t skm_job_unicode_digest(const Skm__JobSpec *spec) {
    skm_key_options keys = keys_of(spec);
    return skm_unicode_digest(&keys);
}

skm_status skm_job_check_unicode(const Skm__JobSpec *spec, uint64_t digest, skm_error *error) {
    skm_key_options keys = keys_of(spec);
    unsigned own = skm_unicode_tables(&keys);
    unsigned asked = keys.unicode_tables;
    /* A client that gives no digest is held to the version number, if it gives that. */
    if (own == 0 ||
        (spec->unicode_digest != 0 ? digest == spec->unicode_digest : asked == 0 || asked == own)) {
        return SKM_OK;
    }
    return skm_fail(
        error, SKM_ERROR_MISMATCH,
        "its Unicode tables (libunistring %u.%u) differ from the client's (%u.%u), so it would make other keys",
        own >> 16, own >> 8 & 0xff, asked >> 16, asked >> 8 & 0xff);
}
