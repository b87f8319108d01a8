/* Which vector instructions to use. Every vector path has a portable twin with the same results. */
#ifndef SKM_CORE_BASE_CPU_H
#define SKM_CORE_BASE_CPU_H

#include <stdbool.h>

typedef enum skm_simd {
    SKM_SIMD_PORTABLE,
    SKM_SIMD_AVX2,
    SKM_SIMD_AVX512, /* with VBMI2, so Ice Lake, Zen 4 and later, which keep their clock rate */
    SKM_SIMD_NEON,
    SKM_SIMD_COUNT
} skm_simd;

/* Code with no AVX-512 version of its own runs its AVX2 version on that path too. */
static inline bool skm_simd_has_avx2(skm_simd path) {
    return path == SKM_SIMD_AVX2 || path == SKM_SIMD_AVX512;
}

#if defined(__x86_64__)
/* Marks a function that may run only when skm_simd_has_avx2(skm_simd_chosen()). */
#define SKM_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
/* Likewise, only when skm_simd_chosen() is SKM_SIMD_AVX512. */
#define SKM_TARGET_AVX512                                                                                    \
    __attribute__((target("avx2,bmi,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2")))
#endif

/* Fetches a cache line for writing, so that a locked instruction need not win it from another core later.
 * Every x86-64 processor takes the instruction, though compilers emit it only when told which one runs. */
static inline void skm_prefetch_to_write(const void *address) {
#if defined(__x86_64__)
    __asm__ volatile("prefetchw (%0)" : : "r"(address));
#else
    __builtin_prefetch(address, 1);
#endif
}

/* For a body that is compiled once into each path. */
#define SKM_INLINE static inline __attribute__((always_inline))

const char *skm_simd_name(skm_simd path);
bool skm_simd_runs_here(skm_simd path);

/* The best path that this machine runs, unless $SKETCHMILL_SIMD names another that it runs. */
skm_simd skm_simd_chosen(void);

/* For tests: objects made from now on use `path`, which must run here. */
void skm_simd_force(skm_simd path);

#endif
