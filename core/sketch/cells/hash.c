#include "core/sketch/cells/hash.h"

SKM_FLATTEN uint64_t skm_hash_long_key(skm_key key, uint64_t seed) {
    return skm_hash_key(key, seed);
}

SKM_FLATTEN void skm_hash_keys(const skm_key *keys, size_t count, uint64_t seed, uint64_t *hashes) {
    for (size_t i = 0; i < count; i++) {
        hashes[i] = skm_hash_key(keys[i], seed);
    }
}
