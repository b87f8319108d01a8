#include "coordinator/jobs/schedule.h"

#include <stdlib.h>

/* Small enough that threads end together, large enough that opening the file is nothing beside it. */
enum { SPLITS_FOR_EACH_THREAD = 64 };
#define SPLIT_BYTES_MIN (64 * SKM_KIB)
#define FETCHED_SPLIT_BYTES_MIN (512 * SKM_KIB) /* each costs a request, and a margin past its end */
#define SPLIT_BYTES_MAX (256 * SKM_MIB)

void skm_schedule_release(skm_schedule *schedule) {
    free(schedule->splits.items);
    free(schedule->keepers.items);
    free(schedule->hosts);
    *schedule = (skm_schedule){0};
}

static skm_status start_empty(skm_schedule *schedule, uint32_t host_count, skm_error *error) {
    skm_schedule_release(schedule);
    schedule->hosts = calloc(host_count, sizeof *schedule->hosts);
    schedule->host_count = schedule->hosts != NULL ? host_count : 0;
    return schedule->hosts != NULL ? SKM_OK : skm_fail_memory(error);
}

static skm_status add_split(skm_schedule *schedule, skm_job_split split, skm_error *error) {
    SKM_TRY(skm_array_reserve(&schedule->splits, 1, error));
    schedule->splits.items[schedule->splits.count++] = split;
    return SKM_OK;
}

skm_status skm_schedule_for_listing(skm_schedule *schedule, uint32_t host_count, skm_error *error) {
    SKM_TRY(start_empty(schedule, host_count, error));
    for (uint32_t host = 0; host < host_count; host++) {
        SKM_TRY(add_split(schedule, (skm_job_split){.file = SKM_NONE, .number = host, .host = host}, error));
    }
    return SKM_OK;
}

/* Large files that cannot be divided go first, so that none of them starts last. A file's splits stay
 * side by side. */
static int by_start_order(const void *a, const void *b, void *split_bytes) {
    const skm_job_split *left = a;
    const skm_job_split *right = b;
    uint64_t left_size = skm_max(skm_split_size(left), *(uint64_t *)split_bytes);
    uint64_t right_size = skm_max(skm_split_size(right), *(uint64_t *)split_bytes);
    if (left_size != right_size) {
        return left_size > right_size ? -1 : 1;
    }
    if (left->file != right->file) {
        return left->file < right->file ? -1 : 1;
    }
    return (left->begin > right->begin) - (left->begin < right->begin);
}

uint64_t skm_split_bytes_for(const skm_plan *plan, uint64_t threads, uint64_t most_cuts, bool fetched) {
    uint64_t even = plan->bytes / (skm_max(threads, 1) * SPLITS_FOR_EACH_THREAD);
    uint64_t wanted =
        skm_min(skm_max(even, fetched ? FETCHED_SPLIT_BYTES_MIN : SPLIT_BYTES_MIN), SPLIT_BYTES_MAX);
    return skm_max(wanted, plan->bytes / most_cuts + 1);
}

skm_status skm_schedule_for_plan(skm_schedule *schedule, const skm_plan *plan, uint32_t host_count,
                                 uint64_t split_bytes, skm_error *error) {
    SKM_TRY(start_empty(schedule, host_count, error));
    schedule->split_bytes = split_bytes;
    for (uint32_t index = 0; index < plan->files.count; index++) {
        const skm_plan_file *file = &plan->files.items[index];
        skm_job_split split = {.file = index, .host = file->host};
        do {
            split.begin = split.end;
            split.end =
                file->divisible ? skm_min(file->size, split.begin + schedule->split_bytes) : file->size;
            SKM_TRY(add_split(schedule, split, error));
            split.number++;
        } while (split.end < file->size);
    }
    if (schedule->splits.items != NULL) {
        qsort_r(schedule->splits.items, schedule->splits.count, sizeof(skm_job_split), by_start_order,
                &schedule->split_bytes);
    }
    return SKM_OK;
}

static uint32_t *queue_of(skm_schedule *schedule, const skm_job_split *split) {
    return split->keeper != 0 ? &schedule->keepers.items[split->keeper - 1].first_waiting
                              : &schedule->hosts[split->host].first_waiting;
}

static void enqueue(skm_schedule *schedule, uint32_t index) {
    skm_job_split *split = &schedule->splits.items[index];
    uint32_t *first = queue_of(schedule, split);
    split->next_waiting = *first;
    *first = index;
    schedule->hosts[split->host].waiting_bytes += skm_split_size(split);
    schedule->kept_waiting += split->keeper != 0;
}

/* A split that comes back waits for any worker. */
static skm_job_split *dequeue(skm_schedule *schedule, uint32_t *link) {
    skm_job_split *split = &schedule->splits.items[*link];
    *link = split->next_waiting;
    schedule->hosts[split->host].waiting_bytes -= skm_split_size(split);
    schedule->kept_waiting -= split->keeper != 0;
    split->keeper = 0;
    return split;
}

void skm_schedule_begin_round(skm_schedule *schedule) {
    for (size_t i = 0; i < schedule->splits.count; i++) {
        schedule->splits.items[i].committed = false;
    }
    skm_schedule_resume_round(schedule);
}

