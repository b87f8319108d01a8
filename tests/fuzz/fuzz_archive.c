/* Any bytes can be judged, and walked as a zip and a tar; and a tar gives the same members however it
 * arrives. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "tests/unit/trickle.h"
#include "worker/input/formats/archive/archive.h"
#include "worker/input/sniff/archive.h"

#define MOST_TEXT (256 * SKM_KIB)
#define MOST_MEMORY (8 * SKM_MIB)

static skm_status read_memory(const skm_open_file *file, uint64_t offset, uint64_t until, uint8_t *to,
                              size_t size, skm_error *error) {
    (void)until, (void)error;
    memcpy(to, ((const skm_bytes *)file->handle)->data + offset, size);
    return SKM_OK;
}

static skm_status walk(skm_archive *archive, skm_buffer *text, skm_error *error) {
    for (;;) {
        skm_member member;
        SKM_TRY(skm_archive_next(archive, &member, error));
        if (member.kind == SKM_MEMBER_NONE) {
            return SKM_OK;
        }
        SKM_TRY(skm_buffer_append(text, member.name, strlen(member.name) + 1, error));
        if (member.kind == SKM_MEMBER_FILE && member.window_bytes == 0) {
            SKM_TRY(drain(skm_archive_member_source(archive), SKM_INPUT_BLOCK / 16, MOST_TEXT, text, error));
        }
        SKM_TRY(skm_archive_skip(archive, error));
    }
}

static bool read_all(skm_archive_options options, skm_buffer *text) {
    skm_archive *archive = NULL;
    skm_error error;
    options.memory_limit = MOST_MEMORY;
    bool read =
        skm_archive_open(&options, &archive, &error) == SKM_OK && walk(archive, text, &error) == SKM_OK;
    skm_archive_destroy(&archive);
    return read;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const skm_storage memory = {.read = read_memory};
    skm_bytes stored = {data, size};
    skm_open_file file = {.storage = &memory, .handle = &stored};
    skm_file_range all = {.file = &file, .end = size};
    skm_buffer whole = {0};
    skm_buffer cut = {0};
    (void)skm_may_start_archive(stored);
    if (skm_starts_as_tar(stored)) {
        trickle slow = {stored, 1 + size % 700, size};
        if (read_all((skm_archive_options){.kind = SKM_ARCHIVE_TAR, .file = all}, &whole) &&
            read_all((skm_archive_options){.kind = SKM_ARCHIVE_TAR, .stream = trickle_source(&slow)}, &cut) &&
            skm_bytes_compare(whole.data, whole.size, cut.data, cut.size) != 0) {
            abort();
        }
    } else if (skm_starts_as_zip(stored)) {
        read_all((skm_archive_options){.kind = SKM_ARCHIVE_ZIP, .file = all}, &whole);
    }
    skm_buffer_release(&whole);
    skm_buffer_release(&cut);
    return 0;
}
