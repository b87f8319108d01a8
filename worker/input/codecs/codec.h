/* One compression format. A codec decodes one member at a time; decoder.c joins the members, and decides
 * what the end of the input means, so that no library's habit of stopping early can lose data. */
#ifndef SKM_WORKER_INPUT_CODECS_CODEC_H
#define SKM_WORKER_INPUT_CODECS_CODEC_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/error.h"

typedef enum skm_match { SKM_MATCH_NO, SKM_MATCH_SO_FAR, SKM_MATCH_YES } skm_match;

/* A step moves these past what it took and gave. */
typedef struct skm_codec_io {
    skm_bytes in;
    uint8_t *out;
    size_t room;
    bool member_ended; /* its checksum has passed, and all of its output is given */
} skm_codec_io;

typedef struct skm_codec {
    const char *name;
    skm_match (*match)(skm_bytes start);
    size_t shortest_magic_prefix; /* a file that matches so far and ends is cut short, not text, from this
                                     length */
    bool padded;                  /* NULs may stand between members, and not only after the last */
    bool after_first_release;     /* whose workers would take its bytes for text */
    bool whole_blocks;            /* it gives none of a block's text until it has all of the block */
    size_t state_size;            /* the state starts zeroed */
    /* The last member may have been left unfinished. */
    skm_status (*begin_member)(void *state, skm_error *error);
    skm_status (*step)(void *state, skm_codec_io *io, skm_error *error);
    /* Both are NULL if the library allocates nothing. */
    uint64_t (*memory)(void *state);
    void (*release)(void *state);
} skm_codec;

extern const skm_codec skm_zlib_codec;
extern const skm_codec skm_zstd_codec;
extern const skm_codec skm_xz_codec;
extern const skm_codec skm_xz_block_codec; /* for a part of a file; it never reads the index */
extern const skm_codec skm_bzip2_codec;
extern const skm_codec skm_lz4_codec;
#ifdef SKM_HAVE_ISAL
extern const skm_codec skm_isal_codec;
#endif

skm_match skm_match_gzip(skm_bytes start);

/* `start` has 16 bytes. */
static inline bool skm_is_bgzip_header(const uint8_t *start) {
    return memcmp(start, "\x1f\x8b\x08\x04", 4) == 0 && memcmp(start + 12, "BC\2\0", 4) == 0;
}

static inline skm_match skm_match_magic(skm_bytes start, const char *magic, size_t size) {
    if (memcmp(start.data, magic, skm_min(start.size, size)) != 0) {
        return SKM_MATCH_NO;
    }
    return start.size < size ? SKM_MATCH_SO_FAR : SKM_MATCH_YES;
}

static inline void skm_codec_moved(skm_codec_io *io, size_t in_left, size_t room_left) {
    io->in.data += io->in.size - in_left;
    io->in.size = in_left;
    io->out += io->room - room_left;
    io->room = room_left;
}

#endif
