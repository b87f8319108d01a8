/* The job service among simulated workers, on a simulated clock and a network that loses, delays and doubles
 * messages. A worker "reads" a split by giving it a key of its own, so the result shows how often each split
 * was counted. One seed fixes a whole run. */
#ifndef SKM_TESTS_SIM_JOB_WORLD_H
#define SKM_TESTS_SIM_JOB_WORLD_H

#include "coordinator/jobs/jobs.h"
#include "core/base/buffer.h"

#define JOB_WORLD_NEVER UINT64_MAX

enum { JOB_WORLD_THRESHOLD = 2, JOB_WORLD_FILE_BYTES = 256 * 1024 };

typedef struct job_world job_world;

typedef struct simulated_lease {
    uint32_t file;
    uint64_t begin;
    uint64_t end;
} simulated_lease;

typedef struct simulated_worker {
    /* Its fate, which a test may set before the run. */
    uint64_t joins_ms;
    uint64_t dies_ms;
    uint64_t freezes_ms;
    uint64_t wakes_ms;
    uint64_t lease_ms;
    bool hangs;            /* in its first lease, while it goes on polling */
    bool boasts;           /* calls every commit the result */
    skm_status read_fault; /* of every read */
    bool checks_unicode;
    uint64_t tables; /* stands for its Unicode tables, and shows in its keys */

    uint64_t id;
    Skm__Task task;
    uint64_t round;
    uint64_t assignment;
    SKM_ARRAY(simulated_lease) leases;
    size_t read;
    uint64_t read_ms; /* when the lease in hand is read */
    uint64_t steps;
    bool is_result;
    skm_buffer part;
    size_t uploaded;
    uint64_t request_id;
    skm_buffer request; /* the one that awaits its reply */
    skm_bytes payload;
    Skm__JobRequest__BodyCase asked;
    uint64_t acts_ms; /* when it next polls, or sends that again */
} simulated_worker;

typedef struct job_world_setup {
    uint64_t seed;
    uint32_t workers;
    uint32_t files;
    uint32_t loss_percent;
    uint32_t double_percent;
    uint32_t most_delay_ms;
    bool skip_errors;
    bool lower;
    /* Each is a file's number plus one, or 0. */
    uint32_t deadly_file;  /* kills whoever leases it */
    uint32_t damaged_file; /* fails in its last split */
    uint32_t unreadable_file;
    uint32_t changing_file; /* differs in the second pass */
} job_world_setup;

typedef struct job_world_outcome {
    skm_error failure;
    uint64_t elapsed_ms;
    uint64_t rows;
    uint64_t miscounted_rows;
    uint64_t bytes_counted; /* the sizes of the splits in the result */
    uint64_t files_skipped;
    uint64_t notices;
    bool tables_mixed;
    uint64_t records_skipped; /* workers report one for each file */
} job_world_outcome;

job_world *job_world_new(const job_world_setup *setup);
simulated_worker *job_world_worker(job_world *world, uint32_t index);
/* Runs one job to its end, and frees the world. */
job_world_outcome job_world_run(job_world *world);

/* Between the world and its workers. */
void job_world_send(job_world *world, simulated_worker *from);
void simulated_worker_act(job_world *world, const job_world_setup *setup, simulated_worker *worker,
                          uint64_t now_ms);
void simulated_worker_hear(job_world *world, const job_world_setup *setup, simulated_worker *worker,
                           const Skm__Reply *reply, uint64_t now_ms);

#endif
