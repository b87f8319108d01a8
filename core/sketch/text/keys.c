/* The calls of <sketchmill/text.h> that take whole keys. */
#include <sketchmill/text.h>
#include <stdlib.h>

#include "core/sketch/ask.h"
#include "core/sketch/sketch.h"
#include "core/text/documents/texts.h"
#include "core/text/splitter.h"

/* A batch in the form in which the sketch holds it. The caller's arrays serve until a key differs. */
typedef struct respelling {
    const skm_key_options *options;
    skm_key_batch batch;
    skm_key *keys;     /* those that lie in `text` have no address until it stops growing */
    uint64_t *weights; /* as batch.weights or batch.real_weights */
    skm_buffer text, scratch;
    bool whole_keys;
} respelling;

/* Sets the high bit of some byte if any lies outside `least` to '~', or, where `lower`, is a capital. */
static inline uint64_t odd_bytes(uint64_t word, uint8_t least, bool lower) {
    const uint64_t ones = UINT64_MAX / 0xff;
    uint64_t capitals = (word + ones * (0x80 - 'A')) & ~(word + ones * (0x7f - 'Z'));
    return (word | (word - ones * least) | (lower ? capitals : 0)) & ones * 0x80;
}

static inline bool has_odd_bytes(skm_key key, uint8_t least, bool lower) {
    const uint8_t *bytes = key.bytes;
    size_t size = key.length;
    if (size < 4) {
        uint64_t three = bytes[0] | (uint64_t)bytes[size / 2] << 8 | (uint64_t)bytes[size - 1] << 16;
        return odd_bytes(three | three << 24 | three << 48, least, lower) != 0;
    }
    if (size <= 8) {
        return odd_bytes(skm_load32(bytes) | (uint64_t)skm_load32(bytes + size - 4) << 32, least, lower) != 0;
    }
    /* Words may overlap, so that keys of up to 32 bytes all take the same branches. */
    size_t last = size - 8;
    uint64_t odd = odd_bytes(skm_load64(bytes + last), least, lower);
    for (size_t at = 0; at < last; at += 24) {
        odd |= odd_bytes(skm_load64(bytes + at), least, lower) |
               odd_bytes(skm_load64(bytes + skm_min(at + 8, last)), least, lower) |
               odd_bytes(skm_load64(bytes + skm_min(at + 16, last)), least, lower);
    }
    return odd != 0;
}

/* A quick test that most keys pass. For the others, skm_key_canonical decides. */
static inline bool is_canonical(const skm_key_options *options, skm_key key) {
    bool one_token = options->split == SKM_SPLIT_SPACE && skm_lowest_order(options) == 1;
    return key.length != 0 && (one_token || options->split == SKM_SPLIT_LINE) &&
           !has_odd_bytes(key, one_token ? '!' : ' ', options->lower);
}

/* For a key of printable ASCII. Returns 0 unless single spaces part its tokens. */
static size_t spaced_tokens(skm_key key) {
    const uint8_t *bytes = key.bytes;
    size_t tokens = 1;
    bool doubled = false;
    for (size_t at = 1; at < key.length; at++) {
        tokens += bytes[at] == ' ';
        doubled |= (bytes[at] | bytes[at - 1]) == ' ';
    }
    return doubled ? 0 : tokens;
}

/* A quick test for whether `respell` would leave the key as it is, as a phrase or as a whole key. */
static inline bool keep_as_given(const skm_key_options *options, skm_key key, bool *whole_keys) {
    if (options->split != SKM_SPLIT_SPACE) {
        return is_canonical(options, key);
    }
    const uint8_t *bytes = key.bytes;
    if (key.length == 0 || has_odd_bytes(key, ' ', options->lower) || bytes[0] == ' ' ||
        bytes[key.length - 1] == ' ') {
        return false;
    }
    if (options->ngram == 1) {
        *whole_keys = *whole_keys || has_odd_bytes(key, '!', false);
        return true;
    }
    size_t tokens = spaced_tokens(key);
    *whole_keys |= tokens != 0 && (tokens < skm_lowest_order(options) || tokens > options->ngram);
    return tokens != 0;
}

/* Leaves the key in `scratch`, which is empty if there is nothing to add. */
static skm_status respell(respelling *self, skm_key key, skm_error *error) {
    bool possible = false;
    SKM_TRY(skm_key_canonical(self->options, key, &self->scratch, &possible, error));
    if (possible) {
        return SKM_OK;
    }
    const skm_key_options unsplit = skm_key_options_unsplit(self->options);
    SKM_TRY(skm_key_canonical(&unsplit, key, &self->scratch, &possible, error));
    if (!possible && self->scratch.size != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the key \"%.*s\" has a line end; add such text as text",
                        (int)skm_min(key.length, 80), (const char *)key.bytes);
    }
    self->whole_keys |= possible;
    return SKM_OK;
}

