/* Sieves and filters travel as blocks of words with the zeros left out. A block is a map of its groups of 64
 * words that hold anything, then a map of the words in each such group, then those words. */
#ifndef SKM_CORE_COUNT_WORD_BLOCKS_H
#define SKM_CORE_COUNT_WORD_BLOCKS_H

#include "core/base/stream.h"

enum { SKM_BLOCK_WORDS = 64 * 64 };

/* `count` is at most SKM_BLOCK_WORDS, and the same for both. */
skm_status skm_word_block_write(const uint64_t *words, size_t count, skm_writer to, skm_error *error);
skm_status skm_word_block_read(skm_reader from, uint64_t *words, size_t count, skm_error *error);

/* Any number of words, in full blocks but for the last. */
skm_status skm_word_blocks_write(const uint64_t *words, uint64_t count, skm_writer to, skm_error *error);

#endif
