/* bench_service_dense MIB: writes the file of a full Bloom filter of that size, which no packing shrinks. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/base/random.h"
#include "proto/os/file_io.h"
#include "proto/sketch_file/sketch_file.h"

static skm_status write_dense(uint64_t bytes, skm_error *error) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    options.bits = 8 * bytes;
    options.hashes = 4;
    skm_sketch *sketch = NULL;
    SKM_TRY(skm_sketch_new(&options, &sketch, error));
    uint64_t *words = skm_sketch_words_to_load(sketch);
    uint64_t random = 1;
    for (uint64_t i = 0; i < bytes / 8; i++) {
        words[i] = skm_random_next(&random);
    }
    skm_sketch_set_totals(sketch, &(skm_totals){.total = 2 * bytes});
    skm_status status =
        skm_sketch_write(sketch, skm_file_writer(&(skm_file){STDOUT_FILENO, "standard output"}), error);
    skm_sketch_destroy(&sketch);
    return status;
}

int main(int argc, char **argv) {
    skm_error error = {.message = "usage: MIB"};
    if (argc != 2 || write_dense(strtoull(argv[1], NULL, 10) * SKM_MIB, &error) != SKM_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    return 0;
}
