/* The codecs of pages. Each takes a whole page at once, and keeps no state. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_CODECS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_PAGES_CODECS_H

#include <stdbool.h>

#include "core/base/bytes.h"
#include "core/base/error.h"
#include "worker/input/formats/parquet/format.h"

typedef struct skm_parquet_codec {
    const char *name;
    /* SKM_ERROR_DATA unless `from` gives just `size` bytes. Both sizes are below 2 GiB. NULL for no codec. */
    skm_status (*decompress)(skm_bytes from, uint8_t *to, size_t size);
    /* While it runs it takes `memory`, and a window of up to twice the page's size but at most `window`. */
    uint64_t memory;
    uint64_t window;
    /* NULL unless results are written with it. *size is the room, of at least bound(), and then what is used.
     */
    bool (*compress)(skm_bytes from, uint8_t *to, size_t *size);
    size_t (*bound)(size_t size);
    struct skm_parquet_library *library; /* NULL if the program is linked to it */
    bool library_only_writes;
} skm_parquet_codec;

/* These load its library, if need be. */
skm_status skm_parquet_codec_find(int compression, const skm_parquet_codec **codec, skm_error *error);
skm_status skm_parquet_codec_for_writing(int compression, const skm_parquet_codec **codec, skm_error *error);

static inline uint64_t skm_parquet_codec_memory(const skm_parquet_codec *codec, uint64_t page_size) {
    return codec->memory + 2 * skm_min(page_size, codec->window / 2);
}

/* The checksum of a page as it is stored. */
uint32_t skm_parquet_checksum(skm_bytes page);

#endif
