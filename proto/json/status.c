#include "proto/json/status.h"

#include "proto/json/sketch.h"
#include "proto/named.h"

static void write_seconds(skm_json *json, const char *name, uint64_t milliseconds) {
    skm_json_real(json, name, (double)milliseconds / 1000);
}

static void write_worker(skm_json *json, const Skm__WorkerStatus *worker) {
    skm_json_begin_object(json, NULL);
    skm_json_text(json, "name", worker->name);
    skm_json_text(json, "host", worker->host);
    skm_json_count(json, "threads", worker->threads);
    skm_json_text(json, "state", worker->state);
    write_seconds(json, "silent_seconds", worker->silent_ms);
    skm_json_count(json, "keys", worker->keys);
    skm_json_count(json, "bytes_read", worker->bytes_read);
    skm_json_count(json, "keys_per_second", worker->keys_per_second);
    skm_json_count(json, "bytes_per_second", worker->bytes_per_second);
    skm_json_end_object(json);
}

static void write_known(skm_json *json, const char *name, const char *text) {
    if (*text != '\0') {
        skm_json_text(json, name, text);
    }
}

static void write_end(skm_json *json, const Skm__JobStatus *job) {
    write_seconds(json, "ended_at", job->ended_unix_ms);
    write_known(json, "cause", job->cause);
    skm_json_begin_array(json, "notices");
    for (size_t i = 0; i < job->n_notices; i++) {
        skm_json_text(json, NULL, job->notices[i]);
    }
    skm_json_end_array(json);
}

void skm_json_job(skm_json *json, const Skm__JobStatus *job) {
    skm_json_begin_object(json, NULL);
    skm_json_count(json, "id", job->id);
    skm_json_text(json, "label", job->label);
    skm_json_text(json, "stage", job->stage);
    skm_json_count(json, "done_bytes", job->done_bytes);
    skm_json_count(json, "total_bytes", job->total_bytes);
    write_seconds(json, "age_seconds", job->age_ms);
    write_known(json, "state", job->state);
    write_known(json, "input", job->input);
    write_known(json, "output", job->output);
    skm_json_bool(json, "detached", job->detached);
    write_known(json, "waiting_for", job->waiting_for);
    if (job->pass != 0) {
        skm_json_count(json, "pass", job->pass);
        skm_json_count(json, "passes", job->passes);
    }
    if (job->slice != 0) {
        skm_json_count(json, "slice", job->slice);
    }
    if (job->ended_unix_ms != 0) {
        write_end(json, job);
    }
    skm_json_end_object(json);
}

void skm_json_sketch_info(skm_json *json, const Skm__SketchInfo *info) {
    skm_description description;
    skm_info_decode(info, &description);
    skm_json_begin_object(json, NULL);
    skm_json_text(json, "name", info->name);
    skm_json_description(json, &description);
    skm_json_count(json, "senders", info->senders);
    if (info->stale) {
        skm_json_bool(json, "stale", true);
    }
    skm_json_end_object(json);
}

void skm_json_status(skm_json *json, const Skm__StatusReply *status) {
    skm_json_begin_object(json, NULL);
    skm_json_text(json, "version", status->release);
    write_seconds(json, "uptime_seconds", status->uptime_ms);
    skm_json_bool(json, "durable", status->durable);
    skm_json_count(json, "memory", status->memory);
    skm_json_count(json, "memory_limit", status->memory_limit);
    skm_json_count(json, "keys_read", status->keys_read);
    skm_json_count(json, "keys_pushed", status->keys_pushed);
    skm_json_begin_array(json, "workers");
    for (size_t i = 0; i < status->n_workers; i++) {
        write_worker(json, status->workers[i]);
    }
    skm_json_end_array(json);
    skm_json_begin_array(json, "jobs");
    for (size_t i = 0; i < status->n_jobs; i++) {
        skm_json_job(json, status->jobs[i]);
    }
    skm_json_end_array(json);
    skm_json_begin_array(json, "ended_jobs");
    for (size_t i = 0; i < status->n_ended_jobs; i++) {
        skm_json_job(json, status->ended_jobs[i]);
    }
    skm_json_end_array(json);
    skm_json_begin_array(json, "sketches");
    for (size_t i = 0; i < status->n_sketches; i++) {
        skm_json_sketch_info(json, status->sketches[i]);
    }
    skm_json_end_array(json);
    skm_json_end_object(json);
}
