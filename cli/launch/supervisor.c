#include "cli/launch/supervisor.h"

#include <stdio.h>
#include <stdlib.h>

#include "cli/launch/credentials_socket.h"
#include "cli/launch/spawn.h"
#include "cli/launch/worker_census.h"
#include "cli/output/report.h"

enum {
    MOST_FALSE_STARTS = 3,   /* of a local worker, in a row */
    REMOTE_PAUSE_MS = 1000,  /* before a launcher is started again */
    STRAGGLER_MS = 3000,     /* that the job waits for the rest once one worker is there */
    MOST_LOGINS_AT_ONCE = 8, /* on one host; sshd starts to drop them at 10 */
    TEXT_BYTES = 1000,
    NAMES_BYTES = 200
};

typedef struct slot {
    uint64_t starts;
    uint64_t started_ms;
    uint64_t due_ms;
    uint64_t last_live_ms;
    unsigned deaths;
    unsigned false_starts;
    uint32_t known_lost;
    bool reported; /* since its last start */
    bool ever_reported;
    bool abandoned;
} slot;

struct cli_supervisor {
    const cli_launch_settings *settings;
    const char *credentials;
    cli_credentials_socket *credentials_socket; /* while a launcher that needs one runs */
    cli_worker_census census;
    slot *slots; /* these two run in parallel with the census's entries */
    cli_child *children;
    uint64_t began_ms;
    uint64_t first_report_ms;
    uint64_t last_live_ms;
    bool any_reported;
    bool ready;
    bool said_waiting;
    skm_error last_end;
};

static const char *host_of(const cli_supervisor *self, size_t index) {
    const cli_launch_settings *settings = self->settings;
    bool one_host = settings->hosts.count > 0 && !settings->launcher->starts_all;
    return one_host ? settings->hosts.items[index % settings->hosts.count] : NULL;
}

/* "a worker", "srun" or "ssh to node7", then `what`. */
static void describe(const cli_supervisor *self, size_t index, const char *what, skm_error *out) {
    const char *program = self->settings->launcher->program;
    const char *host = host_of(self, index);
    skm_error_set(out, SKM_ERROR_UNREACHABLE, "%s%s%s %s", program != NULL ? program : "a worker",
                  host != NULL ? " to " : "", host != NULL ? host : "", what);
}

static bool any_slot_left(const cli_supervisor *self) {
    for (size_t i = 0; i < self->census.count; i++) {
        if (!self->slots[i].abandoned) {
            return true;
        }
    }
    return false;
}

/* A first login that fails is not repeated: the cause is seldom a passing one, and hosts lock accounts. */
static bool may_restart(const cli_supervisor *self, const slot *ended) {
    const cli_launch_settings *settings = self->settings;
    if (ended->deaths >= CLI_MOST_DEATHS || settings->queues) {
        return false;
    }
    if (!settings->plan.remote) {
        return ended->false_starts < MOST_FALSE_STARTS;
    }
    return ended->ever_reported &&
           (ended->reported || self->census.now_ms - ended->last_live_ms < settings->plan.give_up_ms);
}

static bool host_has_other_slot(const cli_supervisor *self, size_t index) {
    for (size_t i = 0; i < self->census.count; i++) {
        if (!self->slots[i].abandoned && host_of(self, i) == host_of(self, index)) {
            return true;
        }
    }
    return false;
}

typedef struct logins {
    size_t under_way;
    size_t failed;
    bool any_worked;
} logins;

static logins logins_to_host(const cli_supervisor *self, size_t index) {
    size_t hosts = self->settings->hosts.count;
    logins found = {0};
    for (size_t i = hosts > 0 ? index % hosts : SIZE_MAX; i < self->census.count; i += hosts) {
        found.under_way += self->children[i].pid != 0 && !self->slots[i].reported;
        found.failed += self->slots[i].abandoned;
        found.any_worked |= self->slots[i].ever_reported;
    }
    return found;
}

