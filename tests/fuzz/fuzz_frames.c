/* However a compressed file is cut, its splits give its whole text, once; or one of them fails. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "tests/unit/trickle.h"
#include "worker/input/codecs/decoder.h"
#include "worker/input/frames/lines.h"

#define MOST_TEXT (256 * SKM_KIB)
#define MOST_MEMORY (16 * SKM_MIB)

static skm_status read_memory(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                              size_t size, skm_error *error) {
    (void)until;
    (void)error;
    memcpy(to, (const uint8_t *)file->handle + offset, size);
    return SKM_OK;
}

static skm_status read_whole(skm_bytes stored, skm_buffer *text, skm_error *error) {
    const skm_codec *codec = NULL;
    skm_codec_find(stored, true, &codec);
    trickle from = {stored, SKM_GIB, 0};
    skm_decoder *decoder = NULL;
    SKM_TRY(skm_decoder_new(codec, trickle_source(&from), MOST_MEMORY, &decoder, error));
    skm_status status = drain(skm_decoder_source(decoder), SKM_INPUT_BLOCK, MOST_TEXT, text, error);
    skm_decoder_destroy(&decoder);
    return status;
}

static skm_status read_splits(skm_framed_file *file, uint64_t step, skm_buffer *text, skm_error *error) {
    skm_status status = SKM_OK;
    for (uint64_t begin = 0; begin < file->size && status == SKM_OK && text->size <= MOST_TEXT;
         begin += step) {
        skm_frame_lines *lines = NULL;
        status = skm_frame_lines_new(file, begin, begin + step, MOST_MEMORY, &lines, error);
        if (status == SKM_OK) {
            status = drain(skm_frame_lines_source(lines), SKM_INPUT_BLOCK, MOST_TEXT, text, error);
        }
        skm_frame_lines_destroy(&lines);
    }
    return status;
}

/* libzstd reserves a frame's window, untouched, before the decoder refuses it. libFuzzer takes 2 GiB for a
 * fault. */
static bool may_ask_for_a_huge_window(const uint8_t *data, size_t size) {
    for (size_t at = 0; at + 6 <= size; at++) {
        bool as_large_as_its_text = (data[at + 4] & 0x20) != 0;
        if (memcmp(data + at, "\x28\xb5\x2f\xfd", 4) == 0 &&
            data[at + (as_large_as_its_text ? 4 : 5)] >= 0x80) {
            return true;
        }
    }
    return false;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2 || may_ask_for_a_huge_window(data, size)) {
        return 0;
    }
    static const skm_storage memory = {.read = read_memory};
    skm_bytes stored = {data + 2, size - 2};
    skm_open_file opened = {.storage = &memory, .handle = (void *)stored.data};
    skm_framed_file file = {.opened = &opened, .size = stored.size, .reach = data[0]};
    skm_buffer whole = {0};
    skm_buffer joined = {0};
    skm_error error;
    bool many = false;
    if (skm_has_many_frames(&file, &many, &error) == SKM_OK && many &&
        read_splits(&file, 1 + data[1] + stored.size / 16, &joined, &error) == SKM_OK &&
        joined.size <= MOST_TEXT) {
        skm_status status = read_whole(stored, &whole, &error);
        if (status == SKM_OK && skm_bytes_compare(whole.data, whole.size, joined.data, joined.size) != 0) {
            abort();
        }
        if (status == SKM_ERROR_DATA) {
            abort();
        }
    }
    skm_buffer_release(&whole);
    skm_buffer_release(&joined);
    return 0;
}
