/* Prometheus's text format. */
#ifndef SKM_COORDINATOR_HTTP_PROMETHEUS_EXPOSITION_H
#define SKM_COORDINATOR_HTTP_PROMETHEUS_EXPOSITION_H

#include "core/base/stream.h"
#include "core/base/units.h"

#define SKM_HTTP_PROMETHEUS "text/plain; version=0.0.4; charset=utf-8"

/* After a failure the calls do nothing, as with skm_json. */
typedef struct skm_exposition {
    skm_writer to;
    skm_error *error;
    skm_status status;
    const char *family;
} skm_exposition;

#define LABELS(...) ((const char *const[]){__VA_ARGS__, NULL}) /* name, value, name, value, ... */

/* A name that ends in _total is a counter's, and any other a gauge's. */
void skm_begin_family(skm_exposition *out, const char *name, const char *help);

/* `labels` may be NULL. */
void skm_put_sample(skm_exposition *out, const char *const *labels, const char *value);

/* With the label `key` after the others. A key that is not text also gets `key_hex`, so that no two keys
 * share their labels. */
void skm_put_key_sample(skm_exposition *out, const char *const *labels, skm_key key, const char *value);

skm_short_text skm_sample_whole(uint64_t value);
skm_short_text skm_sample_real(double value);

#endif
