/* NEON has no instruction that gathers a bit from each lane, so weighted lanes are added in pairs. */
#include "core/text/scan/scanner.h"

#if defined(__aarch64__)
#include <arm_neon.h>

#define TARGET
#define LANES 16
#include "core/text/scan/blocks.h"

SKM_INLINE bool any_negative(lanes bytes) {
    return vminvq_s8((int8x16_t)bytes) < 0;
}

SKM_INLINE uint8x16_t separators(uint8x16_t bytes) {
    uint8x16_t controls = vcleq_u8(vsubq_u8(bytes, vdupq_n_u8('\t')), vdupq_n_u8('\r' - '\t'));
    return vorrq_u8(controls, vceqq_u8(bytes, vdupq_n_u8(' ')));
}

SKM_INLINE uint8x16_t line_ends(uint8x16_t bytes) {
    return vorrq_u8(vceqq_u8(bytes, vdupq_n_u8('\n')), vceqq_u8(bytes, vdupq_n_u8('\r')));
}

SKM_INLINE uint64_t gather_bits(uint8x16_t a, uint8x16_t b, uint8x16_t c, uint8x16_t d) {
    uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201U));
    uint8x16_t low = vpaddq_u8(vandq_u8(a, weights), vandq_u8(b, weights));
    uint8x16_t high = vpaddq_u8(vandq_u8(c, weights), vandq_u8(d, weights));
    uint8x16_t sums = vpaddq_u8(low, high);
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

SKM_INLINE uint64_t separator_bits(const uint8_t *block) {
    return gather_bits(separators(vld1q_u8(block)), separators(vld1q_u8(block + 16)),
                       separators(vld1q_u8(block + 32)), separators(vld1q_u8(block + 48)));
}

SKM_INLINE uint64_t line_end_bits(const uint8_t *block) {
    return gather_bits(line_ends(vld1q_u8(block)), line_ends(vld1q_u8(block + 16)),
                       line_ends(vld1q_u8(block + 32)), line_ends(vld1q_u8(block + 48)));
}

SKM_INLINE uint8x8_t positions_of(uint8_t bits) {
    return vld1_u8((const uint8_t *)&skm_set_bit_positions[bits]);
}

/* In each byte, how many bits are set in the bytes below it. */
SKM_INLINE uint64_t counts_below(uint64_t bits) {
    return vget_lane_u64(vreinterpret_u64_u8(vcnt_u8(vcreate_u8(bits))), 0) * 0x0101010101010100U;
}

SKM_INLINE void write_positions(uint64_t bits, uint32_t base, uint32_t *to) {
    uint64_t below = counts_below(bits);
#pragma GCC unroll 8
    for (uint32_t at = 0; at < BLOCK; at += 8) {
        uint16x8_t positions = vmovl_u8(positions_of((uint8_t)(bits >> at)));
        uint32x4_t offset = vdupq_n_u32(base + at);
        uint32_t *next = to + (uint8_t)(below >> at);
        vst1q_u32(next, vaddw_u16(offset, vget_low_u16(positions)));
        vst1q_u32(next + 4, vaddw_high_u16(offset, positions));
    }
}

SKM_INLINE void write_bytes(const uint8_t *block, uint64_t bits, uint8_t *to) {
    uint64_t below = counts_below(bits);
#pragma GCC unroll 4
    for (int at = 0; at < BLOCK; at += 16) {
        uint8x16_t bytes = vld1q_u8(block + at);
        bytes = vbslq_u8(vbicq_u8(separators(bytes), line_ends(bytes)), vdupq_n_u8(' '), bytes);
        vst1_u8(to + (uint8_t)(below >> at),
                vtbl1_u8(vget_low_u8(bytes), positions_of((uint8_t)(bits >> at))));
        vst1_u8(to + (uint8_t)(below >> (at + 8)),
                vtbl1_u8(vget_high_u8(bytes), positions_of((uint8_t)(bits >> (at + 8)))));
    }
}

const skm_scanner skm_scanner_neon = SCANNER;
#endif
