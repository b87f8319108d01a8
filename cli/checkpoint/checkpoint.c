#include "cli/checkpoint/checkpoint.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <sketchmill/base.h>

#include "cli/checkpoint/folder.h"
#include "proto/client/heartbeat.h"
#include "proto/job/exchange.h"
#include "proto/message.h"

enum { INTERVAL_MS = 10 * 60 * 1000 };

static struct {
    const cli_args *args; /* NULL without --checkpoint */
    cli_checkpoint_folder folder;
    Skm__Manifest *manifest; /* as on disk, or NULL */
    size_t jobs_begun;
    Skm__KeptJob *job; /* the present one, without pieces */
    Skm__Checkpointing request;
} self;

static skm_status read_interval(uint64_t *interval_ms, skm_error *error) {
    const char *text = getenv("SKETCHMILL_CHECKPOINT_SECONDS");
    *interval_ms = INTERVAL_MS;
    if (text == NULL || *text == '\0') {
        return SKM_OK;
    }
    char *end = NULL;
    double seconds = strtod(text, &end);
    if (*end != '\0' || !(seconds >= 0.01 && seconds <= 86400)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "SKETCHMILL_CHECKPOINT_SECONDS must be from 0.01 to 86400, not \"%s\"", text);
    }
    *interval_ms = (uint64_t)(seconds * 1000);
    return SKM_OK;
}

/* A walk passes over hidden folders. */
static bool walk_reaches(const char *input, const char *folder) {
    char *top = realpath(input, NULL);
    size_t length = top == NULL || strcmp(top, "/") == 0 ? 0 : strlen(top);
    bool reaches = top != NULL && strncmp(folder, top, length) == 0 &&
                   (folder[length] == '/' || folder[length] == '\0') && strstr(folder + length, "/.") == NULL;
    free(top);
    return reaches;
}

static skm_status check_outside_input(const char *const *paths, size_t path_count, skm_error *error) {
    char *folder = realpath(self.folder.path, NULL);
    size_t i = 0;
    while (folder != NULL && i < path_count && !walk_reaches(paths[i], folder)) {
        i++;
    }
    bool inside = folder != NULL && i < path_count;
    free(folder);
    return inside
               ? skm_fail(
                     error, SKM_ERROR_ARGUMENT,
                     "--checkpoint %s would be read as part of %s; put it elsewhere, or begin its name with a dot",
                     self.folder.path, paths[i])
               : SKM_OK;
}

static skm_status with_remedy(skm_status status, skm_error *error) {
    skm_error cause = *error;
    return status != SKM_ERROR_MISMATCH
               ? status
               : skm_fail(error, status, "%s; remove %s/sketchmill.checkpoint to start afresh", cause.message,
                          self.folder.path);
}

skm_status cli_checkpoint_open(const cli_args *args, const char *const *paths, size_t path_count,
                               skm_error *error) {
    if (!cli_given(args, "checkpoint") || self.args != NULL) {
        return SKM_OK;
    }
    skm__checkpointing__init(&self.request);
    SKM_TRY(read_interval(&self.request.interval_ms, error));
    self.args = args;
    SKM_TRY(cli_checkpoint_folder_open(cli_text(args, "checkpoint"), &self.folder, error));
    SKM_TRY(check_outside_input(paths, path_count, error));
    SKM_TRY(cli_checkpoint_read_manifest(&self.folder, &self.manifest, error));
    if (self.manifest != NULL && strcmp(self.manifest->release, skm_version()) != 0) {
        skm_error_set(error, SKM_ERROR_MISMATCH, "the checkpoint was made by sketchmill %s",
                      self.manifest->release);
        return with_remedy(SKM_ERROR_MISMATCH, error);
    }
    return SKM_OK;
}