/* The workers that wait their turn go with a host that has refused every login so far. */
static void abandon_host_if_shut(cli_supervisor *self, size_t index) {
    size_t hosts = self->settings->hosts.count;
    logins found = logins_to_host(self, index);
    if (found.failed > 0 && found.under_way == 0 && !found.any_worked) {
        for (size_t i = index % hosts; i < self->census.count; i += hosts) {
            self->slots[i].abandoned = true;
        }
    }
}

static skm_status fail_for_absent_hosts(const cli_supervisor *self, const char *cause, skm_error *error) {
    char names[NAMES_BYTES];
    if (cli_worker_census_absent_hosts(&self->census, names, sizeof names) == 0) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "cannot start workers: %s", cause);
    }
    return skm_fail(error, SKM_ERROR_UNREACHABLE, "no worker reported from %s: %s", names, cause);
}

/* Only the coordinator knows whether a host still has files to read, and it fails the job if so. */
static void warn_of_abandonment(const cli_supervisor *self, size_t index, const char *cause) {
    const char *host = host_of(self, index);
    if (!self->settings->plan.node_local || host == NULL) {
        cli_warn("%s; going on without it", cause);
    } else if (host_has_other_slot(self, index)) {
        cli_warn("%s; leaving the files on %s to its other workers", cause, host);
    } else {
        cli_warn(
            "%s; no worker is left on %s, so with --node-local the job will fail unless it has finished with that host's files",
            cause, host);
    }
}

static skm_status free_slot(cli_supervisor *self, size_t index, const char *what, skm_error *error) {
    slot *ended = &self->slots[index];
    const cli_launch_plan *plan = &self->settings->plan;
    uint64_t now_ms = self->census.now_ms;
    cli_credentials_socket_destroy(&self->credentials_socket);
    cli_worker_census_forget(&self->census, index);
    describe(self, index, what, &self->last_end);
    const char *cause = self->last_end.message;
    if (ended->reported) {
        ended->deaths = now_ms - ended->started_ms < CLI_GOOD_LIFE_MS ? ended->deaths + 1 : 1;
    }
    ended->false_starts = ended->reported ? 0 : ended->false_starts + 1;
    ended->due_ms = now_ms + (plan->remote ? REMOTE_PAUSE_MS : 0);
    ended->abandoned = !may_restart(self, ended);
    abandon_host_if_shut(self, index);
    if (!ended->abandoned) {
        if (ended->reported) {
            cli_warn("%s; starting another", cause);
        }
    } else if (plan->node_local && !self->ready && host_of(self, index) != NULL &&
               !host_has_other_slot(self, index)) {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "no worker reported from %s: %s", host_of(self, index),
                        cause);
    } else if (any_slot_left(self)) {
        warn_of_abandonment(self, index, cause);
    } else if (!self->ready) {
        return fail_for_absent_hosts(self, cause, error);
    } else {
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "%s: %s",
                        ended->deaths >= CLI_MOST_DEATHS ? "workers keep dying" : "no worker is left", cause);
    }
    return SKM_OK;
}

static skm_status end_process(cli_supervisor *self, size_t index, const char *why, skm_error *error) {
    cli_child *child = &self->children[index];
    char what[TEXT_BYTES];
    snprintf(what, sizeof what, "%.200s%s%s", why, child->said[0] != '\0' ? ": " : "", child->said);
    if (host_of(self, index) != NULL) { /* or each of many silent hosts would take its grace in turn */
        cli_child_interrupt(child);
    }
    cli_children_end(child, 1);
    return free_slot(self, index, what, error);
}

static void note_report(cli_supervisor *self, size_t index) {
    slot *held = &self->slots[index];
    const cli_worker_census_entry *entry = &self->census.entries[index];
    if (entry->live > 0) {
        held->last_live_ms = self->census.now_ms;
    }
    if (entry->live + entry->lost == 0 || held->reported) {
        return;
    }
    held->reported = held->ever_reported = true;
    if (host_of(self, index) != NULL) {
        self->children[index].said[0] = '\0'; /* a login's banner explains no later end */
    }
    if (!self->any_reported) {
        self->any_reported = true;
        self->first_report_ms = self->last_live_ms = self->census.now_ms;
    }
}

