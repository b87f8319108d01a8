/* Joins the reader of Parquet to a job: a file in storage goes in, and each row comes out as a document. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_DOCUMENTS_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_DOCUMENTS_H

#include "worker/input/formats/parquet/parquet.h"
#include "worker/input/formats/reading.h"

typedef struct skm_parquet_stored {
    const skm_open_file *file;
    uint64_t size;
    uint64_t progress_size; /* the stored bytes that all of its rows stand for, each for an equal share */
    bool read_failed;
    uint64_t memory_needed;                      /* set by a refusal for memory */
    struct skm_parquet_page_blocks *kept_blocks; /* as in skm_parquet_read_options */
} skm_parquet_stored;

skm_parquet_input skm_parquet_stored_input(skm_parquet_stored *stored);

/* Gives a failure of the reader the status that a job acts on. `if_missing` follows the error for a missing
 * column. */
skm_status skm_parquet_settle(const skm_parquet_stored *stored, skm_status status, const char *if_missing,
                              skm_error *error);
/* For a refusal of memory that the plan did not foresee. It is no fault of the file's, so it is not skipped.
 */
skm_status skm_parquet_fail_memory(skm_error *error);

/* Reads the row groups that begin in bytes [begin, end). Errors name the file. */
skm_status skm_parquet_read_documents(skm_reading *reading, const skm_parquet *footer,
                                      skm_parquet_stored *stored, uint64_t begin, uint64_t end,
                                      skm_error *error);

#endif
