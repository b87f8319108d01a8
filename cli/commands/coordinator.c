#include <malloc.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "cli/interrupt.h"
#include "cli/job/owner_host.h"
#include "cli/job/target.h"
#include "cli/output/report.h"
#include "coordinator/http/http.h"
#include "coordinator/redis/redis.h"
#include "coordinator/server/server.h"
#include "coordinator/status.h"
#include "core/base/units.h"
#include "proto/os/file_io.h"
#include "proto/os/system.h"
#include "proto/storage/spool.h"

enum {
    MEMORY_MIN = 16 * 1024 * 1024,
    RETURNED_BYTES = 1024 * 1024, /* freed blocks from this size go back to the system */
    POLL_MS = 50,
    HTTP_TIMEOUT_MS = 30000,
    REDIS_FILTER_CAPACITY = 1000000,
};

typedef struct coordinator {
    skm_server *server;
    skm_named *named;
    skm_jobs *jobs;
    skm_control *control;
    skm_monitor *monitor;
    skm_http *http;   /* NULL without --http */
    skm_redis *redis; /* NULL without --redis */
    skm_error health;
} coordinator;

static skm_status read_limits(const cli_args *args, uint64_t *memory, const char **tmp_dir,
                              skm_error *error) {
    *memory = skm_usable_memory() / 4 * 3;
    SKM_TRY(cli_size(args, "memory", memory, error));
    if (*memory < MEMORY_MIN) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a coordinator needs --memory %s or more",
                        skm_size_option(MEMORY_MIN).text);
    }
    *tmp_dir = skm_temporary_dir(cli_text(args, "tmp"));
    int probe = -1;
    SKM_TRY(skm_file_open_unnamed(*tmp_dir, &probe, error));
    close(probe);
    return SKM_OK;
}

static uint64_t sketch_memory(void *named) {
    return skm_named_totals_of(named).memory;
}

static skm_status open_http(const cli_args *args, coordinator *self, skm_error *error) {
    if (!cli_given(args, "http")) {
        return cli_given(args, "http-token-file") || cli_given(args, "http-timeout")
                   ? skm_fail(error, SKM_ERROR_ARGUMENT, "--http-token-file and --http-timeout need --http")
                   : SKM_OK;
    }
    skm_http_options options = {.address = cli_text(args, "http"),
                                .token_file = cli_text(args, "http-token-file"),
                                .token = getenv("SKETCHMILL_HTTP_TOKEN"),
                                .insecure = cli_given(args, "insecure"),
                                .timeout_ms = HTTP_TIMEOUT_MS};
    SKM_TRY(cli_duration(args, "http-timeout", &options.timeout_ms, error));
    return skm_http_new(&options, self->server, &self->http, error);
}

static skm_status open_redis(const cli_args *args, coordinator *self, skm_error *error) {
    skm_redis_options options = {
        .address = cli_text(args, "redis"),
        .writer = {cli_text(args, "redis-password-file"), getenv("SKETCHMILL_REDIS_PASSWORD")},
        .reader = {cli_text(args, "redis-reader-password-file"), getenv("SKETCHMILL_REDIS_READER_PASSWORD")},
        .insecure = cli_given(args, "insecure"),
        .filter_capacity = REDIS_FILTER_CAPACITY,
        .notices = cli_notices()};
    if (options.address == NULL) {
        return options.writer.file != NULL || options.reader.file != NULL || cli_given(args, "redis-capacity")
                   ? skm_fail(error, SKM_ERROR_ARGUMENT, "the options for Redis need --redis")
                   : SKM_OK;
    }
    SKM_TRY(cli_count(args, "redis-capacity", 1, UINT64_MAX, &options.filter_capacity, error));
    return skm_redis_new(&options, &self->redis, error);
}

static skm_status start(const cli_args *args, coordinator *self, skm_error *error) {
    skm_named_options named = {.state_dir = cli_text(args, "state"),
                               .notices = cli_notices(),
                               .salvage = cli_given(args, "salvage")};
    if (named.salvage && named.state_dir == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--salvage needs --state");
    }
    SKM_TRY(read_limits(args, &named.memory, &named.tmp_dir, error));
    skm_server_options server = {.endpoint = cli_given(args, "listen") ? cli_text(args, "listen")
                                                                       : SKM_DEFAULT_ENDPOINT,
                                 .key_file = cli_text(args, "key"),
                                 .insecure = cli_given(args, "insecure"),
                                 .limit_peers = true,
                                 .notices = cli_notices()};
    SKM_TRY(skm_server_new(&server, &self->server, error));
    skm_service_io host = skm_server_io(self->server);
    SKM_TRY(open_http(args, self, error));
    SKM_TRY(open_redis(args, self, error));
    SKM_TRY(skm_named_new(&named, self->http != NULL ? skm_http_io(self->http) : host, &self->named, error));
    skm_jobs_options jobs = {.memory = named.memory,
                             .tmp_dir = named.tmp_dir,
                             .most_owners = cli_most_owners_served(),
                             .memory_taken = sketch_memory,
                             .context = self->named};
    SKM_TRY(cli_silent_ms(&jobs.silent_ms, error));
    SKM_TRY(skm_jobs_new(&jobs, host, &self->jobs, error));
    skm_control_options control = {named.state_dir, named.tmp_dir, cli_notices(), named.salvage};
    SKM_TRY(skm_control_new(&control, self->jobs, self->named, &self->control, error));
    SKM_TRY(skm_monitor_new(self->named, self->jobs, self->control, host, &self->monitor, error));
    skm_server_add(self->server, skm_named_service(self->named));
    skm_server_add(self->server, skm_jobs_service(self->jobs));
    skm_server_add(self->server, skm_control_service(self->control));
    skm_server_add(self->server, skm_monitor_service(self->monitor));
    if (self->redis != NULL) {
        skm_redis_attach(self->redis, self->named, self->server);
    }
    SKM_TRY(skm_server_start(self->server, error));
    return self->http != NULL ? skm_http_start(self->http, self->named, self->monitor, error) : SKM_OK;
}

