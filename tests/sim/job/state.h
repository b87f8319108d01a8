/* What the parts of the simulator share. */
#ifndef SKM_TESTS_SIM_JOB_STATE_H
#define SKM_TESTS_SIM_JOB_STATE_H

#include "coordinator/jobs/jobs.h"
#include "proto/transport/link.h"
#include "tests/sim/job/world.h"

enum { SIM_JOB_MEMORY = 64 * 1024 * 1024, SIM_THREADS_MAX = 4 };

typedef struct sim_worker {
    sim_process process; /* first, so that the current process is the current worker */
    sim_world *world;
    uint32_t number;
    sim_fate fate;
    skm_link *link;
    bool batch_put_off[SIM_THREADS_MAX]; /* by a table that said that it was full */
} sim_worker;

typedef struct sim_packet {
    uint64_t arrives_ms;
    sim_worker *worker;
    bool to_worker;
    skm_buffer message;
    skm_buffer payload;
} sim_packet;

struct sim_world {
    sim_setup setup;
    const sim_corpus *corpus;
    Skm__ReadOptions read;
    sim_worker *workers;
    SKM_ARRAY(sim_packet) packets;
    sim_outcome outcome;

    skm_jobs *jobs;
    SKM_ARRAY(skm_task *) tasks;
    size_t tasks_done;
    Skm__Reply *client_reply; /* the client's link is faultless */
    skm_buffer result;

    uint64_t round_id; /* of the last commit, and that worker's tables */
    uint64_t unicode_tables;
};

static inline sim_worker *sim_current_worker(void) {
    return (sim_worker *)sim_current_process();
}

static inline const sim_file *sim_job_file(const sim_world *world, uint32_t index) {
    return &world->corpus->files[(world->setup.first_file + index) % world->corpus->file_count];
}

static inline bool sim_skips_long_keys(const sim_setup *setup) {
    return setup->skip_errors && setup->question == NULL;
}

/* link.c */
void sim_network_send(sim_worker *worker, bool to_worker, const void *message, skm_bytes payload);
/* Takes the packet's payload over if the link awaits this reply. */
void sim_link_hear(sim_worker *worker, sim_packet *packet);

/* machine.c */
void sim_worker_start(sim_worker *worker);
const char *sim_host_name(uint32_t host);

/* answer.c */
/* The file of the empty sketch that a build fills. */
void sim_write_empty_sketch(skm_buffer *file);
uint64_t sim_count_wrong_keys(const sim_world *world);

/* question.c */
void sim_ask_question(const sim_world *world, Skm__JobSpec *spec, Skm__Question *question,
                      skm_buffer *side_input);
uint64_t sim_count_wrong_answers(const sim_world *world, uint64_t *counts);

/* invariants.c */
void sim_check_invariants(const skm_jobs *jobs);

#endif
