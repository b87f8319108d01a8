/* Input files made from known keys, so that the right answer needs none of the product's reading or counting.
 * Each corpus is written once, to a temporary folder that goes when the test ends. */
#ifndef SKM_TESTS_SIM_JOB_CORPUS_H
#define SKM_TESTS_SIM_JOB_CORPUS_H

#include <stdbool.h>

#include "core/base/buffer.h"
#include "input.pb-c.h"

/* Keys are numbered. The first two are once in every file, and only the first is longer than SIM_SHORT_KEY.
 */
enum { SIM_LONG_KEY, SIM_SPREAD_KEY, SIM_SHORT_KEY = 100, SIM_KEY_BYTES = 150, SIM_CORPUS_FILES = 48 };

typedef enum sim_corpus_kind {
    SIM_WORDS,
    SIM_WEIGHTED_LINES,
    SIM_MANY_KEYS /* more in one file than the smallest count table holds */
} sim_corpus_kind;

typedef struct sim_occurrence {
    uint32_t key;
    uint32_t weight;
} sim_occurrence;

typedef struct sim_file {
    char *path;         /* ends in "file" and its number */
    skm_buffer listing; /* of this file alone */
    SKM_ARRAY(sim_occurrence) occurrences;
} sim_file;

typedef struct sim_corpus {
    uint32_t keys;
    uint32_t file_count;
    sim_file files[SIM_CORPUS_FILES];
} sim_corpus;

const sim_corpus *sim_corpus_of(sim_corpus_kind kind);
const char *sim_corpus_folder(void);

/* Borrowed until the next call. */
skm_key sim_key_text(uint32_t key);
/* Fails the test if no key has this text. */
uint32_t sim_key_number(const sim_corpus *corpus, skm_key text);

#endif
