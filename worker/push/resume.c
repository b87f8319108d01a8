#include "worker/push/resume.h"

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/message.h"
#include "proto/os/system.h"
#include "proto/storage/folder_sync.h"
#include "proto/storage/records.h"
#include "worker/input/storage/file.h"

static const skm_records_format format = {"SKMRESUM", 2, "a resume file"};

static skm_status write_delta(skm_records *file, const skm_delta *delta, skm_error *error) {
    Skm__ResumeDelta note = SKM__RESUME_DELTA__INIT;
    note.name = (char *)delta->name;
    note.sender = delta->sender;
    note.sequence = delta->sequence;
    note.remove = delta->remove;
    note.step = delta->step;
    note.label = (ProtobufCBinaryData){delta->label.size, (uint8_t *)delta->label.data};
    skm_buffer packed = {0};
    skm_status status = skm_message_pack(&note, &packed, error);
    if (status == SKM_OK) {
        status = skm_records_append(file, (skm_bytes){packed.data, packed.size}, delta->file, error);
    }
    skm_buffer_release(&packed);
    return status;
}

static skm_status write_deltas(int fd, const skm_delta *deltas, size_t count, skm_error *error) {
    skm_records file;
    /* A release that knows no steps would count the keys as new. */
    skm_records_format earliest = format;
    earliest.version = deltas[0].step != 0 ? 2 : 1;
    SKM_TRY(skm_records_begin(fd, &earliest, skm_fresh_id(), &file, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(write_delta(&file, &deltas[i], error));
    }
    SKM_TRY(skm_records_sync(&file, error));
    return fsync(fd) == 0 ? SKM_OK : skm_fail_errno(error, "cannot sync");
}

/* A folder that cannot be synced is no reason to lose the file. */
static void sync_folder_of(const char *path) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    skm_sync_folder(AT_FDCWD, dirname(copy));
}

skm_status skm_resume_save(const char *path, const skm_delta *deltas, size_t count, skm_error *error) {
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0) {
        return skm_fail_errno(error, "cannot create %s", path);
    }
    skm_status status = write_deltas(fd, deltas, count, error);
    close(fd);
    if (status != SKM_OK) {
        unlink(path);
        skm_error_prefix(error, "%s", path);
        return status;
    }
    sync_folder_of(path);
    return SKM_OK;
}

static skm_status take_delta(void *context, skm_bytes packed, skm_span file, skm_error *error) {
    skm_resume *resume = context;
    if (resume->deltas.count == SKM_RESUME_DELTAS_MAX) {
        return skm_fail(error, SKM_ERROR_DATA, "it holds too many deltas");
    }
    Skm__ResumeDelta *note = NULL;
    SKM_TRY(skm_array_reserve(&resume->deltas, 1, error));
    SKM_TRY(skm_array_reserve(&resume->notes, 1, error));
    SKM_TRY(skm_message_unpack(&skm__resume_delta__descriptor, packed, &note, error));
    resume->notes.items[resume->notes.count++] = note;
    resume->deltas.items[resume->deltas.count++] = (skm_delta){
        note->name, note->sender, note->sequence, note->remove, {note->label.data, note->label.len}, file,
        note->step, NULL};
    return SKM_OK;
}

static skm_status read_deltas(skm_resume *resume, skm_error *error) {
    struct stat facts;
    if (resume->fd < 0 || fstat(resume->fd, &facts) != 0) {
        return skm_fail_errno(error, "cannot open");
    }
    skm_records file;
    skm_records_tail tail;
    SKM_TRY(skm_records_read((skm_span){.fd = resume->fd, .size = (uint64_t)facts.st_size}, &format,
                             (skm_record_visitor){take_delta, resume}, &file, &tail, error));
    if (!tail.sealed || tail.torn_bytes != 0 || resume->deltas.count == 0) {
        return skm_fail(error, SKM_ERROR_DATA, "cut short or damaged at its end");
    }
    return SKM_OK;
}

skm_status skm_resume_open(const char *path, skm_resume *out, skm_error *error) {
    *out = (skm_resume){.fd = skm_open_to_read(AT_FDCWD, path, 0)};
    skm_status status = read_deltas(out, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", path);
    }
    return status;
}

void skm_resume_close(skm_resume *resume) {
    for (size_t i = 0; i < resume->deltas.count; i++) {
        skm_message_free(resume->notes.items[i]);
    }
    free(resume->notes.items);
    free(resume->deltas.items);
    if (resume->fd >= 0) {
        close(resume->fd);
    }
    *resume = (skm_resume){.fd = -1};
}
