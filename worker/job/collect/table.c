/* A task alone says what a worker does, whatever the job's kind. So a round that needs anything new of
 * workers takes a new task, which an older worker refuses rather than misreads. */
#include "worker/job/collect/table.h"

static const skm_collector *const collectors[] = {
    [SKM__TASK__TASK_SIEVE] = &skm_sieve_collector,
    [SKM__TASK__TASK_COUNT] = &skm_count_collector,
    [SKM__TASK__TASK_SKETCH] = &skm_sketch_collector,
    [SKM__TASK__TASK_STATS] = &skm_stats_collector,
    [SKM__TASK__TASK_LOOKUP] = &skm_lookup_collector,
    [SKM__TASK__TASK_FIRST_KEYS] = &skm_first_keys_collector,
};

const skm_collector *skm_collector_for(Skm__Task task) {
    return (size_t)task < SKM_LENGTH(collectors) ? collectors[task] : NULL;
}
