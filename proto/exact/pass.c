/* Both passes. With a threshold of 1 there is no sieve and no filter, and the first pass only sums. */
#include <inttypes.h>
#include <stdlib.h>

#include "core/count/sieve.h"
#include "core/text/documents/texts.h"
#include "proto/exact/counts.h"
#include "proto/exact/part.h"

#define MOST_SHARES SKM_MIB

struct skm_exact_pass {
    skm_exact_head head; /* of what it would save */
    bool has_input;
    bool spent;
    skm_sieve *sieve;
    skm_exact_counts counts;
    skm_lookups lookups;
    skm_hashed_keys hashed;
};

static bool sieves(const skm_exact_pass *pass) {
    return pass->head.step == SKM_EXACT_SIEVE;
}

static skm_status start(skm_exact_pass *pass, skm_exact_part from, skm_error *error) {
    skm_exact_head *head = &pass->head;
    skm_bytes body;
    SKM_TRY(skm_exact_part_open(from, head, &body, error));
    if (head->step != SKM_EXACT_PLAN && head->step != SKM_EXACT_FILTER) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "expected a plan or a filter, not %s",
                        skm_exact_step_name(head->step));
    }
    head->step = head->step == SKM_EXACT_PLAN ? SKM_EXACT_SIEVE : SKM_EXACT_COUNTS;
    head->sums = (skm_exact_sums){0};
    if (head->sieve.threshold == 1) {
        return SKM_OK;
    }
    if (sieves(pass)) {
        SKM_TRY(skm_sieve_new(head->sieve, &pass->sieve, error));
        pass->lookups = skm_sieve_lookups(pass->sieve);
        return SKM_OK;
    }
    SKM_TRY(skm_filter_new(head->sieve, &pass->counts.filter, error));
    pass->lookups = skm_filter_lookups(pass->counts.filter);
    const skm_reader bits = skm_bytes_reader(&body);
    return skm_filter_read(pass->counts.filter, SKM_UNDIVIDED, &bits, error);
}

skm_status skm_exact_pass_new(skm_exact_part plan_or_filter, skm_exact_pass **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    skm_status status = *out != NULL ? start(*out, plan_or_filter, error) : skm_fail_memory(error);
    if (status != SKM_OK) {
        skm_exact_pass_destroy(out);
    }
    return status;
}

void skm_exact_pass_destroy(skm_exact_pass **pass) {
    if (*pass != NULL) {
        skm_sieve_destroy(&(*pass)->sieve);
        skm_exact_counts_release(&(*pass)->counts);
        free(*pass);
        *pass = NULL;
    }
}

/* A call that leaves the pass fit for more clears `spent` again. */
static skm_status spend(skm_exact_pass *pass, skm_error *error) {
    if (pass->spent) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the pass has been saved or finished, or has failed");
    }
    pass->spent = true;
    return SKM_OK;
}

static skm_status enter_share(skm_exact_pass *pass, uint64_t share, uint64_t shares, skm_error *error) {
    skm_exact_head *head = &pass->head;
    if (pass->has_input && (head->share != share || head->shares != shares)) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "share %" PRIu64 " of %" PRIu64 " cannot go with share %" PRIu64 " of %" PRIu64,
                        share, shares, head->share, head->shares);
    }
    pass->has_input = true;
    head->share = share;
    head->shares = shares;
    return SKM_OK;
}

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    skm_exact_pass *pass = context;
    skm_hash_job_keys(batch, pass->head.seed, pass->lookups, &pass->hashed);
    pass->head.sums.keys += batch->count;
    pass->head.sums.hashes += pass->hashed.checksum;
    if (pass->sieve != NULL) {
        skm_sieve_add(pass->sieve, &pass->hashed);
    }
    return sieves(pass) ? SKM_OK : skm_exact_counts_add(&pass->counts, &pass->hashed, error);
}

skm_status skm_exact_pass_add_documents(skm_exact_pass *pass, const skm_key *texts, size_t count,
                                        skm_error *error) {
    SKM_TRY(spend(pass, error));
    SKM_TRY(enter_share(pass, 0, 1, error));
    SKM_TRY(skm_texts_split((skm_texts){texts, count, SKM_DOCUMENTS_FILE}, &pass->head.keys,
                            (skm_key_sink){take_keys, pass}, error));
    pass->spent = false;
    return SKM_OK;
}

