#include "core/sketch/compact/ribbon.h"

#include <stdlib.h>
#include <xxhash.h>

enum { WIDTH = 128 };

typedef struct equation {
    uint64_t first;    /* slot */
    __uint128_t picks; /* bit i stands for slot first + i */
} equation;

static equation equation_of(skm_wide_hash hash, uint32_t blocks, uint32_t index) {
    const XXH128_hash_t mixed = XXH3_128bits_withSeed(&hash, sizeof hash, (uint64_t)blocks << 8 | index);
    const uint64_t places = (uint64_t)blocks * SKM_RIBBON_BLOCK_SLOTS - WIDTH + 1;
    return (equation){skm_scale((mixed.low64 ^ mixed.high64) * 0xd1342543de82ef95U, places),
                      (__uint128_t)mixed.high64 << 64 | mixed.low64 | 1};
}

static uint32_t parity(__uint128_t bits) {
    return (uint32_t)__builtin_parityll((uint64_t)bits ^ (uint64_t)(bits >> 64));
}

uint32_t skm_ribbon_get(skm_ribbon ribbon, skm_wide_hash hash, uint32_t index) {
    const equation asked = equation_of(hash, ribbon.blocks, index);
    const size_t block_bytes = skm_ribbon_bytes(1, ribbon.bits);
    const unsigned shift = asked.first % SKM_RIBBON_BLOCK_SLOTS;
    const uint8_t *word = ribbon.words + asked.first / SKM_RIBBON_BLOCK_SLOTS * block_bytes;
    uint32_t value = 0;
    for (uint32_t bit = 0; bit < ribbon.bits; bit++, word += sizeof(uint64_t)) {
        __uint128_t slots = ((__uint128_t)skm_load64(word + block_bytes) << 64 | skm_load64(word)) >> shift;
        if (shift != 0) {
            slots |= (__uint128_t)skm_load64(word + 2 * block_bytes) << (WIDTH - shift);
        }
        value |= parity(slots & asked.picks) << bit;
    }
    return value;
}

skm_status skm_ribbon_begin(skm_ribbon_solver *solver, uint32_t blocks, skm_error *error) {
    const size_t slots = (size_t)blocks * SKM_RIBBON_BLOCK_SLOTS;
    SKM_TRY(skm_array_reserve(&solver->picks, slots, error));
    SKM_TRY(skm_array_reserve(&solver->values, slots, error));
    memset(solver->picks.items, 0, slots * sizeof *solver->picks.items);
    memset(solver->values.items, 0, slots * sizeof *solver->values.items);
    solver->blocks = blocks;
    return SKM_OK;
}

/* Gaussian elimination, an equation at a time. */
bool skm_ribbon_put(skm_ribbon_solver *solver, skm_wide_hash hash, uint32_t index, uint32_t value) {
    equation rest = equation_of(hash, solver->blocks, index);
    while (solver->picks.items[rest.first] != 0) {
        value ^= solver->values.items[rest.first];
        rest.picks ^= solver->picks.items[rest.first];
        if (rest.picks == 0) {
            return value == 0;
        }
        const uint64_t low = (uint64_t)rest.picks;
        const int zeros =
            low != 0 ? __builtin_ctzll(low) : 64 + __builtin_ctzll((uint64_t)(rest.picks >> 64));
        rest.first += (uint64_t)zeros;
        rest.picks >>= zeros;
    }
    solver->picks.items[rest.first] = rest.picks;
    solver->values.items[rest.first] = value;
    return true;
}

skm_status skm_ribbon_solve(const skm_ribbon_solver *solver, uint32_t bits, skm_buffer *to,
                            skm_error *error) {
    const size_t size = skm_ribbon_bytes(solver->blocks, bits);
    SKM_TRY(skm_buffer_reserve(to, size, error));
    for (uint32_t bit = 0; bit < bits; bit++) {
        __uint128_t solved = 0; /* this bit of the slots from `slot` on */
        for (size_t slot = (size_t)solver->blocks * SKM_RIBBON_BLOCK_SLOTS; slot-- > 0;) {
            solved <<= 1;
            solved |= parity(solved & solver->picks.items[slot]) ^ (solver->values.items[slot] >> bit & 1);
            if (slot % SKM_RIBBON_BLOCK_SLOTS == 0) {
                const size_t word = slot / SKM_RIBBON_BLOCK_SLOTS * bits + bit;
                skm_store64(to->data + to->size + word * sizeof(uint64_t), (uint64_t)solved);
            }
        }
    }
    to->size += size;
    return SKM_OK;
}

void skm_ribbon_release(skm_ribbon_solver *solver) {
    free(solver->picks.items);
    free(solver->values.items);
    *solver = (skm_ribbon_solver){0};
}