static void check_health(void *context, uint64_t now_ms) {
    (void)now_ms;
    coordinator *self = context;
    skm_named_health(self->named, &self->health);
}

static void cancel_jobs(void *context, uint64_t now_ms) {
    (void)now_ms;
    skm_jobs_cancel_all(((coordinator *)context)->jobs);
}

static skm_status serve(const cli_args *args, coordinator *self, skm_error *error) {
    cli_interrupt_count_only();
    const char *endpoint = skm_server_endpoint(self->server);
    if (cli_given(args, "state")) {
        cli_warn("listening on %s with state in %s", endpoint, cli_text(args, "state"));
    } else {
        cli_warn("listening on %s and keeps nothing: sketches end with it, unless it has --state DIR",
                 endpoint);
    }
    if (self->http != NULL) {
        cli_warn("serving %s", skm_http_url(self->http));
    }
    if (self->redis != NULL) {
        cli_warn("serving %s", skm_redis_url(self->redis));
    }
    while (cli_interrupt_count() == 0 && self->health.status == SKM_OK) {
        nanosleep(&(struct timespec){.tv_nsec = POLL_MS * 1000000L}, NULL);
        skm_server_visit(self->server, check_health, self);
        skm_http_sweep(self->http);
    }
    skm_server_visit(self->server, cancel_jobs, self);
    *error = self->health;
    return self->health.status;
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) != 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "coordinator takes no operand; give --listen or --state");
    }
    mallopt(M_MMAP_THRESHOLD, RETURNED_BYTES);
    mallopt(M_TRIM_THRESHOLD, 4 * RETURNED_BYTES); /* or each batch of queries faults its pages in anew */
    coordinator self = {0};
    skm_status status = start(args, &self, error);
    if (status == SKM_OK) {
        status = serve(args, &self, error);
    }
    skm_http_stop(self.http);
    skm_server_stop(self.server);
    skm_monitor_destroy(&self.monitor);
    skm_control_destroy(&self.control);
    skm_jobs_destroy(&self.jobs);
    skm_named_destroy(&self.named);
    skm_redis_destroy(&self.redis);
    skm_http_destroy(&self.http);
    skm_server_destroy(&self.server);
    return status;
}

static const cli_option_group serving_group = {
    "Serving",
    (const cli_option[]){
        {"listen", 0, "EP", "tcp://HOST:PORT or ipc://PATH; default " SKM_DEFAULT_ENDPOINT},
        {"state", 0, "DIR", "keep named sketches and detached jobs here; without it, nothing is kept"},
        {"salvage", 0, NULL,
         "start although --state is damaged: lose a log's changes from there on, or a job"},
        {"key", 0, "FILE", "coordinator.key from `sketchmill keygen`"},
        {"insecure", 0, NULL, "listen beyond this machine without keys, a token or a password"},
        {"memory", 0, "SIZE", "the most memory to use; default: three quarters of what the machine grants"},
        {"tmp", 0, "DIR", "for large sketches in transit and for jobs' spills; default $TMPDIR"},
        {0},
    },
};

static const cli_option_group http_group = {
    "HTTP",
    (const cli_option[]){
        {"http", 0, "HOST:PORT", "serve a read-only page, a JSON API and metrics; off by default"},
        {"http-token-file", 0, "FILE",
         "holds the token that requests must bear; default $SKETCHMILL_HTTP_TOKEN"},
        {"http-timeout", 0, "SECONDS",
         "for a request's headers, and again for its body and reply; default 30"},
        {0},
    },
};

static const cli_option_group redis_group = {
    "Redis",
    (const cli_option[]){
        {"redis", 0, "HOST:PORT", "serve BF, CMS, TOPK and PF commands to Redis clients; off by default"},
        {"redis-password-file", 0, "FILE", "holds a writer's password; default $SKETCHMILL_REDIS_PASSWORD"},
        {"redis-reader-password-file", 0, "FILE",
         "holds a password that cannot write; default $SKETCHMILL_REDIS_READER_PASSWORD"},
        {"redis-capacity", 0, "N", "the keys that fit a filter which BF.ADD makes; default 1000000"},
        {0},
    },
};

const cli_command cli_coordinator_command = {
    .name = "coordinator",
    .rank = 100,
    .synopsis = "[--listen EP] [--state DIR] [--http HOST:PORT] [--redis HOST:PORT]",
    .summary = "keep named sketches, answer queries, and run jobs on standing workers",
    .description = "Serves until SIGINT or SIGTERM. With --state, it acknowledges a change only once that is "
                   "on disk, so it may be killed and restarted at any moment, and senders carry on.\n\n"
                   "An address beyond this machine needs --key, or --insecure. The port may be *, and the "
                   "first line on standard error then says which was taken.\n\n"
                   "--http beyond this machine needs a token, and --redis a password, or --insecure.",
    .groups = (const cli_option_group *const[]){&serving_group, &http_group, &redis_group, NULL},
    .examples =
        (const cli_example[]){
            {"Serve this machine", "sketchmill coordinator --state state/"},
            {"Watch it in a browser", "sketchmill coordinator --state state/ --http 127.0.0.1:8080"},
            {"Serve Redis clients", "sketchmill coordinator --state state/ --redis 127.0.0.1:6379"},
            {"Serve a network",
             "sketchmill coordinator --state state/ --listen tcp://0.0.0.0:7811 --key keys/coordinator.key"},
            {0},
        },
    .run = run,
};
