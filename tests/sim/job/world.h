/* One job among real workers and the real job service, on a simulated clock and a network that loses, delays
 * and doubles messages. One seed fixes a whole run.
 *
 *   world.c       the coordinator, its client, and the steps of time
 *   process.c     the workers' threads and clock
 *   link.c        their links, and the network
 *   machine.c     what goes wrong on a worker's machine
 *   corpus.c      the input
 *   answer.c      the right result, and how far another is from it
 *   question.c    the same for `count`, `overlap` and `stats`
 *   invariants.c  what the scheduler must keep true at every step */
#ifndef SKM_TESTS_SIM_JOB_WORLD_H
#define SKM_TESTS_SIM_JOB_WORLD_H

#include "tests/sim/job/corpus.h"
#include "tests/sim/job/process.h"

typedef struct sim_setup {
    uint64_t seed;
    uint32_t workers;

    uint32_t loss_percent;
    uint32_t double_percent;
    uint32_t most_delay_ms;

    sim_corpus_kind corpus;
    uint32_t first_file; /* of the corpus, whose files repeat if the job has more */
    uint32_t files;
    uint64_t threshold;   /* 0 builds a count-min sketch */
    const char *question; /* if set, the kind of the job, whose threshold is 0 */
    uint64_t sieve_limit; /* 0 for plenty */
    uint64_t estimate;    /* of the keys and distinct keys; one far above the limit makes slices */
    uint32_t hosts;       /* if any, the job is node-local; workers and files go to them in turn */
    bool skip_errors;     /* which, but in a question, also skips the long key of each file */
    bool lower;

    /* Each is the number of one of the job's files plus one, or 0. */
    uint32_t deadly_file;  /* kills whoever reads its last split */
    uint32_t damaged_file; /* fails in its last split */
    uint32_t unreadable_file;
    uint32_t changing_file; /* is empty in the second pass */
} sim_setup;

/* A test may set these before the run. */
typedef struct sim_fate {
    uint32_t threads;
    uint64_t joins_ms;
    uint64_t dies_ms;
    uint64_t freezes_ms;
    uint64_t wakes_ms;
    uint64_t lease_ms;        /* to read a split */
    bool hangs;               /* in its first read, while it goes on polling */
    bool always_told_whole;   /* so it calls every commit the result */
    skm_status read_fault;    /* of every read */
    uint32_t full_percent;    /* of batches, for which its count table says that it is full */
    bool has_least_memory;    /* so that its table does fill */
    bool skips_unicode_check; /* as an earlier release does */
    uint64_t unicode_tables;  /* their digest */
} sim_fate;

typedef struct sim_outcome {
    skm_error failure;
    uint64_t elapsed_ms;
    uint64_t wrong_keys; /* missing, miscounted, repeated, out of order, or under the threshold */
    uint64_t files_skipped;
    uint64_t records_skipped;
    uint64_t notices;
    bool tables_mixed; /* the last round took commits that were made with different Unicode tables */

    /* What the run went through. */
    uint64_t requests;
    uint64_t spills;          /* commits of more than one part */
    uint64_t adopted_results; /* of a worker that read everything */
    uint64_t later_slices;    /* commits in a slice after the first */
    uint64_t summed_sieves;   /* sieves that were committed beside others */
} sim_outcome;

typedef struct sim_world sim_world;

/* One at a time. */
sim_world *sim_world_new(const sim_setup *setup);
sim_fate *sim_world_fate(sim_world *world, uint32_t worker);
/* Runs the job to its end, and frees the world. */
sim_outcome sim_world_run(sim_world *world);

/* Fails the test unless the job succeeded with exactly the right result. */
void sim_require_exact(const sim_setup *setup, sim_outcome outcome);

#endif