static skm_status take_over_arrays(respelling *self, skm_error *error) {
    size_t count = self->batch.count;
    const void *weights =
        self->batch.weights != NULL ? (const void *)self->batch.weights : self->batch.real_weights;
    self->keys = reallocarray(NULL, count, sizeof *self->keys);
    self->weights = weights != NULL ? reallocarray(NULL, count, sizeof *self->weights) : NULL;
    if (self->keys == NULL || (weights != NULL && self->weights == NULL)) {
        return skm_fail_memory(error);
    }
    memcpy(self->keys, self->batch.keys, count * sizeof *self->keys);
    self->batch.keys = self->keys;
    if (weights != NULL) {
        memcpy(self->weights, weights, count * sizeof *self->weights);
        self->batch.weights = self->batch.weights != NULL ? self->weights : NULL;
        self->batch.real_weights = self->batch.weights == NULL ? (const double *)self->weights : NULL;
    }
    return SKM_OK;
}

/* Gives the respelled keys their addresses, and drops the empty ones. */
static void settle(respelling *self) {
    size_t kept = 0;
    for (size_t i = 0, at = 0; i < self->batch.count; i++) {
        skm_key key = self->keys[i];
        if (key.length == 0) {
            continue;
        }
        if (key.bytes == NULL) {
            key.bytes = self->text.data + at;
            at += key.length;
        }
        if (self->weights != NULL) {
            memmove(&self->weights[kept], &self->weights[i], sizeof *self->weights);
        }
        self->keys[kept++] = key;
    }
    self->batch.count = kept;
}

static skm_status respell_batch(respelling *self, skm_error *error) {
    SKM_TRY(skm_check_unicode_tables(self->options, error));
    const skm_key_options options = *self->options;
    const skm_key *given = self->batch.keys;
    for (size_t i = 0, count = self->batch.count; i < count; i++) {
        if (!keep_as_given(&options, given[i], &self->whole_keys)) {
            SKM_TRY(self->keys == NULL ? take_over_arrays(self, error) : SKM_OK);
            SKM_TRY(respell(self, given[i], error));
            SKM_TRY(skm_buffer_append(&self->text, self->scratch.data, self->scratch.size, error));
            self->keys[i] = (skm_key){NULL, self->scratch.size};
        }
    }
    if (self->keys != NULL) {
        settle(self);
    }
    return SKM_OK;
}

static void release(respelling *self) {
    free(self->keys);
    free(self->weights);
    skm_buffer_release(&self->text);
    skm_buffer_release(&self->scratch);
}

skm_status skm_sketch_add_keys(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights,
                               const double *real_weights, size_t count, skm_error *error) {
    if (weights != NULL && real_weights != NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "give weights or real_weights, not both");
    }
    respelling self = {
        .options = &skm_sketch_shape(sketch)->keys,
        .batch = {.keys = keys, .weights = weights, .real_weights = real_weights, .count = count}};
    skm_status status = respell_batch(&self, error);
    if (status == SKM_OK) {
        status = skm_sketch_add_batch(sketch, &self.batch, error);
    }
    if (status == SKM_OK && self.whole_keys) {
        skm_sketch_note_whole_keys(sketch);
    }
    release(&self);
    return status;
}

skm_status skm_sketch_remove_keys(skm_sketch *sketch, const skm_key *keys, const uint64_t *weights,
                                  size_t count, skm_error *error) {
    respelling self = {.options = &skm_sketch_shape(sketch)->keys,
                       .batch = {.keys = keys, .weights = weights, .count = count}};
    skm_status status = respell_batch(&self, error);
    if (status == SKM_OK) {
        status = skm_sketch_remove(sketch, self.batch.keys, self.batch.weights, self.batch.count, error);
    }
    release(&self);
    return status;
}

/* A sketch with whole keys is asked for each key with its spacing, as --weighted adds it. But
 * skm_sketch_add_keys may have respaced it, and must not be undercounted. */
static skm_status try_respaced(const skm_sketch *sketch, skm_key key, skm_estimator estimator,
                               skm_buffer *scratch, skm_answer *answer, skm_error *error) {
    bool possible = false;
    SKM_TRY(skm_key_canonical(&skm_sketch_shape(sketch)->keys, key, scratch, &possible, error));
    if (!possible) {
        return SKM_OK;
    }
    skm_answer other;
    SKM_TRY(skm_sketch_query(sketch, &(skm_key){scratch->data, scratch->size}, 1, estimator, &other, error));
    if (other.value > answer->value || other.real_value > answer->real_value) {
        *answer = other;
    }
    return SKM_OK;
}

skm_status skm_sketch_query_keys(const skm_sketch *sketch, const skm_key *keys, size_t count,
                                 skm_estimator estimator, skm_answer *answers, skm_error *error) {
    const skm_shape *shape = skm_sketch_shape(sketch);
    skm_status status = skm_sketch_ask(sketch, keys, count, estimator, answers, error);
    if (!skm_sketch_totals(sketch).whole_keys || shape->threshold != 0) {
        return status;
    }
    skm_buffer scratch = {0};
    for (size_t i = 0; status == SKM_OK && i < count; i++) {
        if (!is_canonical(&shape->keys, keys[i])) {
            status = try_respaced(sketch, keys[i], estimator, &scratch, &answers[i], error);
        }
    }
    skm_buffer_release(&scratch);
    return status;
}
