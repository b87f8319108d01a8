/* Where a compressed file can be cut: at its frames, the pieces that decode alone. */
#ifndef SKM_WORKER_INPUT_FRAMES_FRAMING_H
#define SKM_WORKER_INPUT_FRAMES_FRAMING_H

#include "worker/input/codecs/codec.h"
#include "worker/input/storage/ranges.h"

enum {
    SKM_FRAME_WINDOW = 8192,
    SKM_FRAME_REACH = 256 * 1024 /* more than a block of zstd or deflate holds uncompressed */
};

/* Fill in the first four, and zero the rest. */
typedef struct skm_framed_file {
    const skm_open_file *opened;
    uint64_t size;
    uint64_t reach; /* how far headers must follow one another to be believed; see chain.c */
    skm_keepalive keepalive;
    uint64_t window_at;
    size_t window_size;
    uint8_t window[SKM_FRAME_WINDOW];
} skm_framed_file;

/* At least `least` bytes from `offset`, or all that the file has left. They last until the next call. */
skm_status skm_framed_file_peek(skm_framed_file *file, uint64_t offset, size_t least, skm_bytes *bytes,
                                skm_error *error);

#define SKM_NO_CUT UINT64_MAX

typedef struct skm_cut {
    uint64_t stored;  /* where a frame starts, or the last one ends */
    uint64_t decoded; /* the same place in the text, if the format has an index */
} skm_cut;

typedef struct skm_framing {
    const char *codec;            /* its name */
    const skm_codec *frame_codec; /* whose members are the frames; NULL if those of `codec` are */
    /* Whether cutting is likely to pay. It reads little, and leaves damage for the decoder to name. */
    skm_status (*has_many)(skm_framed_file *file, bool *many, skm_error *error);
    /* The cut that belongs to byte `from`: the first frame for 0, the end of the last for the file's size.
     * It may give SKM_NO_CUT if byte `before` has the same cut. */
    skm_status (*find_cut)(skm_framed_file *file, uint64_t from, uint64_t before, skm_cut *cut,
                           skm_error *error);
    /* If not 0, the frames lie between a header of this size, which their decoder needs, and an index. */
    size_t header_bytes;
} skm_framing;

extern const skm_framing skm_zstd_framing;
extern const skm_framing skm_bgzip_framing;
extern const skm_framing skm_xz_framing;

#endif
