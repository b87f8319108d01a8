/* zstd (RFC 8878) and bgzip have no index, but each frame's headers tell where the next frame starts.
 *
 * A cut is found by searching for a frame's magic number, and following the headers from there. Text that was
 * stored uncompressed can imitate frames, but only within one block. So the cut is the frame that the chain
 * has come to after `reach` bytes. That makes a false cut most unlikely; lines.c makes it an error. */
#include "worker/input/frames/framing.h"

enum {
    MAGIC_BYTES = 4,
    ZSTD_LEAST_FRAME = 8,
    ZSTD_BLOCK_HEADER = 3,
    ZSTD_LARGEST_BLOCK = 128 * 1024,
    ZSTD_REPEAT_BLOCK = 1,
    ZSTD_RESERVED_BLOCK = 3,
    BGZIP_SIZE_AT = 16,
    BGZIP_HEADER = 18
};
#define LONGEST_FIRST_FRAME (64 * SKM_MIB)
#define ZSTD_MAGIC "\x28\xb5\x2f\xfd"
#define BGZIP_MAGIC "\x1f\x8b\x08\x04"

typedef struct chain {
    const char *magic;
    bool (*starts_frame)(skm_bytes start);
    /* Moves *at, where a frame starts, to its end; or to somewhere past `limit`; or to SKM_NO_CUT. */
    skm_status (*pass_frame)(skm_framed_file *file, uint64_t *at, uint64_t limit, skm_error *error);
} chain;

static bool starts_zstd_frame(skm_bytes start) {
    return start.size >= ZSTD_LEAST_FRAME && skm_zstd_codec.match(start) == SKM_MATCH_YES;
}

static skm_status pass_zstd_blocks(skm_framed_file *file, uint64_t *at, uint64_t limit, skm_error *error) {
    for (bool last = false; !last && *at <= limit;) {
        skm_bytes bytes;
        SKM_TRY(skm_framed_file_peek(file, *at, ZSTD_BLOCK_HEADER, &bytes, error));
        uint32_t header = 0;
        memcpy(&header, bytes.data, skm_min(bytes.size, ZSTD_BLOCK_HEADER));
        uint32_t type = header >> 1 & 3;
        uint32_t size = header >> 3;
        last = (header & 1) != 0;
        *at = type == ZSTD_RESERVED_BLOCK || size > ZSTD_LARGEST_BLOCK
                  ? SKM_NO_CUT
                  : *at + ZSTD_BLOCK_HEADER + (type == ZSTD_REPEAT_BLOCK ? 1 : size);
    }
    return SKM_OK;
}

static skm_status pass_zstd_frame(skm_framed_file *file, uint64_t *at, uint64_t limit, skm_error *error) {
    skm_bytes header;
    SKM_TRY(skm_framed_file_peek(file, *at, ZSTD_LEAST_FRAME, &header, error));
    if (memcmp(header.data, ZSTD_MAGIC, MAGIC_BYTES) != 0) { /* a skippable frame */
        *at += ZSTD_LEAST_FRAME + (uint64_t)skm_load32(header.data + MAGIC_BYTES);
        return SKM_OK;
    }
    uint8_t flags = header.data[MAGIC_BYTES];
    bool single_segment = (flags & 0x20) != 0;
    unsigned window_bytes = single_segment ? 0 : 1;
    unsigned dictionary_bytes = (1U << (flags & 3)) / 2;
    unsigned content_size_bytes = flags >> 6 == 0 ? single_segment : 1U << (flags >> 6);
    unsigned checksum_bytes = (flags & 0x04) != 0 ? 4 : 0;
    *at += MAGIC_BYTES + 1 + window_bytes + dictionary_bytes + content_size_bytes;
    SKM_TRY(pass_zstd_blocks(file, at, limit, error));
    *at = skm_add_saturating(*at, checksum_bytes);
    return SKM_OK;
}

static bool starts_bgzip_block(skm_bytes start) {
    return start.size >= BGZIP_HEADER && skm_is_bgzip_header(start.data);
}

static skm_status pass_bgzip_block(skm_framed_file *file, uint64_t *at, uint64_t limit, skm_error *error) {
    (void)limit;
    skm_bytes header;
    SKM_TRY(skm_framed_file_peek(file, *at, BGZIP_HEADER, &header, error));
    *at += 1U + header.data[BGZIP_SIZE_AT] + 256U * header.data[BGZIP_SIZE_AT + 1];
    return SKM_OK;
}

