/* Compiled as C and as C++: a text goes into a sketch and into a job, and a second job is cancelled. */
#include <stdio.h>
#include <string.h>

#include <sketchmill/client.h>
#include <sketchmill/exact.h>
#include <sketchmill/run.h>
#include <sketchmill/text.h>

static const skm_key text = {"Page Table page table", 21};

static skm_status count_in_sketch(skm_error *error) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = 1024;
    options.ngram = 2;
    options.lower = 1;
    const skm_key asked = {"PAGE  table", 11};
    skm_sketch *sketch = NULL;
    skm_answer answer;
    if (skm_sketch_new(&options, &sketch, error) == SKM_OK &&
        skm_sketch_add_text(sketch, text, error) == SKM_OK &&
        skm_sketch_query_keys(sketch, &asked, 1, SKM_ESTIMATOR_MIN, &answer, error) == SKM_OK) {
        printf("sketch %d\n", (int)answer.value);
    }
    skm_sketch_destroy(&sketch);
    return error->status;
}

static skm_status run_job(bool cancel, skm_error *error) {
    const char *const arguments[] = {"-t", "2", "-n", "2", "--lower", NULL};
    skm_run_options options = SKM_RUN_OPTIONS;
    options.command = "threshold";
    options.arguments = arguments;
    options.sends_documents = 1;
    skm_run *run = NULL;
    skm_status status = skm_run_start(&options, &run, error);
    if (status == SKM_OK && cancel) {
        skm_run_cancel(run);
    }
    /* A cancelled job never gets the end of its corpus, so it cannot finish first. */
    for (bool more = true; status == SKM_OK && more; more = cancel) {
        status = skm_run_send(run, &text, 1, error);
    }
    for (bool done = false; status == SKM_OK && !done;) {
        const skm_row_batch *batch = NULL;
        status = skm_run_read(run, 1000, &batch, &done, error);
        for (size_t i = 0; batch != NULL && i < batch->size; i++) {
            printf("%d %.*s\n", (int)batch->counts[i], (int)batch->keys[i].length,
                   (const char *)batch->keys[i].bytes);
        }
    }
    skm_run_destroy(&run);
    return status;
}

int main(void) {
    const skm_client_options client = SKM_CLIENT_OPTIONS;
    skm_error error;
    memset(&error, 0, sizeof error);
    bool ok = count_in_sketch(&error) == SKM_OK && run_job(false, &error) == SKM_OK &&
              run_job(true, &error) == SKM_ERROR_CANCELLED;
    puts(error.message);
    return ok && client.struct_size == sizeof client ? 0 : 1;
}
