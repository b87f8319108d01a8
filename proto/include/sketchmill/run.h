/* Runs `threshold`, `count`, `overlap` or `stats`, and gives its rows in batches.
 *
 *     const char *arguments[] = {"-t", "5", "--lower", "corpus/", NULL};
 *     skm_run_options options = SKM_RUN_OPTIONS;
 *     options.command = "threshold", options.arguments = arguments;
 *     skm_status status = skm_run_start(&options, &run, &error);
 *     for (bool done = false; status == SKM_OK && !done;) {
 *         const skm_row_batch *batch;
 *         status = skm_run_read(run, 100, &batch, &done, &error);
 *     }
 *     skm_run_destroy(&run);
 *
 * A job is a group of processes, so it needs the `sketchmill` program, and its memory and faults are its own.
 * It ends if the caller's process does. Use a run from one thread at a time, but for skm_run_cancel. */
#ifndef SKETCHMILL_RUN_H
#define SKETCHMILL_RUN_H

#include <stdbool.h>

#include <sketchmill/base.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skm_run skm_run;

/* Start from SKM_RUN_OPTIONS: later releases add fields at the end. */
typedef struct skm_run_options {
    uint32_t struct_size;
    uint32_t sends_documents; /* 1 if the corpus comes from skm_run_send */
    const char *command;
    /* Options and paths, as they follow the command, and then NULL. Those for output are refused, and
     * with sends_documents so are those for a file's format, such as --input and --encoding. */
    const char *const *arguments;
    const char *program; /* by default, `sketchmill` in $PATH */
} skm_run_options;

/* clang-format off */
#ifdef __cplusplus
#define SKM_RUN_OPTIONS ([] { skm_run_options o_{}; o_.struct_size = sizeof o_; return o_; }())
#else
#define SKM_RUN_OPTIONS { .struct_size = sizeof(skm_run_options) }
#endif
/* clang-format on */

/* A wrong argument may show only in a later call. */
SKM_API skm_status skm_run_start(const skm_run_options *options, skm_run **out, skm_error *error);

/* Adds texts to the corpus, each as one document. The first skm_run_read ends the corpus. */
SKM_API skm_status skm_run_send(skm_run *run, const skm_key *texts, size_t count, skm_error *error);

/* Waits up to `wait_ms` for rows. *batch is NULL if there are none yet. The rows are the whole result only
 * once *done is set; a job that fails gives the command's error instead.
 *
 *     threshold, count   a key and its count
 *     overlap            for each item: an empty key, FOUND as the count, and the total
 *     stats              for each figure: its name, such as "document_keys.max", and its value */
SKM_API skm_status skm_run_read(skm_run *run, uint32_t wait_ms, const skm_row_batch **batch, bool *done,
                                skm_error *error);

/* As of the last send or read. Returns the stage, which lasts until the next, and is "" before the first
 * stage. The total is 0 if it is unknown. */
SKM_API const char *skm_run_progress(const skm_run *run, uint64_t *done_bytes, uint64_t *total_bytes);

/* The next line that the command would have printed without failing, or NULL. It lasts until the next call.
 */
SKM_API const char *skm_run_notice(skm_run *run);

/* From any thread or signal handler. Unless the job has ended, reading then gives SKM_ERROR_CANCELLED. */
SKM_API void skm_run_cancel(skm_run *run);

/* Cancels the job, and waits until it has removed its temporary files. */
SKM_API void skm_run_destroy(skm_run **run);

#ifdef __cplusplus
}
#endif

#endif
