/* Every path of the Snappy decoder, on streams of every kind of element, and against libsnappy's encoder. */
#include "tests/unit/unit.h"

#include <stdlib.h>

#include "core/base/cpu.h"
#include "core/base/random.h"
#include "worker/input/formats/parquet/pages/codecs.h"
#include "worker/input/formats/parquet/pages/snappy.h"

enum { TEXT_MAX = 40000, LITERAL_MAX = 300, SIZE_BYTES = 3, STREAMS = 150, DAMAGES = 8 };

typedef struct stream {
    uint64_t random;
    uint8_t text[TEXT_MAX + LITERAL_MAX];
    size_t text_size;
    uint8_t bytes[6 * (TEXT_MAX + LITERAL_MAX)];
    size_t size;
} stream;

static void put_number(stream *self, uint64_t number, size_t bytes) {
    for (size_t i = 0; i < bytes; i++) {
        self->bytes[self->size++] = (uint8_t)(number >> 8 * i);
    }
}

static void put_literal(stream *self) {
    size_t length =
        1 + skm_random_below(&self->random, skm_random_below(&self->random, 9) ? 62 : LITERAL_MAX);
    size_t extra = length > 60 ? (length > 256 ? 2 : 1) + skm_random_below(&self->random, 3) : 0;
    put_number(self, (extra != 0 ? 59 + extra : length - 1) << 2, 1);
    put_number(self, length - 1, extra);
    for (size_t i = 0; i < length; i++) {
        self->bytes[self->size++] = self->text[self->text_size++] = (uint8_t)skm_random_next(&self->random);
    }
}

static void put_copy(stream *self, size_t kind, bool longest) {
    size_t reach = skm_random_below(&self->random, 4) == 0 ? 70 : kind == 1 ? 2047 : TEXT_MAX;
    size_t offset = 1 + skm_random_below(&self->random, skm_min(reach, self->text_size));
    size_t length = kind == 1 ? 4 + skm_random_below(&self->random, 8)
                    : longest ? 64
                              : 1 + skm_random_below(&self->random, 64);
    put_number(self, kind == 1 ? 1 | (length - 4) << 2 | offset >> 8 << 5 : kind | (length - 1) << 2, 1);
    put_number(self, offset, kind == 3 ? 4 : kind);
    for (size_t i = 0; i < length; i++, self->text_size++) {
        self->text[self->text_size] = self->text[self->text_size - offset];
    }
}

static void draw_stream(stream *self) {
    size_t wanted = 1 + skm_random_below(&self->random, TEXT_MAX);
    bool densest = skm_random_below(&self->random, 4) == 0;
    self->text_size = 0;
    self->size = SIZE_BYTES;
    put_literal(self);
    while (self->text_size < wanted) {
        size_t kind = densest ? 2 : skm_random_below(&self->random, 4);
        kind == 0 ? put_literal(self) : put_copy(self, kind, densest);
    }
    for (size_t i = 0; i < SIZE_BYTES; i++) {
        self->bytes[i] = (uint8_t)((self->text_size >> 7 * i & 0x7f) | (i + 1 < SIZE_BYTES) << 7);
    }
}

/* Both sides are of just their size, so that a sanitizer sees any step past them. */
static bool decodes(skm_bytes from, size_t size, const uint8_t *expected) {
    uint8_t *in = malloc(from.size);
    uint8_t *out = malloc(size + 1);
    require(in != NULL && out != NULL);
    memcpy(in, from.data, from.size);
    out[size] = 0x5a;
    bool valid = skm_snappy_decode((skm_bytes){in, from.size}, out, size) == SKM_OK;
    require(out[size] == 0x5a && (!valid || expected == NULL || memcmp(out, expected, size) == 0));
    free(in);
    free(out);
    return valid;
}

static void check_stream(stream *self) {
    draw_stream(self);
    skm_bytes whole = {self->bytes, self->size};
    require(decodes(whole, self->text_size, self->text));
    require(!decodes(whole, self->text_size + 1, NULL));
    require(!decodes((skm_bytes){whole.data, 1 + skm_random_below(&self->random, whole.size - 1)},
                     self->text_size, NULL));
    require(!decodes((skm_bytes){whole.data, whole.size + 600}, self->text_size, NULL));
    for (int i = 0; i < DAMAGES; i++) {
        self->bytes[skm_random_below(&self->random, self->size)] = (uint8_t)skm_random_next(&self->random);
        decodes(whole, self->text_size, NULL);
    }
}

static void each_path_gives_the_text_or_refuses(void **state) {
    (void)state;
    static stream drawn;
    for (skm_simd path = 0; path < SKM_SIMD_COUNT; path++) {
        if (skm_simd_runs_here(path)) {
            skm_simd_force(path);
            for (int i = 0; i < STREAMS; i++) {
                check_stream(&drawn);
            }
        }
    }
}

static void a_copy_from_before_the_start_or_of_no_distance_is_refused(void **state) {
    (void)state;
    require(decodes((skm_bytes){(const uint8_t *)"\5\0a\1\1", 5}, 5, (const uint8_t *)"aaaaa"));
    require(!decodes((skm_bytes){(const uint8_t *)"\5\0a\1\2", 5}, 5, NULL));
    require(!decodes((skm_bytes){(const uint8_t *)"\5\0a\1\0", 5}, 5, NULL));
}

static void what_the_library_encodes_is_decoded(void **state) {
    (void)state;
    static stream drawn;
    const skm_parquet_codec *codec = NULL;
    require(skm_parquet_codec_for_writing(SKM_PARQUET_SNAPPY, &codec, NULL) == SKM_OK);
    for (int i = 0; i < STREAMS; i++) {
        draw_stream(&drawn);
        size_t size = sizeof drawn.bytes;
        require(codec->compress((skm_bytes){drawn.text, drawn.text_size}, drawn.bytes, &size));
        require(decodes((skm_bytes){drawn.bytes, size}, drawn.text_size, drawn.text));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_path_gives_the_text_or_refuses),
        cmocka_unit_test(a_copy_from_before_the_start_or_of_no_distance_is_refused),
        cmocka_unit_test(what_the_library_encodes_is_decoded)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
