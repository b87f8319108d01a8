/* A worker's owner, as a process of its own so that either can fail alone, and coordinator/server/server.h
 * for its socket. */
#include <stdio.h>

#include "coordinator/owner/store.h"
#include "coordinator/server/server.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

/* clang-format off */
WRAP(skm_owner_store_take)
/* clang-format on */

struct skm_server {
    sim_worker *worker;
    skm_service service;
    char endpoint[32];
};

static void *owner_main(void *context) {
    const sim_worker *worker = context;
    skm_error error;
    skm_status status = skm_owner_run(&worker->owner_options, &error);
    require(status == SKM_OK || worker->owner_process.ending ||
            strstr(error.message, "needs a worker") != NULL);
    return NULL;
}

static bool start(void *context, uint64_t id, uint64_t run_id, const char *tmp_dir) {
    (void)tmp_dir;
    sim_worker *worker = context;
    if (worker->owner_process.threads.count == 0) {
        worker->owner_options = (skm_owner_options){
            .worker = id, .run_id = run_id, .listen = "tcp://any:*", .tmp_dir = sim_corpus_folder()};
        sim_process_start(&worker->owner_process, owner_main, worker);
    }
    return true;
}

skm_owner_host sim_owner_host(sim_worker *worker) {
    return (skm_owner_host){start, worker, worker->fate.knows_no_owners ? 0 : UINT32_MAX};
}

skm_staged sim_skm_owner_store_take(skm_owner_store *store, uint64_t epoch, uint64_t assignment) {
    skm_staged staged = real_skm_owner_store_take(store, epoch, assignment);
    sim_fate *fate = &sim_current_worker()->fate;
    if (fate->owner_loses_part && staged.parts.count != 0) {
        fate->owner_loses_part = false;
        skm_blob_destroy(&staged.parts.items[--staged.parts.count]);
    }
    return staged;
}

const skm_service *sim_owner_service(const sim_worker *worker) {
    return worker->server != NULL ? &worker->server->service : NULL;
}

sim_worker *sim_worker_at(const sim_world *world, const char *endpoint) {
    return &world->workers[strtoul(strrchr(endpoint, ':') + 1, NULL, 10) - 1];
}

skm_status skm_server_new(const skm_server_options *options, skm_server **out, skm_error *error) {
    (void)error;
    skm_server *server = *out = calloc(1, sizeof *server);
    require(server != NULL && strstr(options->key_text, "role coordinator") != NULL);
    server->worker = sim_current_worker();
    snprintf(server->endpoint, sizeof server->endpoint, "tcp://simulated:%u", server->worker->number + 1);
    return SKM_OK;
}

const char *skm_server_endpoint(const skm_server *server) {
    return server->endpoint;
}

skm_service_io skm_server_io(skm_server *server) {
    return (skm_service_io){.reply = sim_network_reply, .context = server->worker->world};
}

void skm_server_add(skm_server *server, skm_service service) {
    server->service = service;
}

skm_status skm_server_start(skm_server *server, skm_error *error) {
    (void)error;
    server->worker->server = server;
    return SKM_OK;
}

void skm_server_destroy(skm_server **server) {
    if (*server != NULL) {
        (*server)->worker->server = NULL;
        free(*server);
        *server = NULL;
    }
}
