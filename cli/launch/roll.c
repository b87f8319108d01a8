#include "cli/launch/roll.h"

#include <stdio.h>
#include <stdlib.h>

static uint64_t serial_of(const skm_worker_view *worker) {
    const char *mark = strrchr(worker->name, '#');
    return mark != NULL ? strtoull(mark + 1, NULL, 10) : 0;
}

static void count_workers(void *context, uint64_t now_ms) {
    cli_roll *roll = context;
    bool any_absent = cli_roll_absent_hosts(roll, NULL, 0) > 0;
    roll->now_ms = now_ms;
    roll->live = 0;
    for (size_t i = 0; i < roll->count; i++) {
        roll->entries[i].live = roll->entries[i].lost = 0;
    }
    skm_worker_view worker;
    for (size_t i = 0; roll->count > 0 && skm_jobs_worker_at(roll->jobs, i, now_ms, &worker); i++) {
        uint64_t serial = serial_of(&worker);
        cli_roll_entry *entry = &roll->entries[serial % roll->count];
        if (serial == entry->serial && !worker.lost) {
            entry->live++;
        } else if (serial == entry->serial &&
                   (entry->lost++ == 0 || worker.silent_ms < entry->lost_silent_ms)) {
            entry->lost_silent_ms = worker.silent_ms;
            snprintf(entry->lost_host, sizeof entry->lost_host, "%s", worker.host);
        }
        roll->live += !worker.lost;
        size_t host = any_absent ? cli_words_find(roll->hosts, worker.host) : SIZE_MAX;
        if (host < roll->hosts->count) {
            roll->host_reported[host] = true;
        }
    }
}

void cli_roll_call(cli_roll *roll) {
    skm_server_visit(roll->server, count_workers, roll);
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

void cli_roll_strike(cli_roll *roll, size_t index) {
    skm_server_visit(roll->server, end_workers, &(ending){roll->jobs, roll->entries[index].serial});
    roll->live -= roll->entries[index].live;
    roll->entries[index] = (cli_roll_entry){0};
}

size_t cli_roll_absent_hosts(const cli_roll *roll, char *text, size_t size) {
    size_t absent = 0;
    size_t used = 0;
    for (size_t i = 0; i < roll->hosts->count; i++) {
        if (!roll->host_reported[i] && absent++ < size && used < size) {
            used += (size_t)snprintf(text + used, size - used, "%s%s", used > 0 ? ", " : "",
                                     roll->hosts->items[i]);
        }
    }
    if (used >= size && size > sizeof "...") {
        memcpy(text + size - sizeof "...", "...", sizeof "...");
    }
    return absent;
}
