/* A user's program: it sees only the installed headers, and touches each of them. */
#include <inttypes.h>
#include <stdio.h>

#include <sketchmill/client.h>
#include <sketchmill/file.h>
#include <sketchmill/sketch.h>

int main(void) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.epsilon = 0.01;
    const skm_key keys[] = {{"whale", 5}, {"sea", 3}, {"whale", 5}};
    skm_sketch *sketch = NULL;
    skm_answer answer;
    skm_error error;
    bool failed = skm_sketch_new(&options, &sketch, &error) != SKM_OK ||
                  skm_sketch_add_many(sketch, keys, NULL, 3, &error) != SKM_OK ||
                  skm_sketch_query(sketch, keys, 1, SKM_ESTIMATOR_MIN, &answer, &error) != SKM_OK ||
                  skm_sketch_save(sketch, "consumer.skm", &error) != SKM_OK;
    if (failed) {
        fprintf(stderr, "%s\n", error.message);
    } else {
        printf("%s %" PRIu64 "\n", skm_version(), answer.value);
    }
#ifndef SKETCHES_ONLY
    skm_client *client = NULL;
    skm_client_close(&client);
#endif
    skm_sketch_destroy(&sketch);
    return failed;
}