static const chain zstd = {ZSTD_MAGIC, starts_zstd_frame, pass_zstd_frame};
static const chain bgzip = {BGZIP_MAGIC, starts_bgzip_block, pass_bgzip_block};

/* Follows the frames from `start` to the one that holds the byte `reach` further on, or to the end of the
 * file. Gives SKM_NO_CUT if the chain breaks or passes `limit`, that frame's own end included. */
static skm_status follow(const chain *format, skm_framed_file *file, uint64_t start, uint64_t limit,
                         uint64_t *cut, skm_error *error) {
    *cut = SKM_NO_CUT;
    for (uint64_t at = start, frame = start; at <= limit;) {
        skm_bytes header;
        SKM_TRY(skm_framed_file_peek(file, at, BGZIP_HEADER, &header, error));
        if (at != file->size && !format->starts_frame(header)) {
            break;
        }
        if (at > start + file->reach || at == file->size) {
            *cut = at > start + file->reach ? frame : at;
            break;
        }
        frame = at;
        SKM_TRY(format->pass_frame(file, &at, limit, error));
    }
    return SKM_OK;
}

static skm_status has_many(const chain *format, skm_framed_file *file, bool *many, skm_error *error) {
    uint64_t cut = SKM_NO_CUT;
    SKM_TRY(follow(format, file, 0, skm_min(file->size / 2, LONGEST_FIRST_FRAME), &cut, error));
    *many = cut != SKM_NO_CUT;
    return SKM_OK;
}

/* Moves *at to the next magic number, or to `before` at least. memmem is much slower for so short a word. */
static skm_status find_magic(const chain *format, skm_framed_file *file, uint64_t *at, uint64_t before,
                             skm_error *error) {
    while (*at < before) {
        skm_bytes bytes;
        SKM_TRY(skm_framed_file_peek(file, *at, MAGIC_BYTES, &bytes, error));
        if (bytes.size < MAGIC_BYTES) {
            *at = before;
        } else if (memcmp(bytes.data, format->magic, MAGIC_BYTES) == 0) {
            break;
        } else {
            const uint8_t *next = memchr(bytes.data + 1, format->magic[0], bytes.size - 1);
            *at += next != NULL ? (uint64_t)(next - bytes.data) : bytes.size;
        }
    }
    return SKM_OK;
}

static skm_status find_cut(const chain *format, skm_framed_file *file, uint64_t from, uint64_t before,
                           skm_cut *cut, skm_error *error) {
    *cut = (skm_cut){.stored = from == 0 ? 0 : SKM_NO_CUT};
    for (uint64_t at = from; cut->stored == SKM_NO_CUT && at < before; at++) {
        SKM_TRY(find_magic(format, file, &at, before, error));
        SKM_TRY(at < before ? follow(format, file, at, file->size, &cut->stored, error) : SKM_OK);
    }
    if (cut->stored == SKM_NO_CUT && before == file->size) {
        cut->stored = file->size;
    }
    return SKM_OK;
}

static skm_status has_many_zstd_frames(skm_framed_file *file, bool *many, skm_error *error) {
    return has_many(&zstd, file, many, error);
}

static skm_status find_zstd_cut(skm_framed_file *file, uint64_t from, uint64_t before, skm_cut *cut,
                                skm_error *error) {
    return find_cut(&zstd, file, from, before, cut, error);
}

static skm_status has_many_bgzip_blocks(skm_framed_file *file, bool *many, skm_error *error) {
    return has_many(&bgzip, file, many, error);
}

static skm_status find_bgzip_cut(skm_framed_file *file, uint64_t from, uint64_t before, skm_cut *cut,
                                 skm_error *error) {
    return find_cut(&bgzip, file, from, before, cut, error);
}

const skm_framing skm_zstd_framing = {
    .codec = "zstd", .has_many = has_many_zstd_frames, .find_cut = find_zstd_cut};
const skm_framing skm_bgzip_framing = {
    .codec = "gzip", .has_many = has_many_bgzip_blocks, .find_cut = find_bgzip_cut};
