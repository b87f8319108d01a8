/* What a format reads with: one thread's sink, its handling of faults, and its reports of progress. */
#ifndef SKM_WORKER_INPUT_FORMATS_READING_H
#define SKM_WORKER_INPUT_FORMATS_READING_H

#include "worker/input/formats/document_sink.h"

enum { SKM_MARKS_END = 256 /* no byte-order marks reach further */ };

typedef struct skm_reading {
    const Skm__ReadOptions *options;
    skm_input_hooks hooks;
    skm_key_options keys; /* those that apply to the text */
    skm_document_sink documents;
    skm_rejects rejects;
    skm_pipe *pipe;           /* the stream in hand, if it is one */
    uint64_t unreported;      /* stored bytes of the split in hand */
    bool key_separators[256]; /* text may be divided after these */
    /* For archives. */
    uint64_t unpacking_bytes; /* of the decoder limit, what the stages before the format take */
    bool included_whole;      /* as in InputFile */
    unsigned archive_depth;
    /* A format's buffers, which last until another format wants the place. */
    void *kept;
    void (*release_kept)(void *kept);
} skm_reading;

/* What a document is in plain text; NONE if nothing depends on that. */
static inline skm_document_unit skm_reading_unit(const skm_reading *reading) {
    return reading->keys.document != SKM_DOCUMENTS_NONE ? reading->keys.document : reading->hooks.documents;
}

/* Releases what was kept before. Both may be NULL. */
void skm_reading_keep(skm_reading *reading, void *kept, void (*release)(void *kept));

/* Puts the file's name before an error, which the sink's errors must not get. */
skm_status skm_reading_named(const skm_reading *reading, skm_status status, skm_error *error);

/* What is left of the decoder limit for the format in hand. */
uint64_t skm_reading_spare_memory(const skm_reading *reading);

/* As skm_remarks_note. */
void skm_reading_remark(skm_reading *reading, skm_remark_kind kind, const char *line);

/* Fails with `cause` and the record's line (as in skm_position_of_line), or passes over the record. */
skm_status skm_reading_reject(void *reading, uint64_t line, const skm_error *cause, skm_error *error);

/* Reports a step through the stored bytes, after a flush of the sink. Fails if the read is cancelled. */
skm_status skm_reading_advance(skm_reading *reading, uint64_t stored, skm_error *error);

typedef skm_status skm_stream_reader(skm_reading *reading, skm_source source, skm_error *error);

/* Reads a split of text as a stream: the part (see skm_part_of) that `rejects.part` then points to. */
skm_status skm_reading_part(skm_reading *reading, skm_file_range file, uint64_t begin, uint64_t end,
                            const bool *separators, skm_stream_reader *read, skm_error *error);
extern const bool skm_line_feed_only[256];

#endif
