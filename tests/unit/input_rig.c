#include "tests/unit/input_rig.h"

#include <stdio.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#include "tests/unit/workspace.h"

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    input_rig *rig = context;
    for (size_t i = 0; i < batch->count; i++) {
        SKM_TRY(skm_buffer_append(&rig->found, batch->keys[i].bytes, batch->keys[i].length, error));
        SKM_TRY(skm_buffer_append(&rig->found, "\n", 1, error));
    }
    return SKM_OK;
}

static bool advance(void *context, uint64_t stored_bytes) {
    input_rig *rig = context;
    rig->advanced += stored_bytes;
    return ++rig->advances < rig->cancel_after;
}

int input_rig_setup(void **state) {
    input_rig *rig = malloc(sizeof *rig);
    require(rig != NULL);
    *rig = (input_rig){
        .keys = SKM__KEY_OPTIONS__INIT,
        .read = SKM__READ_OPTIONS__INIT,
        .hooks = {.sink = {take_keys, rig}, .advance = advance, .context = rig},
        .cancel_after = UINT64_MAX,
    };
    rig->keys.ngram = 1;
    rig->read.keys = &rig->keys;
    rig->read.max_key = SKM_MIB;
    *state = rig;
    return workspace_enter(NULL);
}

int input_rig_teardown(void **state) {
    input_rig *rig = *state;
    int result = workspace_leave(NULL);
    skm__input_file__free_unpacked(rig->file, NULL);
    skm_buffer_release(&rig->found);
    free(rig);
    return result;
}

void rig_write(const char *name, const void *bytes, size_t size) {
    /* Some file systems flush a file that is rewritten in place, which is slow. */
    unlink(name);
    FILE *file = fopen(name, "wb");
    require(file != NULL);
    bool moved = size == 0 || fwrite(bytes, 1, size, file) == size;
    require(fclose(file) == 0 && moved);
}

static skm_status keep_file(void *context, const Skm__InputFile *file, skm_error *error) {
    (void)error;
    input_rig *rig = context;
    uint8_t packed[3 * PATH_MAX];
    skm__input_file__free_unpacked(rig->file, NULL);
    rig->file = skm__input_file__unpack(NULL, skm__input_file__pack(file, packed), packed);
    return SKM_OK;
}

skm_status rig_list(input_rig *rig, const char *path) {
    skm_listing listing = {.paths = &path,
                           .path_count = 1,
                           .read = &rig->read,
                           .root = rig->hooks.root,
                           .visit = keep_file,
                           .context = rig};
    return skm_input_list(&listing, &rig->error);
}

void rig_store(input_rig *rig, const char *name, const void *bytes, size_t size) {
    rig_write(name, bytes, size);
    assert_ok(rig_list(rig, name));
}

static skm_input_reader *fresh_reader(input_rig *rig) {
    rig->found.size = 0;
    rig->advanced = 0;
    rig->advances = 0;
    rig->skipped.count = 0;
    skm_input_reader *reader = NULL;
    assert_ok(skm_input_reader_new(&rig->read, &rig->hooks, &reader, &rig->error));
    return reader;
}

skm_status rig_read(input_rig *rig, uint64_t range) {
    skm_input_reader *reader = fresh_reader(rig);
    skm_status status = SKM_OK;
    uint64_t begin = 0;
    do {
        uint64_t end = rig->file->divisible ? skm_min(skm_add_saturating(begin, range), rig->file->size)
                                            : rig->file->size;
        status = skm_input_read(reader, rig->file, begin, end, &rig->skipped, &rig->error);
        begin = end;
    } while (status == SKM_OK && begin < rig->file->size);
    skm_input_reader_destroy(&reader);
    return status;
}

skm_status rig_read_stream(input_rig *rig, int fd) {
    skm_input_reader *reader = fresh_reader(rig);
    skm_status status = skm_input_read_stream(reader, fd, "stream", NULL, &rig->skipped, &rig->error);
    skm_input_reader_destroy(&reader);
    return status;
}

bool rig_found(const input_rig *rig, const char *keys) {
    return skm_bytes_compare(rig->found.data, rig->found.size, keys, strlen(keys)) == 0;
}

bool rig_said(const input_rig *rig, const char *words) {
    bool said = strstr(rig->error.message, words) != NULL;
    if (!said) {
        print_error("the message was: %s\n", rig->error.message);
    }
    return said;
}

skm_buffer rig_gzip(skm_bytes text) {
    z_stream stream = {.next_in = text.data, .avail_in = (uInt)text.size};
    gz_header header = {.name = (Bytef *)"name",
                        .comment = (Bytef *)"note",
                        .extra = (Bytef *)"xy\0\0",
                        .extra_len = 4,
                        .hcrc = 1};
    require(deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    require(deflateSetHeader(&stream, &header) == Z_OK);
    skm_buffer packed = {0};
    assert_ok(skm_buffer_reserve(&packed, deflateBound(&stream, text.size) + 64, NULL));
    stream.next_out = packed.data;
    stream.avail_out = (uInt)packed.capacity;
    require(deflate(&stream, Z_FINISH) == Z_STREAM_END);
    packed.size = stream.total_out;
    deflateEnd(&stream);
    return packed;
}
