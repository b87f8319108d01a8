/* Any bytes are judged, decompressed and converted alike however they arrive. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "tests/unit/trickle.h"
#include "worker/input/codecs/unpack.h"
#include "worker/input/sniff/format.h"

#define MOST_TEXT (256 * SKM_KIB)
#define MOST_MEMORY (16 * SKM_MIB)

typedef struct outcome {
    bool read;
    skm_format format;
    skm_buffer text;
} outcome;

static outcome unpack(uint8_t choice, trickle stored, size_t step) {
    static const char *const encodings[] = {"", "", "SHIFT_JIS", "UTF-16"};
    static const char *const names[] = {"it's.json", "-.jsonl.gz"};
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.encoding = (char *)encodings[choice / 2 % SKM_LENGTH(encodings)];
    skm_file_notices file_notices = {0};
    skm_unpack_options options = {
        .read = &read, .name = names[choice % 2], .memory_limit = MOST_MEMORY, .file_notices = &file_notices};
    skm_unpacked *unpacked = NULL;
    outcome result = {0};
    skm_error error;
    result.read = skm_unpack(trickle_source(&stored), &options, &unpacked, &error) == SKM_OK &&
                  skm_judge_format(&read, options.name, skm_unpacked_head(unpacked), NULL, &file_notices,
                                   &result.format, &error) == SKM_OK &&
                  drain(skm_unpacked_source(unpacked), step, MOST_TEXT, &result.text, &error) == SKM_OK &&
                  result.text.size <= MOST_TEXT;
    skm_unpacked_destroy(&unpacked);
    return result;
}

/* zstd needs no window for a frame that arrives whole, so the memory limit may refuse only one way;
 * but two texts must never differ. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) {
        return 0;
    }
    skm_bytes stored = {data + 1, size - 1};
    outcome whole = unpack(data[0], (trickle){stored, SKM_GIB, 0}, SKM_INPUT_BLOCK);
    outcome cut = unpack(data[0], (trickle){stored, 1 + data[0] / 8, size}, SKM_PULL_LEAST + data[0]);
    if (whole.read && cut.read &&
        (whole.format != cut.format ||
         skm_bytes_compare(whole.text.data, whole.text.size, cut.text.data, cut.text.size) != 0)) {
        abort();
    }
    skm_buffer_release(&whole.text);
    skm_buffer_release(&cut.text);
    return 0;
}
