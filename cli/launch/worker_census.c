#include "cli/launch/worker_census.h"

#include <stdio.h>
#include <stdlib.h>

static uint64_t serial_of(const skm_worker_view *worker) {
    const char *mark = strrchr(worker->name, '#');
    return mark != NULL ? strtoull(mark + 1, NULL, 10) : 0;
}

static void count_workers(void *context, uint64_t now_ms) {
    cli_worker_census *census = context;
    bool any_absent = cli_worker_census_absent_hosts(census, NULL, 0) > 0;
    census->now_ms = now_ms;
    census->live = 0;
    for (size_t i = 0; i < census->count; i++) {
        census->entries[i].live = census->entries[i].lost = 0;
    }
    skm_worker_view worker;
    for (size_t i = 0; census->count > 0 && skm_jobs_worker_at(census->jobs, i, now_ms, &worker); i++) {
        uint64_t serial = serial_of(&worker);
        cli_worker_census_entry *entry = &census->entries[serial % census->count];
        if (serial == entry->serial && !worker.lost) {
            entry->live++;
        } else if (serial == entry->serial &&
                   (entry->lost++ == 0 || worker.silent_ms < entry->lost_silent_ms)) {
            entry->lost_silent_ms = worker.silent_ms;
            snprintf(entry->lost_host, sizeof entry->lost_host, "%s", worker.host);
        }
        census->live += !worker.lost;
        size_t host = any_absent ? cli_words_find(census->hosts, worker.host) : SIZE_MAX;
        if (host < census->hosts->count) {
            census->host_reported[host] = true;
        }
    }
}

void cli_worker_census_update(cli_worker_census *census) {
    skm_server_visit(census->server, count_workers, census);
}

typedef struct ending {
    skm_jobs *jobs;
    uint64_t serial;
} ending;

/* Should memory run out here, the coordinator finds out by the workers' silence. */
static void end_workers(void *context, uint64_t now_ms) {
    const ending *ended = context;
    cli_words names = {0};
    skm_worker_view worker;
    for (size_t i = 0; skm_jobs_worker_at(ended->jobs, i, now_ms, &worker); i++) {
        if (serial_of(&worker) == ended->serial) {
            cli_words_add(&names, "%s", worker.name);
        }
    }
    for (size_t i = 0; i < names.count; i++) {
        skm_jobs_worker_ended(ended->jobs, names.items[i], now_ms);
    }
    cli_words_release(&names);
}

void cli_worker_census_forget(cli_worker_census *census, size_t index) {
    skm_server_visit(census->server, end_workers, &(ending){census->jobs, census->entries[index].serial});
    census->live -= census->entries[index].live;
    census->entries[index] = (cli_worker_census_entry){0};
}

size_t cli_worker_census_absent_hosts(const cli_worker_census *census, char *text, size_t size) {
    size_t absent = 0;
    size_t used = 0;
    for (size_t i = 0; i < census->hosts->count; i++) {
        if (!census->host_reported[i] && absent++ < size && used < size) {
            used += (size_t)snprintf(text + used, size - used, "%s%s", used > 0 ? ", " : "",
                                     census->hosts->items[i]);
        }
    }
    if (used >= size && size > sizeof "...") {
        memcpy(text + size - sizeof "...", "...", sizeof "...");
    }
    return absent;
}
