#include "proto/exact/part.h"

#include <stdlib.h>
#include <xxhash.h>

enum { HEAD_WORDS = 21, HEAD_BYTES = HEAD_WORDS * 8, CHECKSUM_BYTES = 8 };

const char *skm_exact_step_name(skm_exact_step step) {
    static const char *const names[] = {"a plan", "a sieve", "a filter", "counts", "a result"};
    return names[step];
}

/* A job's hashes are free to change between releases. */
static uint64_t release_mark(void) {
    return XXH3_64bits(skm_version(), strlen(skm_version()));
}

skm_status skm_exact_part_begin(const skm_exact_head *head, skm_buffer *bytes, skm_error *error) {
    const skm_key_options *keys = &head->keys;
    /* clang-format off */
    const uint64_t words[HEAD_WORDS] = {
        release_mark(), head->step, head->seed, head->sieve.threshold, head->sieve.words,
        head->sums.keys, head->sums.hashes, head->sieved.keys, head->sieved.hashes, head->share, head->shares,
        keys->split, keys->ngram, keys->lower, keys->form, keys->unicode_tables,
        keys->ngram_from, keys->across_lines, keys->per_document, keys->markers, keys->document};
    /* clang-format on */
    return skm_buffer_append(bytes, words, sizeof words, error);
}

static skm_exact_head head_of(const uint64_t *words) {
    return (skm_exact_head){.step = (skm_exact_step)words[1],
                            .seed = words[2],
                            .sieve = {words[3], words[4]},
                            .sums = {words[5], words[6]},
                            .sieved = {words[7], words[8]},
                            .share = words[9],
                            .shares = words[10],
                            .keys = {.split = (skm_split)words[11],
                                     .ngram = (uint32_t)words[12],
                                     .lower = words[13] != 0,
                                     .form = (skm_normal_form)words[14],
                                     .unicode_tables = (uint32_t)words[15],
                                     .ngram_from = (uint32_t)words[16],
                                     .across_lines = words[17] != 0,
                                     .per_document = words[18] != 0,
                                     .markers = words[19] != 0,
                                     .document = (skm_document_unit)words[20]}};
}

skm_status skm_exact_part_seal(skm_buffer *bytes, skm_exact_part *part, skm_error *error) {
    uint64_t checksum = XXH3_64bits(bytes->data, bytes->size);
    SKM_TRY(skm_buffer_append(bytes, &checksum, sizeof checksum, error));
    *part = (skm_exact_part){bytes->data, bytes->size};
    *bytes = (skm_buffer){0};
    return SKM_OK;
}

void skm_exact_part_release(skm_exact_part *part) {
    free(part->bytes);
    *part = (skm_exact_part){0};
}

static skm_status fail_damaged(skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "these bytes are no part of an exact job, or are damaged");
}

skm_status skm_exact_part_open(skm_exact_part part, skm_exact_head *head, skm_bytes *body, skm_error *error) {
    const uint8_t *bytes = part.bytes;
    size_t checked = part.size - CHECKSUM_BYTES;
    if (part.size < HEAD_BYTES + CHECKSUM_BYTES ||
        skm_load64(bytes + checked) != XXH3_64bits(bytes, checked)) {
        return fail_damaged(error);
    }
    uint64_t words[HEAD_WORDS];
    memcpy(words, bytes, sizeof words);
    if (words[0] != release_mark()) {
        return skm_fail(error, SKM_ERROR_VERSION, "the part is from another release of sketchmill than %s",
                        skm_version());
    }
    *head = head_of(words);
    *body = (skm_bytes){bytes + HEAD_BYTES, checked - HEAD_BYTES};
    bool valid = words[1] < SKM_EXACT_STEPS && head->sieve.threshold != 0 && head->share < head->shares &&
                 skm_key_options_in_range(&head->keys);
    return valid ? SKM_OK : fail_damaged(error);
}

skm_status skm_exact_head_match(const skm_exact_head *head, skm_exact_step step, const skm_exact_head *own,
                                skm_error *error) {
    if (head->step != step) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "expected %s, not %s", skm_exact_step_name(step),
                        skm_exact_step_name(head->step));
    }
    if (head->seed != own->seed) {
        return skm_fail(error, SKM_ERROR_MISMATCH, "the parts come from different plans");
    }
    if (head->sieved.keys != own->sieved.keys || head->sieved.hashes != own->sieved.hashes) {
        return skm_fail(error, SKM_ERROR_MISMATCH,
                        "the input changed: the parts come from filters that were made of different keys");
    }
    return SKM_OK;
}
