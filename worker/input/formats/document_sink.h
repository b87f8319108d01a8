/* Where a format puts what it reads. For each document: begin; for each value, its text in any number of
 * pieces and then its end; and the document's end. Each value is a line of its own. */
#ifndef SKM_WORKER_INPUT_FORMATS_DOCUMENT_SINK_H
#define SKM_WORKER_INPUT_FORMATS_DOCUMENT_SINK_H

#include "core/text/document_batcher.h"
#include "core/text/document_weigher.h"
#include "worker/input/bom_filter.h"
#include "worker/input/rejects.h"
#include "worker/input/repeat_filter.h"

typedef struct skm_document_sink {
    skm_bom_filter bom_filter;
    skm_document_batcher *batcher; /* NULL unless the job asks for documents */
    skm_document_weigher *weigher; /* NULL unless documents have weights */
    skm_repeat_filter *repeats;    /* NULL unless keys count once for each document */
    bool marks_ends;               /* in the text, as the splitter needs if the keys depend on documents */
    skm_rejects *rejects;
    uint64_t max_key;
    size_t unfed;     /* bytes in the splitter's space */
    bool alone;       /* the document in hand shares no feed */
    bool value_ended; /* nothing of the document in hand has come since */
    uint64_t text_bytes;
    skm_id_sink ids; /* `take` is NULL unless the job asks for them */
    skm_document_id id;
    uint8_t id_bytes[SKM_DOCUMENT_ID_MAX];
} skm_document_sink;

/* If there is a `weigher`, this comes before each document's begin, with its weight as it is written. A
 * failure means a bad record, which the format rejects with that `cause`. */
skm_status skm_document_weigh(skm_document_sink *sink, skm_bytes weight, skm_error *cause);
/* The same for its id, if the options name one. */
skm_status skm_document_identify(skm_document_sink *sink, skm_document_id id, skm_error *cause);
/* `line` is for messages, as in skm_position_of_line. `size` is that of its text, or UINT64_MAX if unknown.
 */
skm_status skm_document_begin(skm_document_sink *sink, uint64_t line, uint64_t size, skm_error *error);
/* For a format that learns sizes value by value: it begins the document with 0, and says this before each. */
skm_status skm_document_expect(skm_document_sink *sink, uint64_t size, skm_error *error);
/* An skm_writer's function. */
skm_status skm_document_write(void *sink, const void *bytes, size_t size, skm_error *error);
skm_status skm_document_end_value(skm_document_sink *sink, skm_error *error);
skm_status skm_document_end(skm_document_sink *sink, skm_error *error);
/* Ends text that lies between documents, so that its keys are no part of the next. */
skm_status skm_document_end_gap(skm_document_sink *sink, skm_error *error);

/* For text whose lines are its documents. If the first says so, the format may give the rest of the split
 * through the second, with one LF after each document and no other. */
bool skm_document_allow_lines(skm_document_sink *sink);
skm_status skm_document_write_lines(skm_document_sink *sink, skm_bytes lines, skm_error *error);

/* Delivers every key and document that is complete. A format calls it last, and before it waits. */
skm_status skm_document_flush(skm_document_sink *sink, skm_error *error);

/* Starts on a split of the file of that name, and forgets all that is pending. */
void skm_document_sink_reset(skm_document_sink *sink, const char *name);

#endif