/* A remote worker that falls silent is left alone, since its network may heal. */
static skm_status inspect(cli_supervisor *self, size_t index, skm_error *error) {
    slot *held = &self->slots[index];
    uint32_t lost = self->census.entries[index].lost;
    char what[TEXT_BYTES];
    note_report(self, index);
    if (!cli_child_is_running(&self->children[index])) {
        cli_child_describe_end(&self->children[index], what, sizeof what);
        return free_slot(self, index, what, error);
    }
    if (!held->reported && self->census.now_ms - held->started_ms >= self->settings->launch_timeout_ms) {
        snprintf(what, sizeof what, "%s within %g s (--launch-timeout)",
                 self->settings->plan.remote ? "brought no worker" : "did not report",
                 (double)self->settings->launch_timeout_ms / 1000);
        return end_process(self, index, what, error);
    }
    if (lost > 0 && !self->settings->plan.remote) {
        return end_process(self, index, "stopped answering", error);
    }
    if (lost > held->known_lost) {
        cli_warn("a worker on %s has stopped answering", self->census.entries[index].lost_host);
    }
    held->known_lost = lost;
    return SKM_OK;
}

static bool login_must_wait(const cli_supervisor *self, size_t index) {
    logins found = logins_to_host(self, index);
    return found.under_way >= MOST_LOGINS_AT_ONCE || (found.failed > 0 && !found.any_worked);
}

static skm_status fill(cli_supervisor *self, size_t index, skm_error *error) {
    slot *ended = &self->slots[index];
    if (ended->abandoned || self->census.now_ms < ended->due_ms || login_must_wait(self, index)) {
        return SKM_OK;
    }
    uint64_t serial = ++ended->starts * self->census.count + index;
    if (self->settings->launcher->skips_own_host) {
        SKM_TRY(cli_credentials_socket_new(self->settings->run_id, &self->credentials_socket, error));
    }
    SKM_TRY(cli_spawn(self->settings, index, serial, self->credentials, &self->children[index], error));
    self->census.entries[index].serial = serial;
    ended->started_ms = self->census.now_ms;
    ended->reported = false;
    ended->known_lost = 0;
    return SKM_OK;
}

/* What the first launcher that still owes a worker has said. */
static void explain_wait(const cli_supervisor *self, skm_error *out) {
    size_t index = 0;
    while (index + 1 < self->census.count && (self->slots[index].reported || self->slots[index].abandoned)) {
        index++;
    }
    const char *said = self->children[index].said;
    char what[TEXT_BYTES];
    snprintf(what, sizeof what, "%s%s", said[0] != '\0' ? "says: " : "has said nothing", said);
    describe(self, index, what, out);
}

static bool all_have_reported(const cli_supervisor *self) {
    if (self->settings->launcher->starts_all) {
        return self->census.live >= self->settings->plan.workers;
    }
    for (size_t i = 0; i < self->census.count; i++) {
        if (!self->slots[i].reported && !self->slots[i].abandoned) {
            return false;
        }
    }
    return true;
}

/* Remote workers are awaited so that the work is shared out from the start, and so that a host that
 * cannot join is named before a short job is over. */
