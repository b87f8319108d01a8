/* Guesses the keys and distinct keys of the input from ranges spread evenly over it. By Heaps' law the
 * distinct keys grow as a power of the text's length; half of the sample against all of it gives the power.
 */
#include <math.h>
#include <stdlib.h>

#include "core/count/hashed.h"
#include "proto/job/listing.h"
#include "proto/key_options.h"
#include "proto/message.h"
#include "worker/input/formats/table.h"
#include "worker/input/list/file_list.h"

enum {
    RANGES = 32,
    FILES_IN_A_RANGE = 8,
    FAILED_READS_MAX = 2, /* each may have waited a minute for a server that is down */
    LEAST_RANGES = 4,
    PAGES_SHARE = 4,            /* past those, pages of at most this part of the input's size are decoded */
    TWICE_READ_SHARE = 40,      /* at most about this part of it is downloaded or decompressed */
    RANGE_DOWNLOAD = 96 * 1024, /* for a range, or a compressed file's first block, with the margin */
    FIRST_BYTES = 16,           /* a file's first row group begins within these */
    CHARS_IN_A_TOKEN = 4,
    RANGE_KEYS_MAX = 64 * 1024,
    BLOCK_KEYS_MAX = 256 * 1024, /* more, to reach the end of a compressed block */
    BLOCK_BYTES_MAX = 512 * 1024,
    SEEN_BITS = 1 << 20 /* of each half, for linear counting */
};
#define NOT_WORTH_SAMPLING (256 * SKM_KIB)

typedef struct sample {
    uint64_t seen[2][SEEN_BITS / 64];
    skm_hashed_keys hashed;
    size_t range;
    uint64_t range_bytes; /* wanted in each */
    uint64_t gap;         /* between their starts */
    uint64_t page_bytes;  /* about what has been decoded to reach the rows of row groups */
    uint64_t key_bytes;   /* a range goes on this much further for its first key */
    uint64_t keys_before; /* the range in hand */
    uint64_t page_bytes_max;
    size_t least_ranges; /* are read whatever their pages */
    bool in_blocks;      /* the file in hand may be compressed */
    bool mid_block;      /* the last step took no stored bytes */
    uint64_t keys_at_last_step;
    uint64_t bytes_wanted;
    uint64_t keys_wanted;
    uint64_t bytes;
    uint64_t keys;
    double weight;
    unsigned failed_reads;
    skm_key_sink observer;
} sample;

static skm_status take_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    sample *taken = context;
    skm_hash_job_keys(batch, 0, (skm_lookups){0}, &taken->hashed);
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t bit = taken->hashed.hashes[i] % SEEN_BITS;
        taken->seen[taken->range % 2][bit / 64] |= (uint64_t)1 << bit % 64;
        taken->weight += batch->weights != NULL ? (double)batch->weights[i] : 1;
    }
    taken->keys += batch->count;
    return taken->observer.take != NULL ? taken->observer.take(taken->observer.context, batch, error)
                                        : SKM_OK;
}

static bool has_enough(const sample *taken) {
    if (taken->keys == taken->keys_before) {
        return taken->bytes >= taken->bytes_wanted + taken->key_bytes;
    }
    return taken->bytes >= taken->bytes_wanted || (taken->keys >= taken->keys_wanted && taken->bytes != 0);
}

/* zstd, bzip2 and lz4 take a whole block before they give any of its text. To count those bytes against only
 * the first of its keys would make the sieve far too small, so a range ends where the next block begins. */
/* Frames are too far apart for a short range to find one. */
static bool is_sampled_throughout(const Skm__InputFile *file) {
    return file->divisible && (file->format & SKM_FRAMES_MARK) == 0;
}

static bool wants_more(void *context, uint64_t stored_bytes) {
    sample *taken = context;
    if (!taken->in_blocks) {
        taken->bytes += stored_bytes;
        return !has_enough(taken);
    }
    bool ends = stored_bytes != 0 && taken->keys_at_last_step != taken->keys_before && has_enough(taken);
    taken->bytes += ends && taken->mid_block ? 0 : stored_bytes;
    taken->mid_block = stored_bytes == 0;
    taken->keys_at_last_step = taken->keys;
    return !ends && taken->bytes < taken->bytes_wanted + taken->key_bytes + BLOCK_BYTES_MAX &&
           taken->keys < taken->keys_wanted + BLOCK_KEYS_MAX;
}

static void read_start_of(sample *taken, skm_input_reader *reader, const Skm__InputFile *file, uint64_t begin,
                          uint64_t end) {
    skm_skipped skipped = {0};
    skm_error ignored;
    taken->bytes_wanted = taken->bytes + taken->range_bytes;
    taken->keys_before = taken->keys_at_last_step = taken->keys;
    taken->in_blocks = !is_sampled_throughout(file);
    taken->keys_wanted = taken->keys + RANGE_KEYS_MAX;
    skm_status status = skm_input_read(reader, file, begin, end, &skipped, &ignored);
    taken->failed_reads += status == SKM_ERROR_IO;
}

/* Reads from the first row group or member that begins in the gap before `at`, if there is one. A whole page
 * is decoded for its first rows, so where pages are large the ranges are few. */
static bool read_row_group(sample *taken, skm_input_reader *reader, const Skm__InputFile *file, uint64_t at) {
    if (taken->range >= taken->least_ranges &&
        taken->page_bytes + file->decoder_bytes > taken->page_bytes_max) {
        return false;
    }
    uint64_t before = taken->bytes;
    read_start_of(taken, reader, file, at < taken->gap ? 0 : at - taken->gap + FIRST_BYTES, at + FIRST_BYTES);
    if (taken->bytes == before) {
        return false;
    }
    taken->page_bytes += file->decoder_bytes;
    return true;
}