skm_status skm_exact_pass_merge(skm_exact_pass *pass, skm_exact_part part, skm_error *error) {
    skm_exact_head head;
    skm_bytes body;
    SKM_TRY(spend(pass, error));
    SKM_TRY(skm_exact_part_open(part, &head, &body, error));
    SKM_TRY(skm_exact_head_match(&head, pass->head.step, &pass->head, error));
    SKM_TRY(enter_share(pass, head.share, head.shares, error));
    SKM_TRY(pass->sieve != NULL ? skm_sieve_merge(pass->sieve, SKM_UNDIVIDED, skm_bytes_reader(&body), error)
                                : SKM_OK);
    SKM_TRY(sieves(pass) ? SKM_OK : skm_exact_counts_merge(&pass->counts, body, error));
    pass->head.sums.keys += head.sums.keys;
    pass->head.sums.hashes += head.sums.hashes;
    pass->spent = false;
    return SKM_OK;
}

static skm_status write_shares(skm_exact_pass *pass, skm_buffer *bytes, skm_exact_part *parts, size_t shares,
                               skm_error *error) {
    size_t first = pass->head.share;
    size_t end = pass->head.shares == 1 ? shares : first + 1;
    skm_exact_head head = pass->head;
    head.shares = shares;
    for (head.share = first; head.share < end; head.share++) {
        SKM_TRY(skm_exact_part_begin(&head, &bytes[head.share], error));
    }
    SKM_TRY(pass->sieve != NULL ? skm_sieve_save(pass->sieve, SKM_UNDIVIDED, skm_buffer_writer(bytes), error)
                                : SKM_OK);
    SKM_TRY(sieves(pass) ? SKM_OK : skm_exact_counts_divide(&pass->counts, bytes, shares, error));
    for (size_t share = first; share < end; share++) {
        SKM_TRY(skm_exact_part_seal(&bytes[share], &parts[share], error));
    }
    return SKM_OK;
}

static skm_status check_shares(const skm_exact_pass *pass, size_t shares, skm_error *error) {
    if (shares < 1 || shares > MOST_SHARES) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "shares must be from 1 to %" PRIu64, MOST_SHARES);
    }
    if (shares != pass->head.shares && (sieves(pass) || pass->head.shares != 1)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "for this pass, shares must be %" PRIu64,
                        pass->head.shares);
    }
    return SKM_OK;
}

skm_status skm_exact_pass_save(skm_exact_pass *pass, skm_exact_part *parts, size_t shares, skm_error *error) {
    for (size_t share = 0; shares <= MOST_SHARES && share < shares; share++) {
        parts[share] = (skm_exact_part){0};
    }
    SKM_TRY(spend(pass, error));
    SKM_TRY(check_shares(pass, shares, error));
    skm_buffer *bytes = calloc(shares, sizeof *bytes);
    if (bytes == NULL) {
        return skm_fail_memory(error);
    }
    skm_status status = write_shares(pass, bytes, parts, shares, error);
    for (size_t share = 0; share < shares; share++) {
        skm_buffer_release(&bytes[share]);
        if (status != SKM_OK) {
            skm_exact_part_release(&parts[share]);
        }
    }
    free(bytes);
    return status;
}

static skm_status write_filter(skm_exact_pass *pass, skm_buffer *bytes, skm_error *error) {
    skm_exact_head head = pass->head;
    head.step = SKM_EXACT_FILTER;
    head.sieved = head.sums;
    SKM_TRY(skm_exact_part_begin(&head, bytes, error));
    return pass->sieve != NULL ? skm_sieve_save_filter(pass->sieve, skm_buffer_writer(bytes), error) : SKM_OK;
}

static skm_status write_result(skm_exact_pass *pass, skm_buffer *bytes, skm_error *error) {
    skm_exact_head head = pass->head;
    if (head.sums.keys != head.sieved.keys || head.sums.hashes != head.sieved.hashes) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the input changed between the passes, or a part was lost or merged twice: the first "
                        "saw %" PRIu64 " keys, and the second %" PRIu64 "%s",
                        head.sieved.keys, head.sums.keys,
                        head.sums.keys == head.sieved.keys ? " others" : "");
    }
    head.step = SKM_EXACT_RESULT;
    SKM_TRY(skm_exact_part_begin(&head, bytes, error));
    return skm_exact_counts_rank(&pass->counts, head.sieve.threshold, bytes, error);
}

skm_status skm_exact_pass_finish(skm_exact_pass *pass, skm_exact_part *part, skm_error *error) {
    *part = (skm_exact_part){0};
    SKM_TRY(spend(pass, error));
    skm_buffer bytes = {0};
    skm_status status = (sieves(pass) ? write_filter : write_result)(pass, &bytes, error);
    status = status == SKM_OK ? skm_exact_part_seal(&bytes, part, error) : status;
    skm_buffer_release(&bytes);
    return status;
}
