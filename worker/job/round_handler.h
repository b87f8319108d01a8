/* What a worker does with the leases of one round: reading their keys, or listing its host's files. */
#ifndef SKM_WORKER_JOB_ROUND_HANDLER_H
#define SKM_WORKER_JOB_ROUND_HANDLER_H

#include "worker/job/channel.h"
#include "worker/job/lease_pool.h"

typedef struct skm_round_setup {
    const Skm__Round *round; /* borrowed for the handler's life */
    skm_channel *channel;
    skm_copy_store *copies; /* may be NULL */
    const char *root;
    const char *tmp_dir; /* with `root`: the worker's own */
    uint64_t memory;
    uint64_t decoder_allowance; /* beyond `memory`, for each decoder that turns out to need it */
    uint32_t most_threads;
    bool threads_fixed; /* the user asked for that many */
} skm_round_setup;

/* A client may not tell a standing worker where to write. */
static inline skm_tmp_folder skm_round_tmp_folder(const skm_round_setup *setup) {
    if (setup->root != NULL) {
        return (skm_tmp_folder){.path = setup->tmp_dir, .standing = true};
    }
    const char *asked = setup->round->spec->tmp_dir;
    return (skm_tmp_folder){.path = *asked != '\0' ? asked : NULL};
}

typedef struct skm_round_handler {
    skm_lease_work work;
    uint32_t threads;
    /* These get the work's context, and are called while no thread works. */
    skm_status (*ship)(void *context, Skm__Commit *commit, skm_error *error);
    void (*clear)(void *context);
    void (*destroy)(void *context);
} skm_round_handler;

/* Whether the worker can spare the memory that the round asks for an owner. */
bool skm_ingest_round_fits_owner(const skm_round_setup *setup);

/* Destroy a handler that has a context even after a failure. */
skm_status skm_ingest_round(const skm_round_setup *setup, skm_round_handler *out, skm_error *error);
skm_status skm_listing_round(const skm_round_setup *setup, skm_round_handler *out, skm_error *error);

#endif
