#include "coordinator/named/state/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/os/file_io.h"
#include "proto/os/system.h"
#include "proto/storage/folder_sync.h"

const skm_records_format skm_log_format = {"SKMSTATE", 2, "a coordinator's log"};

struct skm_store {
    char *path;
    int dir;
    int lock;
};

typedef struct file_name {
    char text[48];
} file_name;

static file_name name_of(uint64_t number, const char *suffix) {
    file_name name;
    snprintf(name.text, sizeof name.text, "%016" PRIx64 ".%s", number, suffix);
    return name;
}

static skm_status naming_file(const skm_store *store, const char *name, skm_status status, skm_error *error) {
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s/%s", store->path, name);
    }
    return status;
}

/* Makes `path` and the folders above it, each synced into its parent. */
static skm_status make_folders(char *path, skm_error *error) {
    int made = mkdir(path, 0700);
    char *slash = strrchr(path, '/');
    if (made != 0 && errno == ENOENT && slash != NULL && slash != path) {
        *slash = '\0';
        skm_status status = make_folders(path, error);
        *slash = '/';
        SKM_TRY(status);
        made = mkdir(path, 0700);
    }
    if (made != 0) {
        return errno == EEXIST ? SKM_OK : skm_fail_errno(error, "cannot make the state folder %s", path);
    }
    int dir = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    skm_status status = dir >= 0 && skm_sync_folder(dir, "..") == SKM_FOLDER_SYNC_FAILED
                            ? skm_fail_errno(error, "cannot sync the folder above %s", path)
                            : SKM_OK;
    if (dir >= 0) {
        close(dir);
    }
    return status;
}

static skm_status take_folder(skm_store *store, skm_error *error) {
    SKM_TRY(make_folders(store->path, error));
    store->dir = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->dir >= 0) {
        store->lock = openat(store->dir, "lock", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    }
    if (store->lock < 0) {
        return skm_fail_errno(error, "cannot use the state folder %s", store->path);
    }
    if (flock(store->lock, LOCK_EX | LOCK_NB) == 0) {
        return SKM_OK;
    }
    if (errno == EWOULDBLOCK) {
        return skm_fail(error, SKM_ERROR_IO, "the state folder %s is in use by another coordinator",
                        store->path);
    }
    return skm_fail_errno(error, "cannot lock the state folder %s", store->path);
}

skm_status skm_store_open(const char *dir, skm_store **out, skm_error *error) {
    skm_store *store = malloc(sizeof *store);
    if (store == NULL) {
        return skm_fail_memory(error);
    }
    *store = (skm_store){.path = strdup(dir), .dir = -1, .lock = -1};
    skm_status status = store->path == NULL ? skm_fail_memory(error) : take_folder(store, error);
    if (status != SKM_OK) {
        skm_store_close(&store);
    }
    *out = store;
    return status;
}

void skm_store_close(skm_store **store) {
    if (*store == NULL) {
        return;
    }
    if ((*store)->lock >= 0) {
        close((*store)->lock);
    }
    if ((*store)->dir >= 0) {
        close((*store)->dir);
    }
    free((*store)->path);
    free(*store);
    *store = NULL;
}

typedef struct replay {
    skm_record_visitor next;
    uint64_t snapshot_end;
} replay;

static skm_status replay_record(void *context, skm_bytes note, skm_span blob, skm_error *error) {
    replay *state = context;
    if (state->snapshot_end == 0) {
        state->snapshot_end = blob.offset + blob.size;
    }
    return state->next.visit(state->next.context, note, blob, error);
}

/* The name holds a hash of the bytes, so a start that is itself cut short leaves no second copy. */
static skm_status keep_aside(const skm_store *store, uint64_t number, skm_span bytes, file_name *name,
                             skm_error *error) {
    uint64_t hash = 0;
    SKM_TRY(skm_span_hash(bytes, bytes.offset, &hash, error));
    snprintf(name->text, sizeof name->text, "%016" PRIx64 "-%016" PRIx64 ".dropped", number, hash);
    skm_file file = {openat(store->dir, name->text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600),
                     name->text};
    if (file.fd < 0) {
        return skm_fail_errno(error, "cannot create %s", name->text);
    }
    skm_status status = skm_span_copy(bytes, skm_file_writer(&file), error);
    if (status == SKM_OK &&
        (fdatasync(file.fd) != 0 || skm_sync_open_folder(store->dir) == SKM_FOLDER_SYNC_FAILED)) {
        status = skm_fail_errno(error, "cannot sync %s", name->text);
    }
    close(file.fd);
    if (status != SKM_OK) {
        unlinkat(store->dir, name->text, 0);
    }
    return status;
}

