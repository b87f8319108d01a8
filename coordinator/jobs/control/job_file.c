#include "coordinator/jobs/control/job_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/message.h"
#include "proto/os/system.h"
#include "proto/storage/folder_sync.h"
#include "proto/storage/records.h"

static const skm_records_format format = {"SKMJOBFL", 1, "a job's file"};

typedef struct path {
    char text[PATH_MAX + 64];
} path;

typedef SKM_ARRAY(skm_job_file) job_files;

static path folder_in(const char *state_dir) {
    path out;
    snprintf(out.text, sizeof out.text, "%s/jobs", state_dir);
    return out;
}

static path file_in(const char *state_dir, uint64_t id, const char *suffix) {
    path out;
    snprintf(out.text, sizeof out.text, "%s/jobs/%" PRIu64 ".%s", state_dir, id, suffix);
    return out;
}

void skm_job_file_release(skm_job_file *file) {
    skm_message_free(file->note);
    skm_buffer_release(&file->listing);
    file->note = NULL;
}

static skm_status sync_folder(const char *folder, skm_error *error) {
    return skm_sync_folder(AT_FDCWD, folder) == SKM_FOLDER_SYNC_FAILED
               ? skm_fail_errno(error, "cannot sync %s", folder)
               : SKM_OK;
}

static skm_status write_record(int fd, skm_bytes note, skm_bytes listing, skm_error *error) {
    skm_records records;
    SKM_TRY(skm_records_begin(fd, &format, skm_fresh_id(), &records, error));
    SKM_TRY(skm_records_append(&records, note, skm_span_of(listing), error));
    return skm_records_sync(&records, error);
}

static skm_status write_draft(const char *draft, const skm_job_file *file, skm_error *error) {
    int fd = open(draft, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (fd < 0) {
        return skm_fail_errno(error, "cannot create");
    }
    skm_buffer note = {0};
    skm_status status = skm_message_pack(file->note, &note, error);
    if (status == SKM_OK) {
        status = write_record(fd, (skm_bytes){note.data, note.size},
                              (skm_bytes){file->listing.data, file->listing.size}, error);
    }
    skm_buffer_release(&note);
    close(fd);
    return status;
}

skm_status skm_job_file_write(const char *state_dir, uint64_t id, const skm_job_file *file,
                              skm_error *error) {
    const path folder = folder_in(state_dir);
    const path draft = file_in(state_dir, id, "tmp");
    if (mkdir(folder.text, 0700) == 0) {
        SKM_TRY(sync_folder(state_dir, error));
    }
    skm_status status = write_draft(draft.text, file, error);
    if (status == SKM_OK && rename(draft.text, file_in(state_dir, id, "job").text) != 0) {
        status = skm_fail_errno(error, "cannot rename");
    }
    if (status != SKM_OK) {
        unlink(draft.text);
        skm_error_prefix(error, "%s", draft.text);
        return status;
    }
    return sync_folder(folder.text, error);
}

skm_status skm_job_file_remove(const char *state_dir, uint64_t id, skm_error *error) {
    const path file = file_in(state_dir, id, "job");
    if (unlink(file.text) == 0) {
        return sync_folder(folder_in(state_dir).text, error);
    }
    return errno == ENOENT || errno == ENOTDIR ? SKM_OK
                                               : skm_fail_errno(error, "cannot remove %s", file.text);
}

static skm_status take_record(void *context, skm_bytes note, skm_span blob, skm_error *error) {
    skm_job_file *file = context;
    if (file->note != NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "damaged: it has two records");
    }
    SKM_TRY(skm_message_unpack(&skm__job_file__descriptor, note, &file->note, error));
    return skm_span_copy(blob, skm_buffer_writer(&file->listing), error);
}

static bool is_of_job(const skm_job_file *file, uint64_t id) {
    const Skm__JobFile *note = file->note;
    if (note != NULL && note->body_case == SKM__JOB_FILE__BODY_ENDED) {
        return note->ended->id == id;
    }
    return note != NULL && note->body_case == SKM__JOB_FILE__BODY_WAITING && note->waiting->job == id &&
           note->waiting->spec != NULL && note->waiting->spec->detach != NULL &&
           note->waiting->listing_bytes == file->listing.size;
}

