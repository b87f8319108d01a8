/* Finding a job's files, and reading their keys. */
#ifndef SKM_WORKER_INPUT_INPUT_H
#define SKM_WORKER_INPUT_INPUT_H

#include <stdbool.h>

#include "core/base/error.h"
#include "core/base/key_batch.h"
#include "core/text/key_options.h"
#include "input.pb-c.h"
#include "proto/job/remarks.h"
#include "worker/input/copies/store.h"
#include "worker/input/list/pipe_copy.h"

/* A listing fails with SKM_ERROR_LIMIT as soon as `needed` is more than `memory`. */
typedef struct skm_listing_room {
    /* What the process needs for the files visited so far, if the listing itself holds `walk_bytes`. NULL
     * sets no limit. */
    uint64_t (*needed)(const void *context, uint64_t walk_bytes);
    const void *context;
    uint64_t memory;
    bool from_option; /* --memory set it, and not the machine */
} skm_listing_room;

/* What was found in folders and left out, as not text. */
typedef struct skm_passed_over {
    uint64_t files;
    uint64_t bytes;
} skm_passed_over;

typedef struct skm_listing {
    const char *const *paths; /* files, folders, pipes or "-" */
    size_t path_count;
    const Skm__ReadOptions *read;
    const char *spool_dir; /* pipes are copied here, since a job reads its input twice; NULL refuses them */
    const char *output;    /* never taken as input; may be NULL */
    const char *second_output; /* likewise */
    const char *root;          /* if set, only files under it, links resolved, may be listed */
    const skm_notices *notices;
    /* Called once for each file, in an order that depends only on the names. `file` is borrowed. */
    skm_status (*visit)(void *context, const Skm__InputFile *file, skm_error *error);
    void *context;
    uint64_t *skipped_files;  /* grows by one for each file that `skip_errors` passes over; may be NULL */
    skm_error *first_skipped; /* if set and still SKM_OK, takes the place of the notice of a skipped file */
    skm_passed_over *passed_over; /* is added to; may be NULL */
    skm_listing_room room;
    /* Lets compressed files of many frames be divisible. Workers of the first release refuse those. */
    bool divide_at_frames;
} skm_listing;

skm_status skm_input_list(const skm_listing *listing, skm_error *error);

/* Whether the listing would have to copy this path to `spool_dir`. */
bool skm_input_is_stream(const char *path);

enum { SKM_DOCUMENT_ID_MAX = 4096 };

typedef struct skm_document_id {
    skm_bytes text;
    bool is_number; /* and then it is written as JSON has it */
} skm_document_id;

typedef struct skm_id_sink {
    skm_status (*take)(void *context, const skm_document_id *id, skm_error *error);
    void *context;
} skm_id_sink;

typedef struct skm_input_hooks {
    skm_key_sink sink;
    const struct skm_phrase_table *phrases; /* as in skm_splitter_options */
    skm_id_sink ids; /* with --id-field and `documents`: gets each id just after the sink has had that
                        document's end */
    /* With any unit, batches carry the ends of documents: all but records that are skipped as bad, even those
     * with no keys. One split gives all of a document, and the splits give them in the file's order. If the
     * key options have a unit, that one is used. The reader then takes skm_document_batcher_memory() more. */
    skm_document_unit documents;
    /* Told of each step through the stored bytes, once the keys in them have reached the sink.
     * Returning false ends the read with SKM_ERROR_CANCELLED. */
    bool (*advance)(void *context, uint64_t stored_bytes);
    void *context;
    uint64_t
        likely_bytes; /* unless 0, `advance` will end each read after about so many: fetch no further ahead */
    const char *root; /* if set, only files under it, links resolved, may be opened */
    skm_tmp_folder tmp; /* holds the text of a very long JSON record */
    /* A later frame of a compressed file may need more than its decoder_bytes, and a stream has none.
     * Past both that and this limit, the read fails with SKM_ERROR_MEMORY. 0 means no limit. */
    uint64_t decoder_limit;
    /* If set, a split that is dear to read is read once, and then from its copy. Each read then needs a
     * `skipped` of its own. Without `documents`, keys may come in any order, and repeats as weights. */
    skm_copy_store *copies;
    uint32_t thread; /* the reader's number among those that share `copies` */
} skm_input_hooks;

/* Start from {0}: each read adds to it. */
typedef struct skm_skipped {
    uint64_t count;
    skm_error first;
    skm_remarks remarks;
} skm_skipped;

/* Tells the user of `count` skipped records and keys, if there are any. */
void skm_report_skipped(const skm_notices *notices, uint64_t count, const char *first);

/* One for each thread; it keeps its buffers from file to file. */
typedef struct skm_input_reader skm_input_reader;

/* The most memory that a reader keeps resident, beside the largest decoder_bytes of its files. */
uint64_t skm_input_reader_memory(const Skm__ReadOptions *options);

/* Checks `options`, which may come from the network, and borrows them for the reader's life. */
skm_status skm_input_reader_new(const Skm__ReadOptions *options, const skm_input_hooks *hooks,
                                skm_input_reader **out, skm_error *error);
void skm_input_reader_destroy(skm_input_reader **reader);

/* Gives the sink the keys that begin in bytes [begin, end) of the file; ranges that tile a divisible file
 * give each key once. Any other file is read whole. Errors name the file: SKM_ERROR_DATA or _LIMIT for
 * bad content, _MISMATCH if it is not as it was listed, _DENIED outside the root, _IO if unreadable.
 * A fault of `tmp` comes with its blame set, and the sink's errors come back unchanged. */
skm_status skm_input_read(skm_input_reader *reader, const Skm__InputFile *file, uint64_t begin, uint64_t end,
                          skm_skipped *skipped, skm_error *error);

/* Of the documents that it has read, if the hooks ask for them. One byte stands between two values of a
 * record. */
uint64_t skm_input_text_bytes(const skm_input_reader *reader);

/* Reads a pipe or terminal to its end with no copy on disk. Keys reach the sink as soon as they are
 * complete. While it waits for input it calls `advance` with 0 at least ten times a second.
 * Once `advance` returns false it reads no more, but first delivers what is complete in what it has read. */
skm_status skm_input_read_stream(skm_input_reader *reader, int fd, const char *name,
                                 const skm_notices *notices, skm_skipped *skipped, skm_error *error);

#endif
