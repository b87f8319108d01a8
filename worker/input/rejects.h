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

/* Where a split of a compressed file starts: after the first LF in the frame at `offset`. */
typedef struct skm_frame_place {
    uint64_t offset; /* 0 if the text is read from its start */
    /* Adds the LFs in the frames from the one at `from` up to that one. */
    skm_status (*count_lines)(void *context, uint64_t from, uint64_t *lines, skm_error *error);
    void *context;
} skm_frame_place;

typedef struct skm_rejects {
    bool skip;
    skm_keepalive keepalive;
    /* Of the read in hand. */
    const char *name;
    const char *unit; /* what a position counts, while a format that has no lines is read; otherwise NULL */
    skm_skipped *skipped; /* may be NULL */
    skm_part *part;       /* NULL when the text is read from its start */
    skm_frame_place frame;
    uint64_t file_id;
    skm_position feeding; /* the line of any long key in what the splitter has been given last */
    /* Lines before a part are counted only to report a fault, and then from where the last count ended. */
    struct {
        uint64_t file_id;
        uint64_t offset;
        uint64_t lines;
    } counted;
} skm_rejects;

uint64_t skm_count_lines(skm_bytes text);

/* Points `feeding` at a piece of plain text that was just pulled. Returns its value for after the piece. */
skm_position skm_rejects_enter_piece(skm_rejects *rejects, skm_bytes piece);

/* `line` counts from 0 at the start of what is being read. */
skm_position skm_position_of_line(const skm_rejects *rejects, uint64_t line);

/* SKM_OK means that it is passed over. */
skm_status skm_reject(skm_rejects *rejects, skm_position position, const skm_error *cause, skm_error *error);

#endif
