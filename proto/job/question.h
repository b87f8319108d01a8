/* The jobs `count`, `overlap` and `stats`: what they ask, and their answers.
 *
 * An answer is rows in tag order (core/count/rows.h), and rows with the same tag and key add up. So each part
 * that a worker uploads, the reducer's state and the result all have one form. Numbers in keys are
 * big-endian, which makes their order that of the bytes. */
#ifndef SKM_PROTO_JOB_QUESTION_H
#define SKM_PROTO_JOB_QUESTION_H

#include "core/count/rows.h"
#include "core/text/phrases/list.h"
#include "job.pb-c.h"

enum { SKM_ANSWER_KEY_MAX = 32 * 1024 };

Skm__Question skm_question_encode(const skm_phrase_shape *shape);
skm_status skm_question_decode(const Skm__Question *question, skm_phrase_shape *out, skm_error *error);

/* The tags of `stats`. The totals have no key. */
enum {
    SKM_STATS_FILES,
    SKM_STATS_DOCUMENTS,
    SKM_STATS_BYTES,
    SKM_STATS_KEYS,
    SKM_STATS_DOCUMENT_SIZE, /* the key is a number of keys; counts the documents that have so many */
    SKM_STATS_DISTINCT       /* the key is the file of a `distinct` sketch */
};

/* The tags of `count` and `overlap`. Entry i of the list has the tag SKM_LOOKUP_FIRST_ENTRY + i and no key;
 * it has a row only if it was found. */
enum { SKM_LOOKUP_MATCH, SKM_LOOKUP_FIRST_ENTRY };

/* The key of a row about matches. A split's documents are in one section, or in one for each member of an
 * archive, and are numbered within it, since a worker does not know what precedes its split.
 *
 *   document  item  the row
 *   0         0     heads the section, and counts its documents. `text` is the file's name, if any match
 * follows from 1    0     gives that document's id as `text` from 1    from 1  counts a match */
typedef struct skm_match_key {
    uint64_t place; /* of the split, as in a Lease */
    uint32_t section;
    uint64_t document;
    uint32_t item;
    bool flag; /* the section is a member of an archive; the id is a number */
    skm_bytes text;
} skm_match_key;

enum { SKM_MATCH_KEY_BYTES = 25 /* beside the text */ };

/* Cuts a text that would not fit SKM_ANSWER_KEY_MAX bytes. */
skm_key skm_match_key_encode(const skm_match_key *match, uint8_t *to);
skm_status skm_match_key_decode(skm_key key, skm_match_key *out, skm_error *error);

static inline uint64_t skm_place_file(uint64_t place) {
    return place >> 32;
}

#define skm_fail_malformed_answer(error) skm_fail(error, SKM_ERROR_DATA, "the job's result is malformed")

/* Gives `to` each row of an answer. */
skm_status skm_answer_read(skm_reader answer, skm_row_sink to, skm_error *error);

#endif