static skm_status review_start(cli_supervisor *self, skm_error *error) {
    const cli_launch_settings *settings = self->settings;
    uint64_t now_ms = self->census.now_ms;
    char names[NAMES_BYTES] = "some hosts";
    bool host_needed =
        cli_worker_census_absent_hosts(&self->census, names, sizeof names) > 0 && settings->plan.node_local;
    bool overdue = now_ms - (self->any_reported ? self->first_report_ms : self->began_ms) >= STRAGGLER_MS;
    skm_error why;
    explain_wait(self, &why);
    if (self->any_reported && !host_needed && (overdue || all_have_reported(self))) {
        self->ready = true;
        if (!all_have_reported(self)) {
            cli_warn("starting with %u of %u workers, without waiting for %s; %s", self->census.live,
                     settings->plan.workers, names, why.message);
        }
    } else if (self->any_reported && host_needed &&
               now_ms - self->first_report_ms >= settings->straggler_timeout_ms) {
        skm_error_prefix(&why, "waited %g s (--launch-timeout)",
                         (double)settings->straggler_timeout_ms / 1000);
        return fail_for_absent_hosts(self, why.message, error);
    } else if (overdue && !self->said_waiting) {
        self->said_waiting = true;
        cli_warn("waiting for workers; %s", why.message);
    }
    return SKM_OK;
}

static skm_status check_any_is_live(cli_supervisor *self, skm_error *error) {
    const cli_launch_plan *plan = &self->settings->plan;
    if (self->census.live > 0) {
        self->last_live_ms = self->census.now_ms;
    }
    if (!plan->remote || !self->any_reported || self->census.now_ms - self->last_live_ms < plan->give_up_ms) {
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_UNREACHABLE, "no worker has answered for %g s (--give-up)%s%s",
                    (double)plan->give_up_ms / 1000, self->last_end.status != SKM_OK ? "; " : "",
                    self->last_end.message);
}

skm_status cli_supervisor_watch(cli_supervisor *self, skm_error *error) {
    cli_worker_census_update(&self->census);
    for (size_t i = 0; i < self->census.count; i++) {
        if (self->children[i].pid != 0) {
            SKM_TRY(inspect(self, i, error));
        }
        if (self->children[i].pid == 0) {
            SKM_TRY(fill(self, i, error));
        }
    }
    if (self->credentials_socket != NULL) {
        SKM_TRY(cli_credentials_socket_serve(self->credentials_socket, self->credentials, error));
    }
    SKM_TRY(check_any_is_live(self, error));
    return self->ready ? SKM_OK : review_start(self, error);
}

bool cli_supervisor_is_ready(const cli_supervisor *supervisor) {
    return supervisor->ready;
}

skm_status cli_supervisor_new(const cli_launch_settings *settings, const char *credentials,
                              skm_server *server, skm_jobs *jobs, cli_supervisor **out, skm_error *error) {
    cli_supervisor *self = *out = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    size_t count = settings->launcher->starts_all ? 1 : settings->plan.workers;
    *self = (cli_supervisor){.settings = settings,
                             .credentials = credentials,
                             .census = {.server = server,
                                        .jobs = jobs,
                                        .hosts = &settings->hosts,
                                        .host_reported = calloc(settings->hosts.count + 1, sizeof(bool)),
                                        .entries = calloc(count, sizeof(cli_worker_census_entry))},
                             .slots = calloc(count, sizeof(slot)),
                             .children = calloc(count, sizeof(cli_child)),
                             .ready = !settings->plan.remote};
    if (self->census.host_reported == NULL || self->census.entries == NULL || self->slots == NULL ||
        self->children == NULL) {
        cli_supervisor_destroy(out);
        return skm_fail_memory(error);
    }
    self->census.count = count;
    cli_worker_census_update(&self->census);
    self->began_ms = self->census.now_ms;
    return SKM_OK;
}

void cli_supervisor_destroy(cli_supervisor **supervisor) {
    cli_supervisor *self = *supervisor;
    if (self == NULL) {
        return;
    }
    cli_credentials_socket_destroy(&self->credentials_socket);
    cli_children_end(self->children, self->census.count);
    if (self->census.count > 0 && self->settings->queues && WIFSIGNALED(self->children[0].wait_status)) {
        cli_release_allocation(self->settings);
    }
    free(self->census.host_reported);
    free(self->census.entries);
    free(self->slots);
    free(self->children);
    free(self);
    *supervisor = NULL;
}
