/* What the parts of the simulator share. */
#ifndef SKM_TESTS_SIM_JOB_STATE_H
#define SKM_TESTS_SIM_JOB_STATE_H

#include "coordinator/jobs/jobs.h"
#include "coordinator/owner/owner.h"
#include "tests/sim/job/world.h"
#include "worker/job/worker.h"

enum { SIM_JOB_ID = 7, SIM_JOB_MEMORY = 64 * 1024 * 1024, SIM_THREADS_MAX = 4 };

typedef struct sim_worker {
    sim_process process;
    sim_world *world;
    uint32_t number;
    sim_fate fate;
    bool spilled;
    uint64_t outage_began_ms;  /* 0 until it does */
    sim_process owner_process; /* without threads until a job wants it */
    skm_owner_options owner_options;
    struct skm_server *server;           /* the owner's, while it listens */
    bool batch_put_off[SIM_THREADS_MAX]; /* by a table that said that it was full */
} sim_worker;

/* What is known of a link even when it is closed. */
typedef struct sim_route {
    sim_process *from;
    sim_worker *to; /* whose owner it leads to; NULL for the coordinator */
    skm_link *link;
} sim_route;

typedef struct sim_packet {
    uint64_t arrives_ms;
    uint32_t link; /* among the world's */
    bool is_reply;
    skm_buffer message;
    skm_buffer payload;
} sim_packet;

struct sim_world {
    sim_setup setup;
    const sim_corpus *corpus;
    Skm__ReadOptions read;
    sim_worker *workers;
    SKM_ARRAY(sim_route) routes;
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
    return sim_current_process() != NULL ? sim_current_process()->machine : NULL;
}

static inline const sim_file *sim_job_file(const sim_world *world, uint32_t index) {
    return &world->corpus->files[(world->setup.first_file + index) % world->corpus->file_count];
}

static inline bool sim_skips_long_keys(const sim_setup *setup) {
    return setup->skip_errors && setup->question == NULL;
}

/* world.c */
void sim_client_asks(sim_world *world, Skm__JobRequest *body, skm_bytes payload);
void sim_client_upload(sim_world *world, uint32_t part, const skm_buffer *bytes);

/* checkpoint.c */
Skm__Checkpointing *sim_checkpoint_request(sim_world *world, Skm__Checkpointing *request);
void sim_checkpoint_upload(sim_world *world);
/* Returns its serial number. */
uint64_t sim_checkpoint_keep(sim_world *world, const Skm__Snapshot *offered);
/* That split, for the running job's present round. */
bool sim_checkpoint_holds(const sim_world *world, uint32_t split);

/* link.c */
void sim_network_send(sim_world *world, uint32_t link, bool is_reply, const void *message, skm_bytes payload);
/* As skm_service_io has it, for callers whose route is a link's number. */
void sim_network_reply(void *world, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload);
bool sim_is_blocked(sim_route route);
/* Takes the packet's payload over if the link awaits this reply. */
void sim_link_hear(skm_link *link, sim_packet *packet);

/* owner.c */
skm_owner_host sim_owner_host(sim_worker *worker);
/* NULL unless its owner listens. */
const skm_service *sim_owner_service(const sim_worker *worker);
sim_worker *sim_worker_at(const sim_world *world, const char *endpoint);

/* machine.c */
void sim_worker_start(sim_worker *worker);
const char *sim_host_name(uint32_t host);
bool sim_is_awake(const sim_process *process);
bool sim_is_cut_off(const sim_process *process);

/* answer.c */
/* The file of the empty sketch that a build fills. */
void sim_write_empty_sketch(const sim_setup *setup, skm_buffer *file);
uint64_t sim_count_wrong_keys(const sim_world *world);

/* question.c */
void sim_ask_question(const sim_world *world, Skm__JobSpec *spec, Skm__Question *question,
                      skm_buffer *side_input);
uint64_t sim_count_wrong_answers(const sim_world *world, uint64_t *counts);

/* invariants.c */
void sim_check_invariants(const skm_jobs *jobs);

#endif
