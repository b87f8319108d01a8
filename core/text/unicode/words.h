/* --split words: rewrites text so that only its words and line ends remain, with spaces between them. */
#ifndef SKM_CORE_TEXT_UNICODE_WORDS_H
#define SKM_CORE_TEXT_UNICODE_WORDS_H

#include "core/text/unicode/characters.h"

/* Text at the end of `out` that is dropped unless it turns out to hold a letter or a digit. */
typedef struct skm_segment {
    size_t begin;
    bool is_word;
} skm_segment;

/* Start from zeros and max_key, and release `out`. */
typedef struct skm_word_segmenter {
    uint64_t max_key; /* a longer word may lose some of its text, but stays longer */
    skm_buffer out;
    skm_segment segment;
    uint32_t joins;     /* the classes that would continue the segment, one bit each */
    uint32_t last;      /* the class of its last character, marks aside; 0 if there is no segment */
    uint32_t awaited;   /* unless 0, `bridge` belongs to the segment if one of these classes comes next */
    skm_segment bridge; /* such as the point in "3.14" */
    bool after_joiner;
} skm_word_segmenter;

/* Takes whole characters, and reads SKM_SCAN_SLACK bytes past their end. Writes all that is decided. */
skm_status skm_word_segmenter_split(skm_word_segmenter *words, const skm_characters *characters,
                                    const uint8_t *text, size_t size, skm_writer to, skm_error *error);

/* The same for the result of skm_simplify_words. The text before it must have ended in a separator. */
skm_status skm_word_segmenter_split_simple(skm_word_segmenter *words, const skm_scanner *scanner,
                                           const uint8_t *text, size_t size, skm_writer to, skm_error *error);

void skm_word_segmenter_reset(skm_word_segmenter *words);

#endif
