/* No cut, damage or joint of a compressed stream loses text without an error. */
#include <bzlib.h>
#include <lzma.h>
#include <stdio.h>
#include <zstd.h>

#include "proto/os/system.h"
#include "tests/unit/input_rig.h"
#include "tests/unit/trickle.h"
#include "tests/unit/workspace.h"
#include "worker/input/codecs/decoder.h"

static const skm_codec *const codecs[] = {
    &skm_zlib_codec, &skm_zstd_codec, &skm_xz_codec, &skm_bzip2_codec,
#ifdef SKM_HAVE_ISAL
    &skm_isal_codec,
#endif
};

static skm_buffer numbers(uint64_t seed, size_t size) {
    skm_buffer text = {0};
    assert_ok(skm_buffer_reserve(&text, size + 32, NULL));
    while (text.size < size) {
        text.size +=
            (size_t)snprintf((char *)text.data + text.size, 32, "%u\n", (unsigned)skm_random_next(&seed));
    }
    return text;
}

static skm_bytes bytes_of(skm_buffer buffer) {
    return (skm_bytes){buffer.data, buffer.size};
}

static void append_member(const skm_codec *codec, skm_bytes text, skm_buffer *to) {
    assert_ok(skm_buffer_reserve(to, text.size + 1024, NULL));
    uint8_t *end = to->data + to->size;
    unsigned room = (unsigned)(to->capacity - to->size);
    if (codec == &skm_zstd_codec) {
        ZSTD_CCtx *context = ZSTD_createCCtx();
        ZSTD_CCtx_setParameter(context, ZSTD_c_checksumFlag, 1);
        to->size += ZSTD_compress2(context, end, room, text.data, text.size);
        ZSTD_freeCCtx(context);
    } else if (codec == &skm_xz_codec) {
        require(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, NULL, text.data, text.size, to->data, &to->size,
                                        to->capacity) == LZMA_OK);
    } else if (codec == &skm_bzip2_codec) {
        require(BZ2_bzBuffToBuffCompress((char *)end, &room, (char *)text.data, (unsigned)text.size, 1, 0,
                                         0) == BZ_OK);
        to->size += room;
    } else {
        skm_buffer packed = rig_gzip(text);
        assert_ok(skm_buffer_append(to, packed.data, packed.size, NULL));
        skm_buffer_release(&packed);
    }
}

/* SKM_ERROR_MISMATCH if it decodes to something else. */
static skm_status decodes_to(const skm_codec *codec, trickle packed, skm_bytes expected) {
    skm_decoder *decoder = NULL;
    assert_ok(skm_decoder_new(codec, trickle_source(&packed), UINT64_MAX, &decoder, NULL));
    skm_buffer text = {0};
    skm_status status =
        drain(skm_decoder_source(decoder), 1 + packed.seed * 37 % 3000, SIZE_MAX, &text, NULL);
    bool same = skm_bytes_compare(text.data, text.size, expected.data, expected.size) == 0;
    skm_decoder_destroy(&decoder);
    skm_buffer_release(&text);
    return status == SKM_OK && !same ? SKM_ERROR_MISMATCH : status;
}

static void members_join_however_the_input_is_cut(void **state) {
    (void)state;
    skm_buffer text = numbers(1, 3000);
    const size_t joints[] = {0, 0, 1, 700, 700, text.size, text.size};
    for (size_t c = 0; c < SKM_LENGTH(codecs); c++) {
        skm_buffer packed = {0};
        for (size_t i = 1; i < SKM_LENGTH(joints); i++) {
            append_member(codecs[c], (skm_bytes){text.data + joints[i - 1], joints[i] - joints[i - 1]},
                          &packed);
        }
        for (uint64_t seed = 0; seed < 60; seed++) {
            assert_ok(decodes_to(codecs[c], (trickle){bytes_of(packed), 1 + seed * seed / 4, seed},
                                 bytes_of(text)));
        }
        assert_ok(skm_buffer_append(&packed, "\0\0\0\0", 4, NULL));
        assert_ok(decodes_to(codecs[c], (trickle){bytes_of(packed), 99, 1}, bytes_of(text)));
        for (size_t junk = 0; junk < 12; junk++) {
            packed.size -= junk == 0 ? 4 : 0;
            assert_ok(skm_buffer_append(&packed, "j", 1, NULL));
            assert_int_equal(decodes_to(codecs[c], (trickle){bytes_of(packed), 9999, junk}, bytes_of(text)),
                             SKM_ERROR_DATA);
        }
        skm_buffer_release(&packed);
    }
    skm_buffer_release(&text);
}

static void every_cut_and_every_damaged_byte_is_noticed(void **state) {
    (void)state;
    skm_buffer text = numbers(2, 300);
    for (size_t c = 0; c < SKM_LENGTH(codecs); c++) {
        skm_buffer packed = {0};
        append_member(codecs[c], bytes_of(text), &packed);
        for (size_t at = 1; at < packed.size; at++) {
            trickle stump = {{packed.data, at}, 50, at};
            assert_int_equal(decodes_to(codecs[c], stump, bytes_of(text)), SKM_ERROR_DATA);
            packed.data[at] ^= 0x10;
            /* A bit that no format reads may change, but never the text. */
            skm_status status = decodes_to(codecs[c], (trickle){bytes_of(packed), 50, at}, bytes_of(text));
            require(status == SKM_ERROR_DATA || status == SKM_OK);
            packed.data[at] ^= 0x10;
        }
        skm_buffer_release(&packed);
    }
    skm_buffer_release(&text);
}

