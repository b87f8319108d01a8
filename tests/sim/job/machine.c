/* A worker's machine: its files, its speed and its faults, put in front of the real functions. */
#include <stdio.h>

#include "coordinator/jobs/state.h"
#include "core/count/table.h"
#include "proto/job/unicode_tables.h"
#include "proto/os/system.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"
#include "worker/input/list/file_list.h"
#include "worker/job/budget.h"
#include "worker/job/worker.h"

enum { PROGRESS_MS = 200 };

/* clang-format off */
WRAP(skm_file_list_fill)
WRAP(skm_input_reader_new)
WRAP(skm_input_read)
WRAP(skm_table_add)
WRAP(skm_table_resume)
WRAP(skm_table_grow)
WRAP(skm_job_unicode_digest)
WRAP(skm_memory_within_reach)
WRAP(skm_share_one_heap)
/* clang-format on */

const char *sim_host_name(uint32_t host) {
    static const char *const names[] = {"a", "b", "c", "d"};
    require(host < SKM_LENGTH(names));
    return names[host];
}

static bool has_outage(const sim_process *process) {
    const sim_worker *worker = process->machine;
    const sim_outage *outage = &worker->fate.outage;
    return (process == &worker->process ? outage->of_worker : outage->of_owner) &&
           worker->outage_began_ms != 0 && sim_now_ms() - worker->outage_began_ms < outage->lasts_ms;
}

bool sim_is_awake(const sim_process *process) {
    const sim_fate *fate = &((const sim_worker *)process->machine)->fate;
    uint64_t now_ms = sim_now_ms();
    return now_ms >= fate->joins_ms && now_ms < fate->dies_ms &&
           (now_ms < fate->freezes_ms || now_ms >= fate->wakes_ms) &&
           (fate->outage.cuts_off || !has_outage(process));
}

bool sim_is_cut_off(const sim_process *process) {
    return ((const sim_worker *)process->machine)->fate.outage.cuts_off && has_outage(process);
}

static void *worker_main(void *context) {
    sim_worker *self = context;
    const sim_setup *setup = &self->world->setup;
    skm_needs needs = {.read = &self->world->read, .fixed_bytes = setup->sieve_limit};
    skm_worker_options options = {
        .name = "simulated",
        .host = sim_host_name(self->number % skm_max(setup->hosts, 1)),
        .root = setup->lower ? sim_corpus_folder() : NULL, /* only a standing worker tells of its tables */
        .threads = self->fate.threads,
        .memory =
            self->fate.has_least_memory ? skm_worker_least_memory(needs, self->fate.threads) : setup->memory,
        .owner_host = sim_owner_host(self)};
    skm_error error;
    require(skm_worker_run(&options, &error) == SKM_ERROR_CANCELLED && self->process.ending);
    return NULL;
}

void sim_worker_start(sim_worker *worker) {
    require(worker->fate.threads <= SIM_THREADS_MAX);
    worker->process.machine = worker->owner_process.machine = worker;
    sim_process_start(&worker->process, worker_main, worker);
}

uint64_t sim_skm_memory_within_reach(uint64_t wanted) {
    return wanted;
}

void sim_skm_share_one_heap(void) {}

uint64_t sim_skm_job_unicode_digest(const Skm__JobSpec *spec) {
    (void)spec;
    return sim_current_worker()->fate.unicode_tables;
}

/* Each host finds its own share of the files. */
skm_status sim_skm_file_list_fill(skm_file_list *file_list, skm_listing listing, skm_error *error) {
    const sim_worker *self = sim_current_worker();
    const char *paths[SIM_CORPUS_FILES];
    if (self != NULL) {
        const sim_setup *setup = &self->world->setup;
        require(setup->files <= SIM_CORPUS_FILES);
        listing.paths = paths;
        listing.path_count = 0;
        for (uint32_t i = self->number % setup->hosts; i < setup->files; i += setup->hosts) {
            paths[listing.path_count++] = sim_job_file(self->world, i)->path;
        }
    }
    return real_skm_file_list_fill(file_list, listing, error);
}

skm_status sim_skm_input_reader_new(const Skm__ReadOptions *options, const skm_input_hooks *hooks,
                                    skm_input_reader **out, skm_error *error) {
    _Static_assert(sizeof *hooks <= SIM_LOCAL_BYTES, "a thread keeps the hooks of its reader");
    *(skm_input_hooks *)sim_thread_local() = *hooks;
    return real_skm_input_reader_new(options, hooks, out, error);
}

static bool is_file(const sim_world *world, const Skm__InputFile *file, uint32_t number_plus_one) {
    return number_plus_one != 0 && strcmp(file->path, sim_job_file(world, number_plus_one - 1)->path) == 0;
}

/* False if the read is cancelled meanwhile. */
static bool take_time(const sim_worker *self) {
    const skm_input_hooks *hooks = sim_thread_local();
    uint64_t until_ms = sim_now_ms() + self->fate.lease_ms;
    while (sim_now_ms() < until_ms && !self->process.ending) {
        sim_sleep_until(self->fate.hangs ? SIM_NEVER : skm_min(until_ms, sim_now_ms() + PROGRESS_MS));
        if (hooks->advance != NULL && !hooks->advance(hooks->context, 0)) {
            return false;
        }
    }
    return true;
}

skm_status sim_skm_input_read(skm_input_reader *reader, const Skm__InputFile *file, uint64_t begin,
                              uint64_t end, skm_skipped *skipped, skm_error *error) {
    sim_worker *self = sim_current_worker();
    const sim_world *world = self->world;
    if (!take_time(self)) {
        return skm_fail(error, SKM_ERROR_CANCELLED, "interrupted");
    }
    const skm_job *job = world->jobs->running;
    self->world->outcome.reads++;
    if (is_file(world, file, world->setup.deadly_file) && end == file->size) {
        self->fate.dies_ms = sim_now_ms();
        sim_sleep_until(SIM_NEVER);
    }
    skm_status fault = self->fate.read_fault;
    if (is_file(world, file, world->setup.unreadable_file) && fault == SKM_OK) {
        fault = SKM_ERROR_IO;
    }
    if (fault != SKM_OK) {
        return skm_fail(error, fault, "it cannot be read");
    }
    if (is_file(world, file, world->setup.changing_file) && job != NULL && job->round.filter_bytes != 0) {
        return SKM_OK;
    }
    SKM_TRY(real_skm_input_read(reader, file, begin, end, skipped, error));
    bool damaged = is_file(world, file, world->setup.damaged_file) && end == file->size;
    return damaged ? skm_fail(error, SKM_ERROR_DATA, "it is damaged") : SKM_OK;
}

/* A real table holds some 30,000 keys at the least, which would make a seed slow. */
bool sim_skm_table_add(skm_table *table, uint32_t thread, const skm_hashed_keys *batch) {
    sim_worker *self = sim_current_worker();
    self->batch_put_off[thread] = sim_chance(self->fate.full_percent);
    return !self->batch_put_off[thread] && real_skm_table_add(table, thread, batch);
}

bool sim_skm_table_grow(skm_table *table) {
    bool grown = real_skm_table_grow(table);
    sim_current_worker()->spilled |= !grown;
    return grown;
}

bool sim_skm_table_resume(skm_table *table, uint32_t thread, const skm_hashed_keys *batch) {
    bool *put_off = &sim_current_worker()->batch_put_off[thread];
    bool begun = !*put_off;
    *put_off = false;
    return (begun ? real_skm_table_resume : real_skm_table_add)(table, thread, batch);
}