void skm_schedule_resume_round(skm_schedule *schedule) {
    schedule->open = schedule->total_bytes = schedule->committed_bytes = schedule->kept_waiting = 0;
    for (size_t i = 0; i < schedule->keepers.count; i++) {
        schedule->keepers.items[i].first_waiting = SKM_NONE;
    }
    for (uint32_t host = 0; host < schedule->host_count; host++) {
        schedule->hosts[host] = (skm_job_host){.first_waiting = SKM_NONE};
    }
    for (uint32_t index = (uint32_t)schedule->splits.count; index-- > 0;) {
        skm_job_split *split = &schedule->splits.items[index];
        split->errors = split->deaths = 0;
        if (split->dropped) {
            continue;
        }
        schedule->total_bytes += skm_split_size(split);
        schedule->hosts[split->host].splits++;
        if (split->committed) {
            schedule->committed_bytes += skm_split_size(split);
        } else {
            enqueue(schedule, index);
            schedule->open++;
            schedule->hosts[split->host].open++;
        }
    }
}

static uint32_t take_first(skm_schedule *schedule, uint32_t *first) {
    while (*first != SKM_NONE) {
        uint32_t index = *first;
        skm_job_split *split = dequeue(schedule, first);
        if (!split->dropped) {
            split->holders++;
            return index;
        }
    }
    return SKM_NONE;
}

uint32_t skm_schedule_take(skm_schedule *schedule, uint32_t host) {
    return take_first(schedule, &schedule->hosts[host].first_waiting);
}

uint32_t skm_schedule_take_kept(skm_schedule *schedule, uint32_t keeper) {
    return take_first(schedule, &schedule->keepers.items[keeper - 1].first_waiting);
}

bool skm_schedule_take_one(skm_schedule *schedule, uint32_t host, uint32_t index) {
    skm_job_split *split = &schedule->splits.items[index];
    if (split->host != host || split->holders != 0 || split->committed || split->dropped) {
        return false;
    }
    uint32_t *link = queue_of(schedule, split);
    while (*link != index) {
        link = &schedule->splits.items[*link].next_waiting;
    }
    dequeue(schedule, link)->holders++;
    return true;
}

void skm_schedule_let_go(skm_schedule *schedule, uint32_t index) {
    skm_job_split *split = &schedule->splits.items[index];
    if (--split->holders == 0 && !split->committed && !split->dropped) {
        enqueue(schedule, index);
    }
}

static void close_split(skm_schedule *schedule, const skm_job_split *split) {
    schedule->open--;
    schedule->hosts[split->host].open--;
    schedule->committed_bytes += skm_split_size(split);
}

void skm_schedule_commit(skm_schedule *schedule, uint32_t index, uint32_t keeper) {
    skm_job_split *split = &schedule->splits.items[index];
    split->committed = true;
    split->keeper = keeper;
    close_split(schedule, split);
}

uint32_t skm_schedule_find_keeper(const skm_schedule *schedule, uint64_t worker) {
    uint32_t keeper = (uint32_t)schedule->keepers.count;
    while (keeper != 0 && schedule->keepers.items[keeper - 1].worker != worker) {
        keeper--;
    }
    return keeper;
}

uint32_t skm_schedule_note_keeper(skm_schedule *schedule, uint64_t worker, uint32_t host,
                                  uint64_t copied_bytes) {
    if (copied_bytes == 0) {
        return 0;
    }
    uint32_t keeper = skm_schedule_find_keeper(schedule, worker);
    if (keeper == 0) {
        if (skm_array_reserve(&schedule->keepers, 1, NULL) != SKM_OK) {
            return 0;
        }
        schedule->keepers.items[schedule->keepers.count++] = (skm_keeper){worker, 0, host, SKM_NONE};
        keeper = (uint32_t)schedule->keepers.count;
    }
    skm_keeper *noted = &schedule->keepers.items[keeper - 1];
    noted->copied_bytes = skm_max(noted->copied_bytes, copied_bytes);
    return noted->host == host ? keeper : 0;
}

uint64_t skm_schedule_copied_bytes(const skm_schedule *schedule) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < schedule->keepers.count; i++) {
        bytes = skm_add_saturating(bytes, schedule->keepers.items[i].copied_bytes);
    }
    return bytes;
}

static void drop_split(skm_schedule *schedule, skm_job_split *split) {
    if (!split->committed && !split->dropped) {
        close_split(schedule, split);
    }
    split->dropped = true;
}

void skm_schedule_drop_from(skm_schedule *schedule, uint64_t place) {
    for (size_t i = 0; i < schedule->splits.count; i++) {
        if (skm_split_place(&schedule->splits.items[i]) >= place) {
            drop_split(schedule, &schedule->splits.items[i]);
        }
    }
}

bool skm_schedule_drop_file(skm_schedule *schedule, uint32_t index) {
    skm_job_split *splits = schedule->splits.items;
    uint32_t file = splits[index].file;
    while (index > 0 && splits[index - 1].file == file) {
        index--;
    }
    bool tainted = false;
    for (; index < schedule->splits.count && splits[index].file == file; index++) {
        tainted |= splits[index].committed;
        drop_split(schedule, &splits[index]);
    }
    return tainted;
}
