#include <inttypes.h>

#include "core/count/rows.h"
#include "proto/sketch_file/sketch_file.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

static bool is_skipped(const sim_setup *setup, uint32_t file) {
    return file + 1 == setup->damaged_file || file + 1 == setup->unreadable_file;
}

static uint64_t *true_counts(const sim_world *world) {
    uint64_t *counts = calloc(world->corpus->keys, sizeof *counts);
    require(counts != NULL);
    for (uint32_t index = 0; index < world->setup.files; index++) {
        const sim_file *file = sim_job_file(world, index);
        for (size_t i = 0; i < file->occurrences.count && !is_skipped(&world->setup, index); i++) {
            counts[file->occurrences.items[i].key] += file->occurrences.items[i].weight;
        }
    }
    counts[SIM_LONG_KEY] = sim_skips_long_keys(&world->setup) ? 0 : counts[SIM_LONG_KEY];
    return counts;
}

/* Each row clears its key's count, so a second row is wrong, and so is a frequent key that is left. */
static uint64_t wrong_rows(const sim_world *world, skm_bytes result, uint64_t *counts) {
    skm_row_reader reader = {
        .from = skm_bytes_reader(&result), .order = SKM_BY_COUNT, .max_key = SIM_KEY_BYTES};
    uint64_t wrong = 0;
    skm_row row;
    bool found = false;
    for (uint64_t last = UINT64_MAX;; last = row.count) {
        assert_ok(skm_row_read(&reader, &row, &found, NULL));
        if (!found) {
            break;
        }
        uint64_t *count = &counts[sim_key_number(world->corpus, row.key)];
        wrong += row.count != *count || row.count < world->setup.threshold || row.count > last;
        *count = 0;
    }
    skm_row_reader_release(&reader);
    for (uint32_t key = 0; key < world->corpus->keys; key++) {
        wrong += counts[key] >= world->setup.threshold;
    }
    return wrong;
}

static skm_sketch *new_sketch(const sim_setup *setup) {
    skm_sketch *sketch = NULL;
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = setup->sketch_width != 0 ? setup->sketch_width : 512;
    options.depth = 2;
    assert_ok(skm_sketch_new(&options, &sketch, NULL));
    return sketch;
}

void sim_write_empty_sketch(const sim_setup *setup, skm_buffer *file) {
    skm_sketch *sketch = new_sketch(setup);
    assert_ok(skm_sketch_write_empty(skm_sketch_shape(sketch), skm_buffer_writer(file), NULL));
    skm_sketch_destroy(&sketch);
}

/* A count-min sketch is linear, so one that is given each key once, with its count, has the same cells. */
static uint64_t wrong_cells(const sim_world *world, skm_bytes result, const uint64_t *counts) {
    skm_sketch *built = NULL;
    skm_sketch *right = new_sketch(&world->setup);
    assert_ok(skm_sketch_read(skm_bytes_reader(&result), SIM_JOB_MEMORY, &built, NULL));
    for (uint32_t key = 0; key < world->corpus->keys; key++) {
        skm_key text = sim_key_text(key);
        assert_ok(skm_sketch_add_many(right, &text, &counts[key], counts[key] != 0, NULL));
    }
    uint64_t wrong = skm_sketch_totals(built).total != skm_sketch_totals(right).total;
    for (uint64_t i = 0; i < skm_shape_words(skm_sketch_shape(right)); i++) {
        wrong += skm_sketch_words(built)[i] != skm_sketch_words(right)[i];
    }
    skm_sketch_destroy(&built);
    skm_sketch_destroy(&right);
    return wrong;
}

uint64_t sim_count_wrong_keys(const sim_world *world) {
    uint64_t *counts = true_counts(world);
    skm_bytes result = {world->result.data, world->result.size};
    uint64_t wrong = world->setup.question != NULL ? sim_count_wrong_answers(world, counts)
                     : world->setup.threshold != 0 ? wrong_rows(world, result, counts)
                                                   : wrong_cells(world, result, counts);
    free(counts);
    return wrong;
}

void sim_require_exact(const sim_setup *setup, sim_outcome outcome) {
    uint64_t bad_files = (setup->damaged_file != 0) + (setup->unreadable_file != 0);
    if (outcome.failure.status != SKM_OK || outcome.wrong_keys != 0 || outcome.files_skipped != bad_files ||
        outcome.records_skipped != (sim_skips_long_keys(setup) ? setup->files - bad_files : 0)) {
        fail_msg("seed %" PRIu64 ": %" PRIu64 " wrong keys; %" PRIu64 " files and %" PRIu64
                 " records skipped; %s",
                 setup->seed, outcome.wrong_keys, outcome.files_skipped, outcome.records_skipped,
                 outcome.failure.message);
    }
}