/* A full disk must not stop the start after a crash, so only a damaged end has to be kept. */
static skm_status set_tail_aside(const skm_store *store, uint64_t number, skm_span bytes, bool damaged,
                                 const skm_notices *notices, skm_error *error) {
    file_name kept;
    skm_error failure;
    skm_status status = keep_aside(store, number, bytes, &kept, &failure);
    if (status != SKM_OK && damaged) {
        return skm_fail(error, status, "cannot keep its damaged end aside: %s", failure.message);
    }
    skm_notice(notices, "%s/%s: dropped %s of %" PRIu64 " bytes at byte %" PRIu64 ", %s %s", store->path,
               name_of(number, "log").text, damaged ? "a damaged end" : "a torn last record", bytes.size,
               bytes.offset,
               status == SKM_OK ? "kept in" : "not kept:", status == SKM_OK ? kept.text : failure.message);
    return SKM_OK;
}

static skm_status advise(bool salvageable, skm_error *error) {
    if (error != NULL) {
        skm_error cause = *error;
        skm_error_set(error, SKM_ERROR_DATA,
                      "%s; to go on, restore this file from a back-up, %sor move it away to lose its sketch",
                      cause.message,
                      salvageable ? "start once with --salvage to lose the changes from that byte on, " : "");
    }
    return SKM_ERROR_DATA;
}

static skm_status recover_log(skm_store *store, int fd, uint64_t number, const skm_store_visitor *visitor,
                              skm_error *error) {
    struct stat facts;
    if (fd < 0 || fstat(fd, &facts) != 0) {
        return skm_fail_errno(error, "cannot open");
    }
    replay state = {.next = visitor->records};
    skm_records records;
    skm_records_tail tail;
    skm_status status =
        skm_records_read((skm_span){.fd = fd, .size = (uint64_t)facts.st_size}, &skm_log_format,
                         (skm_record_visitor){replay_record, &state}, &records, &tail, error);
    if (status == SKM_OK && state.snapshot_end == 0) {
        status = skm_fail(error, SKM_ERROR_DATA, "damaged: its snapshot is cut short");
    }
    bool salvageable = tail.damaged && state.snapshot_end != 0;
    if (status != SKM_OK && !(salvageable && visitor->salvage)) {
        return status == SKM_ERROR_DATA ? advise(salvageable, error) : status;
    }
    if (tail.torn_bytes != 0) {
        skm_span dropped = {.fd = fd, .offset = records.end, .size = tail.torn_bytes};
        SKM_TRY(set_tail_aside(store, number, dropped, tail.damaged, visitor->notices, error));
    }
    /* A record that was read from the cache, after a kill, is acknowledged from now on. */
    if (ftruncate(fd, (off_t)records.end) != 0 || fdatasync(fd) != 0) {
        return skm_fail_errno(error, "cannot sync");
    }
    /* A full disk must not stop the start, and the next append seals these records too. */
    if (!tail.sealed && skm_records_sync(&records, NULL) != SKM_OK &&
        ftruncate(fd, (off_t)records.end) != 0) {
        return skm_fail_errno(error, "cannot truncate");
    }
    skm_log log = {number, records.salt, records.end, state.snapshot_end, false, tail.version};
    return visitor->end(visitor->records.context, &log, error);
}

static skm_status recover_file(skm_store *store, const char *name, const skm_store_visitor *visitor,
                               skm_error *error) {
    uint64_t number = strtoull(name, NULL, 16);
    if (number != 0 && strcmp(name, name_of(number, "tmp").text) == 0) {
        unlinkat(store->dir, name, 0);
    }
    if (number == 0 || strcmp(name, name_of(number, "log").text) != 0) {
        return SKM_OK;
    }
    int fd = openat(store->dir, name, O_RDWR | O_CLOEXEC);
    skm_status status = recover_log(store, fd, number, visitor, error);
    if (fd >= 0) {
        close(fd);
    }
    return naming_file(store, name, status, error);
}