static skm_status read_open_file(int fd, uint64_t id, skm_job_file *out, skm_error *error) {
    struct stat facts;
    if (fd < 0 || fstat(fd, &facts) != 0) {
        return skm_fail_errno(error, "cannot open");
    }
    skm_records records;
    skm_records_tail tail;
    SKM_TRY(skm_records_read((skm_span){.fd = fd, .size = (uint64_t)facts.st_size}, &format,
                             (skm_record_visitor){take_record, out}, &records, &tail, error));
    return is_of_job(out, id) ? SKM_OK
                              : skm_fail(error, SKM_ERROR_DATA, "damaged: it does not hold that job");
}

static skm_status set_aside(const skm_control_options *options, uint64_t id, const skm_error *damage,
                            skm_error *error) {
    const path file = file_in(options->state_dir, id, "job");
    const path kept = file_in(options->state_dir, id, "dropped");
    if (rename(file.text, kept.text) != 0) {
        return skm_fail_errno(error, "cannot move %s aside", file.text);
    }
    skm_notice(options->notices, "%s: %s; its job is lost, and the file is kept as %s", file.text,
               damage->message, kept.text);
    return sync_folder(folder_in(options->state_dir).text, error);
}

static skm_status read_entry(const skm_control_options *options, const char *name, job_files *files,
                             skm_error *error) {
    const char *state_dir = options->state_dir;
    const uint64_t id = strtoull(name, NULL, 10);
    const path draft = file_in(state_dir, id, "tmp");
    const path file = file_in(state_dir, id, "job");
    if (strcmp(name, strrchr(draft.text, '/') + 1) == 0) {
        unlink(draft.text);
    }
    if (strcmp(name, strrchr(file.text, '/') + 1) != 0) {
        return SKM_OK;
    }
    SKM_TRY(skm_array_reserve(files, 1, error));
    skm_job_file *added = &files->items[files->count++];
    *added = (skm_job_file){0};
    int fd = open(file.text, O_RDONLY | O_CLOEXEC);
    skm_error cause;
    skm_status status = read_open_file(fd, id, added, &cause);
    if (fd >= 0) {
        close(fd);
    }
    if (status == SKM_OK) {
        return SKM_OK;
    }
    skm_job_file_release(&files->items[--files->count]);
    bool damaged = status == SKM_ERROR_DATA;
    if (damaged && options->salvage) {
        return set_aside(options, id, &cause, error);
    }
    return skm_fail(error, status,
                    "%s: %s; to go on, restore this file from a back-up, or %s to lose its job", file.text,
                    cause.message, damaged ? "start once with --salvage" : "move it away");
}

static skm_status read_folder(const skm_control_options *options, job_files *files, skm_error *error) {
    const path folder = folder_in(options->state_dir);
    struct dirent **entries = NULL;
    int count = scandir(folder.text, &entries, NULL, NULL);
    if (count < 0) {
        return errno == ENOENT ? SKM_OK : skm_fail_errno(error, "cannot list %s", folder.text);
    }
    skm_status status = SKM_OK;
    for (int i = 0; i < count; i++) {
        if (status == SKM_OK) {
            status = read_entry(options, entries[i]->d_name, files, error);
        }
        free(entries[i]);
    }
    free(entries);
    return status;
}

static int by_serial(const void *a, const void *b) {
    uint64_t left = ((const skm_job_file *)a)->note->serial;
    uint64_t right = ((const skm_job_file *)b)->note->serial;
    return (left > right) - (left < right);
}

skm_status skm_job_files_read(const skm_control_options *options,
                              skm_status (*visit)(void *context, const skm_job_file *file, skm_error *error),
                              void *context, skm_error *error) {
    job_files files = {0};
    skm_status status = read_folder(options, &files, error);
    if (status == SKM_OK && files.count != 0) {
        qsort(files.items, files.count, sizeof *files.items, by_serial);
    }
    for (size_t i = 0; i < files.count; i++) {
        if (status == SKM_OK) {
            status = visit(context, &files.items[i], error);
        }
        skm_job_file_release(&files.items[i]);
    }
    free(files.items);
    return status;
}
