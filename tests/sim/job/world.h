/* One job among real workers and the real job service, on a simulated clock and a network that loses, delays
 * and doubles messages. One seed fixes a whole run.
 *
 *   world.c       the coordinator, its client, and the steps of time
 *   process.c     the workers' threads and clock
 *   link.c        their links, and the network
 *   owner.c       their owners' processes and sockets
 *   machine.c     what goes wrong on a worker's machine
 *   corpus.c      the input
 *   answer.c      the right result, and how far another is from it
 *   question.c    the same for `count`, `overlap` and `stats`
 *   checkpoint.c  what the client keeps from one run for the next
 *   invariants.c  what the scheduler must keep true at every step */
#ifndef SKM_TESTS_SIM_JOB_WORLD_H
#define SKM_TESTS_SIM_JOB_WORLD_H

#include "checkpoint.pb-c.h"
#include "tests/sim/job/corpus.h"
#include "tests/sim/job/process.h"

/* Start from an interval. It outlasts its worlds. */
typedef struct sim_checkpoint {
    uint64_t interval_ms;
    Skm__Snapshot *snapshot; /* the last that was kept, or NULL */
    skm_buffer *pieces;
    Skm__Progress *progress;
    bool has_part;
    bool has_slice;
} sim_checkpoint;

void sim_checkpoint_release(sim_checkpoint *checkpoint);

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
    uint64_t owner_bytes;       /* of input for each owner; 0 keeps the job off owners */
    bool gathers_outputs;       /* as the job's own field of that name */
    uint32_t sketch_width;      /* 0 for one that is too small to divide */
    uint64_t memory;            /* 0 for SIM_JOB_MEMORY */
    sim_checkpoint *checkpoint; /* may be NULL */
    uint64_t killed_ms;         /* unless 0, every process ends then */

    /* Each is the number of one of the job's files plus one, or 0. */
    uint32_t deadly_file;  /* kills whoever reads its last split */
    uint32_t damaged_file; /* fails in its last split */
    uint32_t unreadable_file;
    uint32_t changing_file; /* is empty in the second pass */
} sim_setup;

/* A kill is an outage that lasts for ever. */
typedef struct sim_outage {
    bool of_worker;
    bool of_owner;
    bool cuts_off;       /* they run on, and their messages are lost; else they freeze */
    uint64_t at_request; /* it begins when so many have been served */
    uint64_t lasts_ms;
} sim_outage;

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
    sim_outage outage;
    bool reaches_no_peer;
    bool knows_no_owners;  /* as the first release */
    bool owner_loses_part; /* once, and does not notice */
} sim_fate;

typedef struct sim_outcome {
    skm_error failure;
    bool killed;
    uint64_t repeated_splits; /* committed, though the checkpoint held them */
    uint64_t elapsed_ms;
    uint64_t wrong_keys; /* missing, miscounted, repeated, out of order, or under the threshold */
    uint64_t files_skipped;
    uint64_t records_skipped;
    uint64_t notices;
    skm_error first_notice;
    bool tables_mixed; /* the last round took commits that were made with different Unicode tables */

    /* What the run went through. */
    uint64_t requests;
    uint64_t spills;          /* commits of more than one part */
    uint64_t adopted_results; /* of a worker that read everything */
    uint64_t later_slices;    /* commits in a slice after the first */
    uint64_t summed_sieves;   /* sieves that were committed beside others */
    uint64_t staged_commits;  /* whose parts went to owners */
    uint64_t staged_spills;   /* tables that were shipped to owners before their commit */
    uint64_t direct_commits;  /* or to the coordinator */
    uint64_t passes;          /* that took a commit */
    uint64_t repair_passes;   /* among those, for only some partitions */
    uint64_t most_replicas;
    uint64_t splits;
    uint64_t reads; /* of splits */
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