skm_status skm_store_recover(skm_store *store, const skm_store_visitor *visitor, skm_error *error) {
    struct dirent **files = NULL;
    int count = scandirat(store->dir, ".", &files, NULL, alphasort);
    if (count < 0) {
        return skm_fail_errno(error, "cannot list the state folder %s", store->path);
    }
    skm_status status = SKM_OK;
    for (int i = 0; i < count; i++) {
        if (status == SKM_OK) {
            status = recover_file(store, files[i]->d_name, visitor, error);
        }
        free(files[i]);
    }
    free(files);
    SKM_TRY(status);
    skm_folder_sync synced = skm_sync_open_folder(store->dir);
    if (synced == SKM_FOLDER_SYNC_REFUSED) {
        skm_notice(
            visitor->notices,
            "the file system of %s cannot sync a folder (%s), so a power cut may undo the latest changes",
            store->path, strerror(errno));
    }
    return synced == SKM_FOLDER_SYNC_FAILED
               ? skm_fail_errno(error, "cannot sync the state folder %s", store->path)
               : SKM_OK;
}

static skm_status append_records(int fd, skm_log *log, const skm_log_record *records, size_t count,
                                 skm_error *error) {
    struct stat facts;
    if (fd < 0 || fstat(fd, &facts) != 0) {
        return skm_fail_errno(error, "cannot open");
    }
    if ((uint64_t)facts.st_size != log->size) {
        log->in_doubt = true;
        return skm_fail(error, SKM_ERROR_IO, "changed by another program while the coordinator ran");
    }
    skm_records file = {fd, log->salt, log->size};
    skm_status status = SKM_OK;
    for (size_t i = 0; i < count && status == SKM_OK; i++) {
        status = skm_records_append(&file, records[i].note, records[i].blob, error);
    }
    if (status == SKM_OK) {
        status = skm_records_sync(&file, error);
    }
    if (status == SKM_OK) {
        log->size = file.end;
    } else if (ftruncate(fd, (off_t)log->size) != 0 || fdatasync(fd) != 0) {
        log->in_doubt = true;
    }
    return status;
}

skm_status skm_store_append(skm_store *store, skm_log *log, const skm_log_record *records, size_t count,
                            skm_error *error) {
    file_name name = name_of(log->number, "log");
    int fd = openat(store->dir, name.text, O_WRONLY | O_CLOEXEC);
    if (fd < 0 && errno == ENOENT) {
        log->snapshot_size = 0; /* somebody removed it, so a new one is due */
    }
    skm_status status = append_records(fd, log, records, count, error);
    if (fd >= 0) {
        close(fd);
    }
    return naming_file(store, name.text, status, error);
}

static skm_status sync_folder(skm_store *store, skm_log *log, skm_error *error) {
    if (skm_sync_open_folder(store->dir) == SKM_FOLDER_SYNC_FAILED) {
        log->in_doubt = true;
        return skm_fail_errno(error, "cannot sync the state folder %s", store->path);
    }
    return SKM_OK;
}

static skm_status write_snapshot(int fd, uint64_t version, skm_bytes note, skm_blob_source snapshot,
                                 skm_records *file, skm_error *error) {
    if (fd < 0) {
        return skm_fail_errno(error, "cannot create");
    }
    skm_records_format format = skm_log_format;
    format.version = version;
    SKM_TRY(skm_records_begin(fd, &format, skm_fresh_id(), file, error));
    SKM_TRY(skm_records_append_from(file, note, snapshot, error));
    return skm_records_sync(file, error);
}

skm_status skm_store_rewrite(skm_store *store, skm_log *log, uint64_t version, skm_bytes note,
                             skm_blob_source snapshot, skm_error *error) {
    uint64_t number = log->number != 0 ? log->number : skm_fresh_id();
    file_name draft = name_of(number, "tmp");
    int fd = openat(store->dir, draft.text, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    skm_records file = {0};
    skm_status status = write_snapshot(fd, version, note, snapshot, &file, error);
    if (fd >= 0) {
        close(fd);
    }
    if (status == SKM_OK && renameat(store->dir, draft.text, store->dir, name_of(number, "log").text) != 0) {
        status = skm_fail_errno(error, "cannot rename");
    }
    if (status != SKM_OK) {
        unlinkat(store->dir, draft.text, 0);
        return naming_file(store, draft.text, status, error);
    }
    *log = (skm_log){number, file.salt, file.end, file.end, false, version};
    return sync_folder(store, log, error);
}

skm_status skm_store_remove(skm_store *store, skm_log *log, skm_error *error) {
    file_name name = name_of(log->number, "log");
    if (unlinkat(store->dir, name.text, 0) != 0 && errno != ENOENT) {
        return skm_fail_errno(error, "cannot remove %s/%s", store->path, name.text);
    }
    *log = (skm_log){0};
    return sync_folder(store, log, error);
}
