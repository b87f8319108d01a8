#include "worker/push/follow/log_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

static uint64_t nanoseconds(struct statx_timestamp time) {
    return (uint64_t)time.tv_sec * 1000000000 + time.tv_nsec;
}

bool skm_log_file_stat(int at, const char *name, skm_log_file *file) {
    struct statx facts;
    if (statx(at, name, AT_EMPTY_PATH, STATX_BASIC_STATS | STATX_BTIME, &facts) != 0) {
        return false;
    }
    file->inode = facts.stx_ino;
    file->born_ns = (facts.stx_mask & STATX_BTIME) != 0 ? nanoseconds(facts.stx_btime) : 0;
    file->modified_ns = nanoseconds(facts.stx_mtime);
    file->size = facts.stx_size;
    file->regular = S_ISREG(facts.stx_mode);
    file->deleted = facts.stx_nlink == 0;
    return true;
}

skm_status skm_log_file_open(int at, const char *name, skm_log_file *out, skm_error *error) {
    *out = (skm_log_file){.fd = openat(at, name, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY)};
    if (out->fd < 0) {
        return errno == ENOENT ? SKM_OK : skm_fail_errno(error, "cannot open %s", name);
    }
    skm_status status = SKM_OK;
    if (!skm_log_file_stat(out->fd, "", out)) {
        status = skm_fail_errno(error, "cannot examine %s", name);
    } else if (!out->regular) {
        status = skm_fail(error, SKM_ERROR_DATA, "--follow reads regular files, and %s is not one", name);
    }
    if (status != SKM_OK) {
        skm_log_file_close(out);
    }
    return status;
}

void skm_log_file_close(skm_log_file *file) {
    if (file->fd >= 0) {
        close(file->fd);
    }
    *file = SKM_NO_LOG_FILE;
}

skm_status skm_log_file_read(const skm_log_file *file, uint64_t offset, uint8_t *to, size_t size, size_t *got,
                             skm_error *error) {
    for (*got = 0; *got < size;) {
        ssize_t count = pread(file->fd, to + *got, size - *got, (off_t)(offset + *got));
        if (count == 0) {
            break;
        }
        if (count < 0 && errno != EINTR) {
            return skm_fail_errno(error, "cannot read");
        }
        *got += count > 0 ? (size_t)count : 0;
    }
    return SKM_OK;
}

skm_file_mark skm_mark_at_start(const skm_log_file *file) {
    return (skm_file_mark){.inode = file->inode,
                           .born_ns = file->born_ns,
                           .since_ns = file->born_ns,
                           .modified_ns = file->modified_ns};
}

bool skm_mark_is_of(const skm_file_mark *mark, const skm_log_file *file) {
    return mark->inode == file->inode && mark->born_ns == file->born_ns;
}

void skm_mark_move(skm_file_mark *mark, uint64_t offset, skm_bytes before) {
    const size_t size = skm_min(offset, SKM_FINGERPRINT_BYTES);
    if (before.size == offset) {
        mark->head_hash = XXH3_64bits(before.data, size);
    }
    mark->tail_hash = XXH3_64bits(before.data + before.size - size, size);
    mark->offset = offset;
}

static skm_status has_hash(const skm_log_file *file, uint64_t offset, size_t size, uint64_t hash, bool *out,
                           skm_error *error) {
    uint8_t bytes[SKM_FINGERPRINT_BYTES];
    size_t got = 0;
    SKM_TRY(skm_log_file_read(file, offset, bytes, size, &got, error));
    *out = size == 0 || (got == size && XXH3_64bits(bytes, size) == hash);
    return SKM_OK;
}

skm_status skm_mark_compare(const skm_file_mark *mark, const skm_log_file *file, skm_likeness *out,
                            skm_error *error) {
    const size_t size = skm_min(mark->offset, SKM_FINGERPRINT_BYTES);
    bool head = false;
    bool tail = false;
    /* In this order, a truncation between the two shows in the head. */
    SKM_TRY(has_hash(file, mark->offset - size, size, mark->tail_hash, &tail, error));
    SKM_TRY(has_hash(file, 0, size, mark->head_hash, &head, error));
    *out = !head ? SKM_OTHER_CONTENTS : tail ? SKM_SAME_CONTENTS : SKM_SAME_HEAD;
    return SKM_OK;
}
