#include "core/text/unicode/digest.h"

#include <unicase.h>
#include <unictype.h>
#include <uninorm.h>
#include <uniwbrk.h>
#include <xxhash.h>

#include "core/base/bytes.h"

enum { PLANE_CODES = 0x10000, BLOCK_CODES = 256 };

static uint64_t word_properties(ucs4_t code) {
    return (uint64_t)uc_wordbreak_property(code) << 2 |
           (uint64_t)uc_is_general_category_withtable(code, UC_CATEGORY_MASK_L | UC_CATEGORY_MASK_N) << 1 |
           uc_is_property_extended_pictographic(code);
}

static uint64_t case_properties(ucs4_t code) {
    return (uint64_t)uc_tolower(code) << 2 | (uint64_t)uc_is_property_cased(code) << 1 |
           uc_is_property_case_ignorable(code);
}

/* Marks decide only where text is cut before it is normalized, which changes no key. */
static uint64_t form_properties(ucs4_t code, skm_normal_form form) {
    ucs4_t parts[UC_DECOMPOSITION_MAX_LENGTH];
    int tag = 0;
    int count = uc_decomposition(code, &tag, parts);
    uint64_t hash = (uint64_t)uc_combining_class(code);
    if (count <= 0 || (tag != UC_DECOMP_CANONICAL && form != SKM_FORM_NFKC)) {
        return hash;
    }
    hash = hash << 1 | (count == 2 && uc_composition(parts[0], parts[1]) == code);
    for (int i = 0; i < count; i++) {
        uint8_t part[sizeof(uint32_t)];
        skm_store32(part, parts[i]);
        hash = XXH3_64bits_withSeed(part, sizeof part, hash);
    }
    return hash;
}

static uint64_t hash_block(const skm_key_options *options, ucs4_t first, uint64_t so_far) {
    uint8_t block[BLOCK_CODES][3][sizeof(uint64_t)];
    for (ucs4_t i = 0; i < BLOCK_CODES; i++) {
        ucs4_t code = first + i;
        skm_store64(block[i][0], options->split == SKM_SPLIT_WORDS ? word_properties(code) : 0);
        skm_store64(block[i][1], options->lower ? case_properties(code) : 0);
        skm_store64(block[i][2], options->form != SKM_FORM_NONE ? form_properties(code, options->form) : 0);
    }
    return XXH3_64bits_withSeed(block, sizeof block, so_far);
}

uint64_t skm_unicode_digest(const skm_key_options *options) {
    static const ucs4_t planes[] = {0, 1, 2, 3, 14}; /* the others are empty, or for private use */
    if (skm_unicode_tables(options) == 0) {
        return 0;
    }
    uint64_t digest = 0;
    for (size_t i = 0; i < SKM_LENGTH(planes); i++) {
        for (ucs4_t offset = 0; offset < PLANE_CODES; offset += BLOCK_CODES) {
            digest = hash_block(options, planes[i] * PLANE_CODES + offset, digest);
        }
    }
    return digest | 1;
}