/* Returns whether it counts as a range. */
static bool read_range(sample *taken, skm_input_reader *reader, const Skm__InputFile *file, uint64_t at) {
    const skm_format_row *format = skm_format_row_of(file->format);
    if (!is_sampled_throughout(file)) {
        read_start_of(taken, reader, file, 0, file->size);
    } else if (format->has_row_groups || format->is_archive) {
        return read_row_group(taken, reader, file, at);
    } else {
        read_start_of(taken, reader, file, at, skm_min(file->size, at + taken->range_bytes));
    }
    return true;
}

static skm_status read_ranges(const skm_file_list *file_list, uint64_t memory, skm_input_reader *reader,
                              sample *taken, skm_error *error) {
    skm_bytes rest = {file_list->listing.data, file_list->listing.size};
    uint64_t position = 0;
    uint64_t next = 0;
    size_t small_files = 0;
    while (rest.size != 0) {
        skm_bytes packed;
        Skm__ListedFile *entry = NULL;
        SKM_TRY(skm_listing_next(&rest, &packed, error));
        SKM_TRY(skm_listing_unpack(packed, &entry, error));
        const Skm__InputFile *file = entry->file;
        for (bool first = true; next < position + file->size; first = false) {
            uint64_t before = taken->bytes;
            if ((first || is_sampled_throughout(file)) && file->decoder_bytes <= memory &&
                taken->failed_reads < FAILED_READS_MAX &&
                read_range(taken, reader, file, next - skm_min(next, position))) {
                if (file->size < taken->range_bytes / 2 && ++small_files % FILES_IN_A_RANGE != 0) {
                    break;
                }
                taken->range++;
            }
            /* A block of bzip2 is far more than a range, and is slow to decode. */
            next += skm_max(taken->gap,
                            is_sampled_throughout(file) ? 0 : (taken->bytes - before) * TWICE_READ_SHARE);
        }
        position += file->size;
        skm_message_free(entry);
    }
    return SKM_OK;
}

static double distinct_from(uint64_t bits_set) {
    return 1 - SEEN_BITS * log1p(-(double)bits_set / (SEEN_BITS + 1.0));
}

static void extrapolate(const sample *taken, uint64_t all_bytes, Skm__Survey *out) {
    uint64_t set[3] = {0};
    for (size_t i = 0; i < SEEN_BITS / 64; i++) {
        set[0] += (uint64_t)__builtin_popcountll(taken->seen[0][i]);
        set[1] += (uint64_t)__builtin_popcountll(taken->seen[1][i]);
        set[2] += (uint64_t)__builtin_popcountll(taken->seen[0][i] | taken->seen[1][i]);
    }
    double scale = fmax(1, (double)all_bytes / (double)taken->bytes);
    double distinct = distinct_from(set[2]);
    double power = log2(2 * distinct / (distinct_from(set[0]) + distinct_from(set[1])));
    out->keys = (uint64_t)fmin(taken->weight * scale, 1e18);
    out->distinct = (uint64_t)fmin(distinct * pow(scale, fmin(1, fmax(0.6, power))), 1e18);
}

/* About how many keys the options make of the text of one token. */
static uint64_t key_density(const skm_key_options *keys) {
    uint64_t orders = keys->ngram - skm_lowest_order(keys) + 1;
    return orders * (keys->split == SKM_SPLIT_CHAR ? CHARS_IN_A_TOKEN : 1);
}

static void spread_ranges(sample *taken, uint64_t all_bytes, bool downloads) {
    uint64_t affordable = skm_max(all_bytes / TWICE_READ_SHARE / RANGE_DOWNLOAD, 2);
    taken->gap = all_bytes / (downloads ? skm_min(affordable, RANGES) : RANGES) + 1;
    taken->least_ranges = downloads ? 0 : LEAST_RANGES;
    taken->page_bytes_max = all_bytes / (downloads ? TWICE_READ_SHARE / 2 : PAGES_SHARE);
}

skm_status skm_estimate_input(const skm_file_list *file_list, const skm_estimate_options *options,
                              Skm__Survey *out, skm_error *error) {
    skm_key_options keys = {.ngram = 1};
    skm_key_options_decode(options->read->keys, &keys, NULL);
    uint64_t density = key_density(&keys);
    out->keys = file_list->bytes / 2 * density;
    out->distinct = file_list->bytes / 8 * density;
    if (file_list->bytes < NOT_WORTH_SAMPLING) {
        return SKM_OK;
    }
    sample *taken = calloc(1, sizeof *taken);
    if (taken == NULL) {
        return skm_fail_memory(error);
    }
    taken->observer = options->observer;
    spread_ranges(taken, file_list->bytes, options->read->reads_urls);
    taken->range_bytes =
        skm_min(skm_max(file_list->bytes / 128 / RANGES, 4 * SKM_KIB), 512 * SKM_KIB / density);
    taken->key_bytes = keys.split == SKM_SPLIT_DOCUMENT ? options->read->max_key : 0;
    skm_input_hooks hooks = {.sink = {take_keys, taken},
                             .advance = wants_more,
                             .context = taken,
                             .likely_bytes = taken->range_bytes,
                             .root = options->root,
                             .tmp = options->tmp,
                             .decoder_limit = skm_max(options->memory, 1)};
    skm_input_reader *reader = NULL;
    skm_status status = skm_input_reader_new(options->read, &hooks, &reader, error);
    if (status == SKM_OK) {
        status = read_ranges(file_list, options->memory, reader, taken, error);
    }
    if (taken->bytes != 0 && taken->keys != 0) {
        extrapolate(taken, file_list->bytes, out);
    }
    skm_input_reader_destroy(&reader);
    free(taken);
    return status;
}
