#include "coordinator/http/metrics.h"

#include "coordinator/http/prometheus/exposition.h"
#include "proto/named.h"

static skm_short_text seconds(uint64_t milliseconds) {
    return skm_sample_real((double)milliseconds / 1000);
}

static void put_single(skm_exposition *out, const char *name, skm_short_text value, const char *help) {
    skm_begin_family(out, name, help);
    skm_put_sample(out, NULL, value.text);
}

static void put_coordinator(skm_exposition *out, const Skm__StatusReply *status, skm_traffic traffic) {
    skm_begin_family(out, "build_info", "Always 1; the label gives the release.");
    skm_put_sample(out, LABELS("version", status->release), "1");
    put_single(out, "uptime_seconds", seconds(status->uptime_ms), "Time since the coordinator started.");
    put_single(out, "durable", skm_sample_whole(status->durable != 0),
               "1 if sketches are kept in a state folder.");
    put_single(out, "memory_bytes", skm_sample_whole(status->memory), "Memory that named sketches take.");
    put_single(out, "memory_limit_bytes", skm_sample_whole(status->memory_limit),
               "Memory that named sketches may take.");
    put_single(out, "keys_read_total", skm_sample_whole(status->keys_read),
               "Keys that workers have read for jobs.");
    put_single(out, "keys_pushed_total", skm_sample_whole(status->keys_pushed),
               "Keys pushed to named sketches.");
    put_single(out, "received_bytes_total", skm_sample_whole(traffic.received),
               "Bytes of requests, HTTP apart.");
    put_single(out, "sent_bytes_total", skm_sample_whole(traffic.sent), "Bytes of replies, HTTP apart.");
    put_single(out, "sketches", skm_sample_whole(status->n_sketches), "Named sketches.");
}

static void put_worker_states(skm_exposition *out, const Skm__StatusReply *status) {
    static const char *const states[] = {"idle", "busy", "lost", "stopped"};
    skm_begin_family(out, "workers", "Workers in each state.");
    for (size_t state = 0; state < SKM_LENGTH(states); state++) {
        uint64_t count = 0;
        for (size_t i = 0; i < status->n_workers; i++) {
            count += strcmp(status->workers[i]->state, states[state]) == 0;
        }
        skm_put_sample(out, LABELS("state", states[state]), skm_sample_whole(count).text);
    }
}

/* A restarted container comes back under the name of a worker that is not yet forgotten. */
static bool is_superseded(const Skm__StatusReply *status, size_t index) {
    for (size_t later = index + 1; later < status->n_workers; later++) {
        if (strcmp(status->workers[later]->name, status->workers[index]->name) == 0) {
            return true;
        }
    }
    return false;
}

static void put_workers(skm_exposition *out, const Skm__StatusReply *status) {
    static const char *const families[][2] = {
        {"worker_keys_total", "Keys that the worker has read."},
        {"worker_read_bytes_total", "Input that the worker has read."},
        {"worker_threads", "The worker's threads."},
        {"worker_silent_seconds", "Time since the worker was last heard."},
    };
    for (size_t family = 0; family < SKM_LENGTH(families); family++) {
        skm_begin_family(out, families[family][0], families[family][1]);
        for (size_t i = 0; i < status->n_workers; i++) {
            const Skm__WorkerStatus *worker = status->workers[i];
            const skm_short_text values[] = {skm_sample_whole(worker->keys),
                                             skm_sample_whole(worker->bytes_read),
                                             skm_sample_whole(worker->threads), seconds(worker->silent_ms)};
            if (!is_superseded(status, i)) {
                skm_put_sample(out, LABELS("worker", worker->name, "host", worker->host),
                               values[family].text);
            }
        }
    }
}

static void put_jobs(skm_exposition *out, const Skm__StatusReply *status) {
    static const char *const families[][2] = {
        {"job_done_bytes", "Input that the job has read in its present stage."},
        {"job_input_bytes", "The size of the job's input."},
        {"job_age_seconds", "Time since the job was submitted."},
    };
    put_single(out, "jobs", skm_sample_whole(status->n_jobs), "Jobs that are queued, running or just ended.");
    for (size_t family = 0; family < SKM_LENGTH(families); family++) {
        skm_begin_family(out, families[family][0], families[family][1]);
        for (size_t i = 0; i < status->n_jobs; i++) {
            const Skm__JobStatus *job = status->jobs[i];
            const skm_short_text id = skm_sample_whole(job->id);
            const skm_short_text values[] = {skm_sample_whole(job->done_bytes),
                                             skm_sample_whole(job->total_bytes), seconds(job->age_ms)};
            skm_put_sample(out, LABELS("id", id.text, "label", job->label, "stage", job->stage),
                           values[family].text);
        }
    }
}

/* Writes nothing if the sketch's kind lacks the figure. NULL stands for its senders. */
static void put_figure(skm_exposition *out, const Skm__SketchInfo *info, const char *name) {
    skm_description description;
    skm_info_decode(info, &description);
    const skm_figure senders = {.type = SKM_FIGURE_WHOLE, .whole = info->senders};
    const skm_figure *figure = name != NULL ? skm_description_find(&description, name) : &senders;
    const skm_figure *kind = skm_description_find(&description, "kind");
    if (figure != NULL && kind != NULL) {
        skm_put_sample(out, LABELS("sketch", info->name, "kind", kind->text),
                       (figure->type == SKM_FIGURE_REAL ? skm_sample_real(figure->real)
                                                        : skm_sample_whole(figure->whole))
                           .text);
    }
}

static void put_sketches(skm_exposition *out, const Skm__StatusReply *status) {
    static const struct {
        const char *name;
        const char *figure;
        const char *help;
    } families[] = {
        {"sketch_bytes", "bytes", "The sketch's size."},
        {"sketch_keys", "total", "The sum of all that was added to the sketch."},
        {"sketch_distinct_keys", "distinct", "An estimate of the sketch's distinct keys."},
        {"sketch_fill_ratio", "fill", "The share of the sketch's cells in use."},
        {"sketch_false_positive_ratio", "expected_fp", "The chance that an absent key is answered above 0."},
        {"sketch_max_error", "max_error", "The bound on a count's error."},
        {"sketch_relative_error_ratio", "relative_error", "An estimate's relative standard error."},
        {"sketch_overfull", "overfull", "1 if the sketch is past its capacity."},
        {"sketch_saturated", "saturated", "1 if a counter is at its maximum."},
        {"sketch_senders", NULL, "Senders at work on the sketch."},
    };
    for (size_t family = 0; family < SKM_LENGTH(families); family++) {
        skm_begin_family(out, families[family].name, families[family].help);
        for (size_t i = 0; i < status->n_sketches; i++) {
            put_figure(out, status->sketches[i], families[family].figure);
        }
    }
}

skm_status skm_metrics_write(const Skm__StatusReply *status, skm_traffic traffic, skm_writer to,
                             skm_error *error) {
    skm_exposition out = {.to = to, .error = error};
    put_coordinator(&out, status, traffic);
    put_worker_states(&out, status);
    put_workers(&out, status);
    put_jobs(&out, status);
    put_sketches(&out, status);
    return out.status;
}
