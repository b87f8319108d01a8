/* The bytes of a part of <sketchmill/exact.h>: a head, a body, and a checksum of both. */
#ifndef SKM_PROTO_EXACT_PART_H
#define SKM_PROTO_EXACT_PART_H

#include <sketchmill/exact.h>

#include "core/base/buffer.h"
#include "core/count/sieve_layout.h"
#include "core/text/key_options.h"

typedef enum skm_exact_step {
    SKM_EXACT_PLAN,
    SKM_EXACT_SIEVE,
    SKM_EXACT_FILTER,
    SKM_EXACT_COUNTS, /* rows by tag */
    SKM_EXACT_RESULT, /* rows by count */
    SKM_EXACT_STEPS
} skm_exact_step;

typedef struct skm_exact_sums {
    uint64_t keys;
    uint64_t hashes;
} skm_exact_sums;

typedef struct skm_exact_head {
    skm_exact_step step;
    uint64_t seed; /* which also tells jobs apart */
    skm_sieve_shape sieve;
    skm_key_options keys;
    skm_exact_sums sums;   /* of the input that went into the part, in all of its shares */
    skm_exact_sums sieved; /* from the filter on: of all of the first pass */
    uint64_t share, shares;
} skm_exact_head;

const char *skm_exact_step_name(skm_exact_step step);

/* Append the body to `bytes` between these two. Sealing hands the bytes over. */
skm_status skm_exact_part_begin(const skm_exact_head *head, skm_buffer *bytes, skm_error *error);
skm_status skm_exact_part_seal(skm_buffer *bytes, skm_exact_part *part, skm_error *error);

skm_status skm_exact_part_open(skm_exact_part part, skm_exact_head *head, skm_bytes *body, skm_error *error);

/* Refuses a part that is not of this step, or not of the job and the first pass that `own` is of. */
skm_status skm_exact_head_match(const skm_exact_head *head, skm_exact_step step, const skm_exact_head *own,
                                skm_error *error);

#endif
