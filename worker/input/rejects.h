/* What becomes of a bad record or key: an error that says where it is, or a count. */
#ifndef SKM_WORKER_INPUT_REJECTS_H
#define SKM_WORKER_INPUT_REJECTS_H

#include "worker/input/input.h"
#include "worker/input/storage/ranges.h"

#define SKM_LINE_UNKNOWN UINT64_MAX

/* So many LFs after a byte of the file. */
typedef struct skm_position {
    uint64_t offset; /* 0 unless a part is being read */
    uint64_t lines;  /* or SKM_LINE_UNKNOWN */
} skm_position;

typedef struct skm_rejects {
    bool skip;
    skm_keepalive keepalive;
    /* Of the read in hand. */
    const char *name;
    const char *unit; /* what a position counts, while a format that has no lines is read; otherwise NULL */
    skm_skipped *skipped; /* may be NULL */
    skm_part *part;       /* NULL when the text is read from its start */
    uint64_t file_id;
    skm_position feeding; /* the line of any long key in what the splitter has been given last */
    /* Lines before a part are counted only to report a fault, and then from where the last count ended. */
    struct {
        uint64_t file_id;
        uint64_t offset;
        uint64_t lines;
    } counted;
} skm_rejects;

/* Points `feeding` at a piece of plain text that was just pulled. Returns its value for after the piece. */
skm_position skm_rejects_enter_piece(skm_rejects *rejects, skm_bytes piece);

/* `line` counts from 0 at the start of what is being read. */
skm_position skm_position_of_line(const skm_rejects *rejects, uint64_t line);

/* SKM_OK means that it is passed over. */
skm_status skm_reject(skm_rejects *rejects, skm_position position, const skm_error *cause, skm_error *error);

#endif
