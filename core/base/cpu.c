#include "core/base/cpu.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static _Atomic skm_simd chosen = SKM_SIMD_COUNT;

const char *skm_simd_name(skm_simd path) {
    static const char *const names[SKM_SIMD_COUNT] = {"portable", "avx2", "avx512", "neon"};
    return names[path];
}

bool skm_simd_runs_here(skm_simd path) {
#if defined(__x86_64__)
    if (path == SKM_SIMD_AVX2) {
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
               __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    }
    if (path == SKM_SIMD_AVX512) {
        return skm_simd_runs_here(SKM_SIMD_AVX2) && __builtin_cpu_supports("avx512f") &&
               __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi") &&
               __builtin_cpu_supports("avx512vbmi2");
    }
#elif defined(__aarch64__)
    if (path == SKM_SIMD_NEON) {
        return true;
    }
#endif
    return path == SKM_SIMD_PORTABLE;
}

static skm_simd choose(void) {
    const char *asked = getenv("SKETCHMILL_SIMD");
    skm_simd best = SKM_SIMD_PORTABLE;
    for (skm_simd path = SKM_SIMD_PORTABLE; path < SKM_SIMD_COUNT; path++) {
        if (skm_simd_runs_here(path)) {
            best = path;
            if (asked != NULL && strcmp(asked, skm_simd_name(path)) == 0) {
                break;
            }
        }
    }
    return best;
}

skm_simd skm_simd_chosen(void) {
    skm_simd path = atomic_load_explicit(&chosen, memory_order_relaxed);
    if (path == SKM_SIMD_COUNT) {
        path = choose();
        skm_simd_force(path);
    }
    return path;
}

void skm_simd_force(skm_simd path) {
    atomic_store_explicit(&chosen, path, memory_order_relaxed);
}
