/* Counts the scheduler's state afresh, and compares that with what the scheduler keeps. */
#include "coordinator/jobs/state.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

enum { SPLITS_MAX = 4096, TURNS_MAX = 4 };

typedef struct split_census {
    uint8_t holders;
    bool waits;
} split_census;

static void count_holders(const skm_jobs *jobs, const skm_schedule *schedule, split_census *census) {
    uint32_t turns = 0;
    for (size_t i = 0; i < jobs->workers.count; i++) {
        const skm_job_worker *worker = jobs->workers.items[i];
        const skm_assignment *assignment = &worker->assignment;
        require(assignment->id != 0 || (assignment->leases.count == 0 && !worker->has_turn));
        require(assignment->leases.count == 0 || skm_worker_is_available(worker));
        turns += worker->has_turn;
        uint64_t bytes = 0;
        for (size_t lease = 0; lease < assignment->leases.count; lease++) {
            const skm_job_split *split = &schedule->splits.items[assignment->leases.items[lease]];
            require(!split->committed && !split->dropped && split->host == assignment->host);
            census[assignment->leases.items[lease]].holders++;
            bytes += skm_split_size(split);
        }
        require(bytes == assignment->leased_bytes);
    }
    require(turns <= TURNS_MAX);
}

static uint64_t count_queue(const skm_schedule *schedule, uint32_t host, uint32_t keeper,
                            split_census *census) {
    uint64_t bytes = 0;
    uint32_t first =
        keeper != 0 ? schedule->keepers.items[keeper - 1].first_waiting : schedule->hosts[host].first_waiting;
    for (uint32_t index = first; index != SKM_NONE;) {
        const skm_job_split *split = &schedule->splits.items[index];
        require(!census[index].waits && split->host == host && split->keeper == keeper);
        census[index].waits = true;
        bytes += skm_split_size(split);
        index = split->next_waiting;
    }
    return bytes;
}

static void count_waiting(const skm_schedule *schedule, uint32_t host, split_census *census) {
    uint64_t bytes = count_queue(schedule, host, 0, census);
    for (uint32_t i = 0; i < schedule->keepers.count; i++) {
        bytes += schedule->keepers.items[i].host == host ? count_queue(schedule, host, i + 1, census) : 0;
    }
    require(bytes == schedule->hosts[host].waiting_bytes);
}

static void check_round(const skm_jobs *jobs, const skm_schedule *schedule) {
    static split_census census[SPLITS_MAX];
    require(schedule->splits.count <= SPLITS_MAX);
    memset(census, 0, schedule->splits.count * sizeof *census);
    count_holders(jobs, schedule, census);
    uint64_t open_on_hosts = 0;
    for (uint32_t host = 0; host < schedule->host_count; host++) {
        count_waiting(schedule, host, census);
        open_on_hosts += schedule->hosts[host].open;
    }
    uint64_t open = 0;
    for (size_t i = 0; i < schedule->splits.count; i++) {
        const skm_job_split *split = &schedule->splits.items[i];
        require(split->holders == census[i].holders && split->holders <= 2);
        require(split->dropped || census[i].waits + (split->holders != 0) + split->committed == 1);
        open += !split->committed && !split->dropped;
    }
    require(open != 0 && open == schedule->open && open == open_on_hosts);
}

void sim_check_invariants(const skm_jobs *jobs) {
    const skm_job *job = jobs->running;
    bool in_round = job != NULL && job->stage == SKM_JOB_IN_ROUND;
    require(job == NULL || in_round == (job->round_id != 0));
    require(job == NULL || job->stage != SKM_JOB_REDUCING || job->schedule.open == 0 ||
            job->checkpoint.pausing);
    if (in_round) {
        check_round(jobs, &job->schedule);
    }
    for (size_t i = 0; !in_round && i < jobs->workers.count; i++) {
        require(jobs->workers.items[i]->assignment.id == 0);
    }
}
