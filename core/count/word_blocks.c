#include "core/count/word_blocks.h"

enum { GROUP_WORDS = 64, GROUPS = SKM_BLOCK_WORDS / GROUP_WORDS };

skm_status skm_word_block_write(const uint64_t *words, size_t count, skm_writer to, skm_error *error) {
    uint64_t maps[1 + GROUPS] = {0};
    uint64_t kept[SKM_BLOCK_WORDS];
    size_t map_count = 1;
    size_t kept_count = 0;
    for (size_t first = 0; first < count; first += GROUP_WORDS) {
        uint64_t map = 0;
        for (size_t i = 0; i < skm_min(GROUP_WORDS, count - first); i++) {
            uint64_t word = words[first + i];
            kept[kept_count] = word;
            kept_count += word != 0;
            map |= (uint64_t)(word != 0) << i;
        }
        if (map != 0) {
            maps[0] |= (uint64_t)1 << first / GROUP_WORDS;
            maps[map_count++] = map;
        }
    }
    SKM_TRY(skm_write(to, maps, map_count * sizeof *maps, error));
    return kept_count == 0 ? SKM_OK : skm_write(to, kept, kept_count * sizeof *kept, error);
}

skm_status skm_word_blocks_write(const uint64_t *words, uint64_t count, skm_writer to, skm_error *error) {
    for (uint64_t at = 0; at < count; at += SKM_BLOCK_WORDS) {
        SKM_TRY(skm_word_block_write(words + at, skm_min(SKM_BLOCK_WORDS, count - at), to, error));
    }
    return SKM_OK;
}

static skm_status read_words(skm_reader from, uint64_t *words, size_t count, skm_error *error) {
    size_t got = 0;
    SKM_TRY(skm_read_fully(from, words, count * sizeof *words, &got, error));
    return got == count * sizeof *words ? SKM_OK : skm_fail(error, SKM_ERROR_DATA, "a sieve is cut short");
}

skm_status skm_word_block_read(skm_reader from, uint64_t *words, size_t count, skm_error *error) {
    uint64_t groups = 0;
    uint64_t maps[GROUPS] = {0};
    SKM_TRY(read_words(from, &groups, 1, error));
    SKM_TRY(read_words(from, maps, (size_t)__builtin_popcountll(groups), error));
    memset(words, 0, count * sizeof *words);
    for (const uint64_t *map = maps; groups != 0; groups &= groups - 1, map++) {
        size_t first = (size_t)__builtin_ctzll(groups) * GROUP_WORDS;
        if (*map == 0 || first + 63 - (size_t)__builtin_clzll(*map) >= count) {
            return skm_fail(error, SKM_ERROR_DATA, "a sieve is malformed");
        }
        uint64_t kept[GROUP_WORDS] = {0};
        SKM_TRY(read_words(from, kept, (size_t)__builtin_popcountll(*map), error));
        const uint64_t *next = kept;
        for (uint64_t left = *map; left != 0; left &= left - 1) {
            words[first + (size_t)__builtin_ctzll(left)] = *next++;
        }
    }
    return SKM_OK;
}
