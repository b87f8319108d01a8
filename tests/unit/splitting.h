/* Two ways to split a text, for the tests and the fuzz target to compare. Each writes a transcript with a
 * line for each key, "WEIGHT|KEY" if it is weighted, and the line SPLIT_REJECTED for each rejection. */
#ifndef SKM_TESTS_UNIT_SPLITTING_H
#define SKM_TESTS_UNIT_SPLITTING_H

#include "core/text/splitter.h"

#define SPLIT_REJECTED "\r"

/* The obvious way: the whole text at once, with libunistring doing all the Unicode work. Not weighted. */
void split_naively(const skm_splitter_options *options, skm_bytes text, skm_buffer *transcript);

typedef struct split_cuts {
    uint64_t seed;
    size_t longest_piece;
    size_t longest_part; /* before it is extended to a separator; 0 for one part */
} split_cuts;

/* The real splitter, given pieces and parts of random sizes. */
void split_in_pieces(const skm_splitter_options *options, skm_bytes text, split_cuts cuts,
                     skm_buffer *transcript);

bool transcripts_agree(const skm_buffer *a, const skm_buffer *b);

/* Whether skm_key_canonical finds every key of the transcript possible, and leaves it as it is. */
bool keys_are_canonical(const skm_key_options *options, const skm_buffer *transcript);

#endif