/* Or a power cut could take both the result and the checkpoint. */
static void sync_output(const char *path) {
    struct stat about;
    int fd = path != NULL && stat(path, &about) == 0 && S_ISREG(about.st_mode)
                 ? open(path, O_RDONLY | O_CLOEXEC)
                 : -1;
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

skm_status cli_checkpoint_close(skm_status status, skm_error *error) {
    if (self.args == NULL) {
        return status;
    }
    if (status == SKM_OK) {
        sync_output(cli_text(self.args, "output"));
        status = cli_checkpoint_write_manifest(&self.folder, NULL, error);
    }
    cli_checkpoint_folder_close(&self.folder);
    skm_message_free(self.manifest);
    skm_message_free(self.job);
    memset(&self, 0, sizeof self);
    return status;
}

skm_status cli_checkpoint_begin_job(const cli_job_identity *job, skm_error *error) {
    if (self.args == NULL) {
        return SKM_OK;
    }
    skm_message_free(self.job);
    self.job = NULL;
    SKM_TRY(cli_identify_job(self.args, job, &self.job, error));
    size_t number = self.jobs_begun++;
    const Skm__KeptJob *kept =
        self.manifest != NULL && number < self.manifest->n_jobs ? self.manifest->jobs[number] : NULL;
    bool has_work = kept != NULL && kept->n_pieces != 0;
    self.request.spool_dir = (char *)job->spool_dir;
    /* The first piece lists the files. */
    self.request.n_kept = !has_work ? 0 : kept->spec_hash == self.job->spec_hash ? kept->n_pieces : 1;
    self.request.kept = has_work ? kept->pieces : NULL;
    return has_work ? with_remedy(cli_compare_jobs(kept, self.job, error), error) : SKM_OK;
}

Skm__Checkpointing *cli_checkpoint_request(void) {
    return self.args != NULL ? &self.request : NULL;
}

skm_status cli_checkpoint_upload(const skm_job_client *client, skm_error *error) {
    uint32_t part = SKM_FIRST_PIECE_PART;
    for (size_t i = 0; i < self.request.n_kept; i++) {
        const Skm__Piece *piece = self.request.kept[i];
        skm_job_upload upload = {.link = client->link, .target = client->id, .part = part};
        skm_status status =
            cli_checkpoint_read_piece(&self.folder, piece, skm_job_upload_writer(&upload), error);
        SKM_TRY(skm_job_upload_end(&upload, status, error));
        part += piece->size != 0;
    }
    return SKM_OK;
}

/* The present job's snapshot, after those of the jobs before it. Later ones followed from an older result. */
static skm_status make_manifest(const Skm__Snapshot *snapshot, Skm__Manifest **out, skm_error *error) {
    Skm__KeptJob **jobs = calloc(self.jobs_begun, sizeof(Skm__KeptJob *));
    if (jobs == NULL) {
        return skm_fail_memory(error);
    }
    Skm__KeptJob none = SKM__KEPT_JOB__INIT;
    for (size_t i = 0; i < self.jobs_begun; i++) {
        jobs[i] = self.manifest != NULL && i < self.manifest->n_jobs ? self.manifest->jobs[i] : &none;
    }
    Skm__KeptJob present = *self.job;
    present.n_pieces = snapshot->n_pieces;
    present.pieces = snapshot->pieces;
    jobs[self.jobs_begun - 1] = &present;
    Skm__Manifest manifest = SKM__MANIFEST__INIT;
    manifest.release = (char *)skm_version();
    manifest.n_jobs = self.jobs_begun;
    manifest.jobs = jobs;
    skm_status status = skm_message_copy(&manifest, out, error);
    free(jobs);
    return status;
}

static skm_status write_piece(void *piece, skm_reader from, skm_error *error) {
    return cli_checkpoint_write_piece(&self.folder, piece, from, error);
}

static skm_status save(const skm_job_client *client, const Skm__Manifest *manifest, skm_error *error) {
    const Skm__KeptJob *job = manifest->jobs[manifest->n_jobs - 1];
    for (size_t i = 0; i < job->n_pieces; i++) {
        Skm__Piece *piece = job->pieces[i];
        if (!cli_manifest_names(self.manifest, piece->hash)) {
            SKM_TRY(skm_job_download_piece(client->link, client->id, piece, write_piece, piece, error));
        }
    }
    return cli_checkpoint_write_manifest(&self.folder, manifest, error);
}

skm_status cli_checkpoint_keep(skm_job_client *client, const Skm__Snapshot *snapshot, skm_error *error) {
    if (self.args == NULL || snapshot == NULL) {
        return SKM_OK;
    }
    client->kept_snapshot = snapshot->serial;
    Skm__Manifest *manifest = NULL;
    SKM_TRY(make_manifest(snapshot, &manifest, error));
    skm_heartbeat *heartbeat = NULL; /* since a sync may be slow */
    skm_status status = skm_heartbeat_start(client->link_options, client->id, &heartbeat, error);
    if (status == SKM_OK) {
        status = save(client, manifest, error);
    }
    skm_heartbeat_stop(&heartbeat);
    self.request.n_kept = 0;
    skm_message_free(self.manifest);
    self.manifest = manifest;
    return status;
}
