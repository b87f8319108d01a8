/* The loops that touch every byte of the input, once for each vector path. */
#ifndef SKM_CORE_TEXT_SCAN_SCANNER_H
#define SKM_CORE_TEXT_SCAN_SCANNER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <sketchmill/base.h>

enum {
    SKM_SCAN_BLOCK = 64,
    SKM_SCAN_DOCUMENTS_BYTES = 64 * 1024,
    /* A loop may read this many bytes past its text, and write this many items past its results. */
    SKM_SCAN_SLACK = SKM_SCAN_BLOCK
};

/* Writes the offsets of the edges in text[begin, end) and returns their number. An edge is a token's first
 * byte or the separator after its last. `inside` says that the byte before `begin` is part of a token. */
typedef size_t skm_scan_edges(const uint8_t *text, uint32_t begin, uint32_t end, bool inside,
                              uint32_t *edges);

typedef struct skm_scanner {
    skm_scan_edges *token_edges;
    skm_scan_edges *line_edges; /* only CR and LF separate */
    /* Copies the tokens, every line end, and one space for any other separator right after a token.
     * Returns the size of the copy. */
    size_t (*squeeze)(const uint8_t *text, size_t size, bool inside, uint8_t *to);
    /* Writes the offset after each separator in text[begin, end) and returns their number. */
    size_t (*token_starts)(const uint8_t *text, uint32_t begin, uint32_t end, uint32_t *starts);

    size_t (*ascii_prefix)(const uint8_t *text, size_t size);
    size_t (*copy_ascii)(const uint8_t *text, size_t size, uint8_t *to); /* that prefix; returns its size */
    void (*lower_ascii)(const uint8_t *text, size_t size, uint8_t *to);
    /* Copies text with a space for each byte that is in no word and ends no line; reads the byte before the
     * text. It takes all that is not ASCII for letters. It takes underscores for words, so it stops after a
     * block in which a word ends in one and returns that block's offset. Otherwise it returns `size`. */
    size_t (*blank_between_words)(const uint8_t *text, size_t size, uint8_t *to);

    /* The keys end in order within the text, which has at most SKM_SCAN_DOCUMENTS_BYTES, and hold no LF.
     * Lists those that have an LF between their end and that of the key before, or the text's start. Returns
     * their number. */
    size_t (*document_starts)(const uint8_t *text, const skm_key *keys, size_t count, uint32_t *list);
} skm_scanner;

extern const skm_scanner skm_scanner_avx2;
extern const skm_scanner skm_scanner_avx512;
extern const skm_scanner skm_scanner_neon;

#endif