static void text_that_starts_like_a_magic_number_is_text(void **state) {
    (void)state;
    static const char *const texts[] = {"",
                                        "B",
                                        "BZh",
                                        "BZh9",
                                        "BZh9 is a level\n",
                                        "BZh91AY&SY\n",
                                        "BZh91AY&SY opens a block",
                                        "P*M",
                                        "(\xb5/",
                                        "\x1f\x8b is not gzip",
                                        "\375"};
    for (size_t i = 0; i < SKM_LENGTH(texts); i++) {
        const skm_codec *codec = NULL;
        assert_int_equal(
            skm_codec_find((skm_bytes){(const uint8_t *)texts[i], strlen(texts[i])}, true, &codec),
            SKM_MATCH_NO);
    }
}

static size_t threads_before;

static bool until_a_thread_starts(void *context, uint64_t stored_bytes) {
    (void)context, (void)stored_bytes;
    return workspace_entries("/proc/self/task") <= threads_before;
}

static void a_large_file_is_decoded_ahead_and_can_be_left_early(void **state) {
    input_rig *rig = *state;
    threads_before = workspace_entries("/proc/self/task");
    skm_buffer text = numbers(3, 2500 * SKM_KIB);
    skm_buffer packed = rig_gzip(bytes_of(text));
    require(packed.size > SKM_MIB);
    rig_store(rig, "large", packed.data, packed.size);
    rig->hooks.decoder_limit = 1;
    assert_ok(rig_read(rig, UINT64_MAX));
    require(skm_bytes_compare(rig->found.data, rig->found.size, text.data, text.size) == 0);
    assert_int_equal(rig->advanced, packed.size);

    /* A sample's keys stand for the stored bytes that it reports. */
    rig->cancel_after = 10;
    assert_int_equal(rig_read(rig, UINT64_MAX), SKM_ERROR_CANCELLED);
    assert_in_range(rig->advanced * text.size / rig->found.size, packed.size * 9 / 10, packed.size * 11 / 10);
    require(rig->found.size < text.size / 3);

    rig->cancel_after = UINT64_MAX;
    packed.data[packed.size - 6] ^= 1;
    rig_store(rig, "large", packed.data, packed.size);
    assert_int_equal(rig_read(rig, UINT64_MAX), SKM_ERROR_DATA);
    require(rig_said(rig, "large: the gzip data is damaged: its checksum is wrong"));

    /* With one core none starts, and the read goes on to the damage. */
    rig->hooks.advance = until_a_thread_starts;
    assert_int_equal(rig_read(rig, UINT64_MAX),
                     skm_usable_cores() > 1 ? SKM_ERROR_CANCELLED : SKM_ERROR_DATA);
    skm_buffer_release(&packed);
    skm_buffer_release(&text);
}

static void a_later_frame_cannot_pass_the_memory_limit(void **state) {
    input_rig *rig = *state;
    /* A frame of one letter that asks for a window of 128 MiB. */
    static const uint8_t greedy[] = {0x28, 0xb5, 0x2f, 0xfd, 0x00, 0x88, 0x09, 0x00, 0x00, 'x'};
    skm_buffer text = numbers(4, 40000);
    skm_buffer packed = {0};
    append_member(&skm_zstd_codec, bytes_of(text), &packed);
    assert_ok(skm_buffer_append(&packed, greedy, sizeof greedy, NULL));
    rig_store(rig, "later", packed.data, packed.size);
    require(rig->file->decoder_bytes < SKM_MIB);
    assert_ok(rig_read(rig, UINT64_MAX));
    rig->hooks.decoder_limit = 16 * SKM_MIB;
    assert_int_equal(rig_read(rig, UINT64_MAX), SKM_ERROR_MEMORY);
    require(rig_said(rig, "later: the zstd window") && rig_said(rig, "--memory"));

    rig_store(rig, "first", greedy, sizeof greedy);
    assert_in_range(rig->file->decoder_bytes, 128 * SKM_MIB, 130 * SKM_MIB);
    assert_ok(rig_read(rig, UINT64_MAX));
    require(rig_found(rig, "x\n"));
    skm_buffer_release(&packed);
    skm_buffer_release(&text);
}

static void progress_goes_on_through_members_that_hold_nothing(void **state) {
    input_rig *rig = *state;
    skm_buffer empty = rig_gzip((skm_bytes){(const uint8_t *)"", 0});
    skm_buffer packed = {0};
    for (int i = 0; i < 200; i++) {
        assert_ok(skm_buffer_append(&packed, empty.data, empty.size, NULL));
    }
    rig_store(rig, "hollow", packed.data, packed.size);
    assert_ok(rig_read(rig, UINT64_MAX));
    require(rig->advances >= 200 && rig->advanced == packed.size && rig_found(rig, ""));
    skm_buffer_release(&packed);
    skm_buffer_release(&empty);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(members_join_however_the_input_is_cut),
        cmocka_unit_test(every_cut_and_every_damaged_byte_is_noticed),
        cmocka_unit_test(text_that_starts_like_a_magic_number_is_text),
        input_test(a_large_file_is_decoded_ahead_and_can_be_left_early),
        input_test(a_later_frame_cannot_pass_the_memory_limit),
        input_test(progress_goes_on_through_members_that_hold_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
