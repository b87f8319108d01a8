#include "worker/job/budget.h"

#include "core/count/table.h"
#include "worker/input/input.h"
#include "worker/input/storage/table.h"
#include "worker/sketch_sink.h"

/* A stack, and a batch of hashes. */
#define THREAD_BYTES (192 * SKM_KIB)

static uint64_t thread_bytes(skm_needs needs) {
    return skm_input_reader_memory(needs.read) + needs.decoder_bytes + needs.thread_bytes + THREAD_BYTES;
}

uint64_t skm_worker_least_memory(skm_needs needs, uint32_t threads) {
    uint64_t collector =
        skm_max(skm_table_least_memory(threads, needs.read->max_key), skm_sketch_sink_bytes(threads));
    return skm_add_saturating(needs.fixed_bytes, SKM_PROCESS_BYTES +
                                                     skm_storage_memory_for(needs.read).process +
                                                     threads * thread_bytes(needs) + collector);
}

uint32_t skm_worker_threads_within(skm_needs needs, uint64_t memory, uint32_t most) {
    uint64_t alone = skm_worker_least_memory(needs, 1);
    uint64_t for_threads = (memory - skm_min(memory, alone - needs.fixed_bytes)) / 2;
    uint32_t threads = most;
    while (threads > 1 && skm_worker_least_memory(needs, threads) > skm_min(memory, alone + for_threads)) {
        threads--;
    }
    return threads;
}
