#include "core/sketch/compact/count_code.h"

#include "core/base/bytes.h"

enum { SPREAD = 21 /* a class reaches this part of a count to either side of its value */ };

void skm_count_classes_fill(skm_count_class classes[SKM_COUNT_CLASSES]) {
    uint64_t least = 1;
    for (size_t i = 0; i < SKM_COUNT_CLASSES; least = classes[i++].most + 1) {
        const bool exact = least <= SKM_EXACT_COUNTS;
        const uint64_t value = exact ? least : skm_add_saturating(least, least / SPREAD);
        classes[i] = (skm_count_class){value, exact ? least : skm_add_saturating(value, value / SPREAD)};
    }
}

uint16_t skm_count_class_of(const skm_count_class classes[SKM_COUNT_CLASSES], uint64_t count) {
    size_t found = skm_min(count, SKM_EXACT_COUNTS) - 1;
    while (classes[found].most < count) {
        found++;
    }
    return (uint16_t)found;
}

/* The lightest tree but `other`, or SKM_COUNT_CLASSES if there is none. */
static size_t lightest(const uint64_t *weights, size_t other) {
    size_t found = SKM_COUNT_CLASSES;
    for (size_t i = 0; i < SKM_COUNT_CLASSES; i++) {
        if (weights[i] != 0 && i != other && (found == SKM_COUNT_CLASSES || weights[i] < weights[found])) {
            found = i;
        }
    }
    return found;
}

void skm_count_code_fit(skm_count_code *code, const uint64_t keys[SKM_COUNT_CLASSES]) {
    uint64_t weights[SKM_COUNT_CLASSES]; /* of the trees, each named by one of its classes */
    size_t tree_of[SKM_COUNT_CLASSES];
    for (size_t i = 0; i < SKM_COUNT_CLASSES; i++) {
        weights[i] = keys[i];
        tree_of[i] = i;
        code->stored[i] = keys[i] != 0;
    }
    for (;;) {
        const size_t first = lightest(weights, SKM_COUNT_CLASSES);
        const size_t second = lightest(weights, first);
        if (second == SKM_COUNT_CLASSES) {
            break;
        }
        weights[first] += weights[second];
        weights[second] = 0;
        for (size_t i = 0; i < SKM_COUNT_CLASSES; i++) {
            if (tree_of[i] == first || tree_of[i] == second) {
                tree_of[i] = first;
                code->stored[i]++;
            }
        }
    }
    skm_count_code_complete(code);
}

bool skm_count_code_complete(skm_count_code *code) {
    uint64_t word = 0;
    size_t placed = 0;
    for (uint32_t bits = 0; bits <= SKM_CODE_BITS_MAX; bits++) {
        word *= 2;
        code->with_bits[bits] = 0;
        for (size_t i = 0; i < SKM_COUNT_CLASSES; i++) {
            if (code->stored[i] == bits + 1) {
                code->words[i] = word++;
                code->in_order[placed++] = (uint16_t)i;
                code->with_bits[bits]++;
            }
        }
        if (word > (uint64_t)1 << bits) {
            return false;
        }
    }
    for (size_t i = 0; i < SKM_COUNT_CLASSES; i++) {
        placed -= code->stored[i] != 0;
    }
    return placed == 0 && word == (uint64_t)1 << SKM_CODE_BITS_MAX;
}
