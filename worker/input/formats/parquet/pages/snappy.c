#include "worker/input/formats/parquet/pages/snappy.h"

#include <stdbool.h>

#include "core/base/cpu.h"

/* An element starts with a tag, whose two low bits are its kind. */
enum { LITERAL, COPY_1, COPY_2, COPY_4 };
enum { TAG_LITERAL_MAX = 60 /* a longer literal's length follows the tag */ };

enum {
    STEP = 32,        /* bytes that are moved at once, whatever the length */
    REACH = 2 * STEP, /* the most that a common element reads after its tag, or writes */
    WINDOW = 512      /* input bytes whose element sizes are worked out together */
};

typedef struct decoding {
    const uint8_t *in;
    const uint8_t *in_end;
    uint8_t *out_start;
    uint8_t *out;
    uint8_t *out_end;
} decoding;

typedef struct tag_meaning {
    uint16_t length;
    uint16_t offset_mask; /* of the two bytes after the tag */
    uint32_t offset_base; /* one that passes the checks for a literal, and 0 for a rare element, which fails
                             them */
} tag_meaning;

/* clang-format off */
#define MEANINGS(n) \
    {(n) + 1, 0, (n) < TAG_LITERAL_MAX ? REACH : 0}, {(n) % 8 + 4, 0xff, (n) / 8 << 8}, {(n) + 1, 0xffff, 0}, {1, 0, 0}
/* clang-format on */
#define MEANINGS_4(n) MEANINGS(n), MEANINGS((n) + 1), MEANINGS((n) + 2), MEANINGS((n) + 3)
#define MEANINGS_16(n) MEANINGS_4(n), MEANINGS_4((n) + 4), MEANINGS_4((n) + 8), MEANINGS_4((n) + 12)
static const tag_meaning meanings[256] = {MEANINGS_16(0), MEANINGS_16(16), MEANINGS_16(32), MEANINGS_16(48)};

static bool take_number(decoding *self, size_t bytes, uint64_t *number) {
    if (bytes > (size_t)(self->in_end - self->in)) {
        return false;
    }
    *number = 0;
    for (size_t i = 0; i < bytes; i++) {
        *number |= (uint64_t)*self->in++ << 8 * i;
    }
    return true;
}

static bool take_literal(decoding *self, uint64_t length) {
    if (length > TAG_LITERAL_MAX) {
        if (!take_number(self, length - TAG_LITERAL_MAX, &length)) {
            return false;
        }
        length++;
    }
    if (length > skm_min(self->in_end - self->in, self->out_end - self->out)) {
        return false;
    }
    self->out = mempcpy(self->out, self->in, length);
    self->in += length;
    return true;
}

static bool take_any_element(decoding *self) {
    static const uint8_t offset_bytes[] = {[COPY_1] = 1, [COPY_2] = 2, [COPY_4] = 4};
    uint8_t tag = *self->in++;
    size_t length = tag % 4 == COPY_1 ? meanings[tag].length : tag / 4 + 1U;
    if (tag % 4 == LITERAL) {
        return take_literal(self, length);
    }
    uint64_t offset = 0;
    if (!take_number(self, offset_bytes[tag % 4], &offset)) {
        return false;
    }
    offset += meanings[tag].offset_base;
    if (offset == 0 || offset > (size_t)(self->out - self->out_start) ||
        length > (size_t)(self->out_end - self->out)) {
        return false;
    }
    uint8_t *out = self->out;
    const uint8_t *from = out - offset;
    for (size_t i = 0; i < length; i++) {
        out[i] = from[i];
    }
    self->out += length;
    return true;
}

SKM_INLINE void move_step(uint8_t *to, const uint8_t *from) {
    typedef uint8_t step_bytes __attribute__((vector_size(STEP), aligned(1), may_alias));
    step_bytes moved = *(const step_bytes *)from;
    *(step_bytes *)to = moved;
}

/* Takes elements from `at` in the window until one is rare or overlaps its source, with no branch on their
 * kinds. The output has room for all that a window can hold. */
SKM_INLINE void take_common_elements(decoding *self, const uint8_t *window, const uint8_t *sizes) {
    size_t at = (size_t)(self->in - window);
    uint8_t *start = self->out_start;
    size_t written = (size_t)(self->out - start);
    while (at < WINDOW) {
        uint8_t tag = window[at];
        const tag_meaning *meaning = &meanings[tag];
        size_t length = meaning->length;
        size_t offset = (skm_load32(window + at + 1) & meaning->offset_mask) + meaning->offset_base;
        if (__builtin_expect(offset < length, 0) || __builtin_expect(offset > written, 0)) {
            break;
        }
        const uint8_t *literal = window + at + 1;
        const uint8_t *from = start + written - offset;
        __asm__("" : "+r"(literal), "+r"(from)); /* or GCC branches */
        from = tag % 4 == LITERAL ? literal : from;
        move_step(start + written, from);
        if (__builtin_expect(length > STEP, 0)) {
            move_step(start + written + STEP, from + STEP);
        }
        written += length;
        at += sizes[at];
    }
    self->in = window + at;
    self->out = start + written;
}

/* Finding the next tag is a chain that sets the speed. With each byte's size as a tag at hand, a link is one
 * load. */
SKM_INLINE bool take_windows(decoding *self) {
    while (self->in_end - self->in > WINDOW + REACH) {
        const uint8_t *window = self->in;
        uint8_t sizes[WINDOW];
        for (size_t i = 0; i < WINDOW; i++) {
            uint8_t kind = window[i] % 4;
            sizes[i] = kind == LITERAL ? (uint8_t)(window[i] / 4 + 2) : (uint8_t)(kind + 1);
        }
        while (self->in < window + WINDOW) {
            if (self->out_end - self->out < (ptrdiff_t)(WINDOW / 3 + 2) * REACH) {
                return true;
            }
            take_common_elements(self, window, sizes);
            if (self->in < window + WINDOW && !take_any_element(self)) {
                return false;
            }
        }
    }
    return true;
}

#if defined(__x86_64__)
SKM_TARGET_AVX2 static bool take_windows_with_avx2(decoding *self) {
    return take_windows(self);
}
#endif

static bool take_all_but_the_end(decoding *self) {
#if defined(__x86_64__)
    if (skm_simd_has_avx2(skm_simd_chosen())) {
        return take_windows_with_avx2(self);
    }
#endif
    return take_windows(self);
}

static bool take_size(decoding *self, size_t expected) {
    uint64_t size = 0;
    for (unsigned shift = 0; shift < 32 && self->in < self->in_end; shift += 7) {
        uint8_t byte = *self->in++;
        size |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            return size == expected;
        }
    }
    return false;
}

skm_status skm_snappy_decode(skm_bytes from, uint8_t *to, size_t size) {
    decoding self = {from.data, from.data + from.size, to, to, to + size};
    bool valid = take_size(&self, size) && take_all_but_the_end(&self);
    while (valid && self.in < self.in_end) {
        valid = take_any_element(&self);
    }
    return valid && self.out == self.out_end ? SKM_OK : SKM_ERROR_DATA;
}
