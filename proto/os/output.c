/* Output is drafted in a file that has no name (O_TMPFILE), so even kill -9 leaves nothing. Where the file
 * system lacks those, as NFS does, the draft has a hidden name from its first byte on. */
#include "proto/os/file_io.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <linux/magic.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "core/base/units.h"
#include "proto/os/system.h"
#include "proto/storage/folder_sync.h"

enum { MOST_LINKS = 40 };

struct skm_output {
    skm_file file;
    bool direct;
    bool replaces;
    struct stat older;
    char path[PATH_MAX];
    char target[PATH_MAX]; /* `path` with links followed */
    char folder[PATH_MAX];
    char draft[PATH_MAX + 64]; /* empty while the draft has no name */
    LIST_ENTRY(skm_output) siblings;
};

/* The lock is held whenever a name is made, moved or removed. */
static pthread_mutex_t names_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, skm_output) open_outputs;

static skm_status cannot_write(const skm_output *output, skm_error *error) {
    return skm_fail_errno(error, "cannot write %s", output->file.name);
}

static void find_folder(skm_output *output) {
    char copy[PATH_MAX];
    memcpy(copy, output->target, sizeof copy);
    snprintf(output->folder, sizeof output->folder, "%s", dirname(copy));
}

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
static bool follow_links(skm_output *output) {
    memcpy(output->target, output->path, sizeof output->target);
    for (int step = 0; step < MOST_LINKS; step++) {
        find_folder(output);
        char link[PATH_MAX] = {0};
        if (readlink(output->target, link, sizeof link - 1) < 0) {
            return true;
        }
        /* /dev/stdout and the like stand for a file that is open already. */
        struct statfs system;
        if (statfs(output->folder, &system) == 0 && system.f_type == PROC_SUPER_MAGIC) {
            output->direct = true;
            return true;
        }
        int length = link[0] == '/' ? snprintf(output->target, PATH_MAX, "%s", link)
                                    : snprintf(output->target, PATH_MAX, "%s/%s", output->folder, link);
        if (length >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return false;
        }
    }
    errno = ELOOP;
    return false;
}

static skm_short_text descriptor_path(int fd) {
    skm_short_text path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

static void choose_draft_name(skm_output *output) {
    snprintf(output->draft, sizeof output->draft, "%s/.sketchmill-%016" PRIx64, output->folder,
             skm_fresh_id());
}

static mode_t draft_mode(const skm_output *output) {
    return output->replaces ? 0600 : 0666;
}

static bool open_named_draft(skm_output *output) {
    pthread_mutex_lock(&names_lock);
    choose_draft_name(output);
    output->file.fd = open(output->draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, draft_mode(output));
    if (output->file.fd < 0) {
        output->draft[0] = '\0';
    }
    pthread_mutex_unlock(&names_lock);
    return output->file.fd >= 0;
}

static void discard_draft(skm_output *output) {
    if (output->file.fd >= 0) {
        close(output->file.fd);
        output->file.fd = -1;
    }
    pthread_mutex_lock(&names_lock);
    if (output->draft[0] != '\0') {
        unlink(output->draft);
        output->draft[0] = '\0';
    }
    pthread_mutex_unlock(&names_lock);
}

static bool open_draft(skm_output *output) {
    output->file.fd = open(output->folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, draft_mode(output));
    if (output->file.fd >= 0 && access(descriptor_path(output->file.fd).text, F_OK) == 0) {
        return true;
    }
    discard_draft(output);
    /* Only a trial: a long job should have no name lying about before it has anything to write. */
    if (!open_named_draft(output)) {
        return false;
    }
    discard_draft(output);
    return true;
}

static bool open_path(skm_output *output, const char *path) {
    size_t length = strlen(path);
    if (length == 0 || length >= sizeof output->path) {
        errno = length == 0 ? ENOENT : ENAMETOOLONG;
        return false;
    }
    memcpy(output->path, path, length + 1);
    output->replaces = stat(path, &output->older) == 0;
    if ((!output->replaces && (errno != ENOENT || path[length - 1] == '/')) || !follow_links(output)) {
        return false;
    }
    if (output->direct || (output->replaces && !S_ISREG(output->older.st_mode))) {
        output->direct = true;
        output->file.fd = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
        return output->file.fd >= 0;
    }
    return (!output->replaces || eaccess(path, W_OK) == 0) && open_draft(output);
}

static bool open_standard_output(skm_output *output) {
    output->direct = true;
    output->file.fd = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    return output->file.fd >= 0;
}

skm_status skm_output_open(const char *path, skm_output **out, skm_error *error) {
    skm_output *output = *out = calloc(1, sizeof *output);
    if (output == NULL) {
        return skm_fail_memory(error);
    }
    bool standard = strcmp(path, "-") == 0;
    output->file = (skm_file){-1, standard ? "standard output" : output->path};
    pthread_mutex_lock(&names_lock);
    LIST_INSERT_HEAD(&open_outputs, output, siblings);
    pthread_mutex_unlock(&names_lock);
    if (standard ? open_standard_output(output) : open_path(output, path)) {
        return SKM_OK;
    }
    skm_status status =
        errno == ENOENT && strstr(path, "://") != NULL
            ? skm_fail(error, SKM_ERROR_IO, "cannot write to a URL; write a file, and then upload it")
            : skm_fail_errno(error, "cannot write %s", standard ? output->file.name : path);
    skm_output_destroy(out);
    return status;
}

static skm_status write_output(void *context, const void *bytes, size_t size, skm_error *error) {
    skm_output *output = context;
    if (output->file.fd < 0 && !open_named_draft(output)) {
        return cannot_write(output, error);
    }
    return skm_write(skm_file_writer(&output->file), bytes, size, error);
}

skm_writer skm_output_writer(skm_output *output) {
    return (skm_writer){write_output, output};
}

static void inherit_permissions(const skm_output *output) {
    const struct stat *older = &output->older;
    bool same_group = fchown(output->file.fd, older->st_uid, older->st_gid) == 0 ||
                      fchown(output->file.fd, (uid_t)-1, older->st_gid) == 0;
    mode_t mode = older->st_mode & 0777;
    /* Another group gets no more than everybody had. */
    fchmod(output->file.fd, same_group ? mode : mode & (0707 | (mode & 07) << 3));
}

static bool link_draft(const skm_output *output, const char *name) {
    return linkat(AT_FDCWD, descriptor_path(output->file.fd).text, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
}

static bool put_in_place(skm_output *output) {
    if (output->draft[0] == '\0') {
        if (link_draft(output, output->target)) {
            return true;
        }
        /* Only rename can replace a file. */
        choose_draft_name(output);
        if (!link_draft(output, output->draft)) {
            output->draft[0] = '\0';
            return false;
        }
    }
    if (rename(output->draft, output->target) != 0) {
        return false;
    }
    output->draft[0] = '\0';
    return true;
}

/* A network file system may report a failed write only when a descriptor is closed. */
static bool writes_arrived(int fd) {
    int copy = fcntl(fd, F_DUPFD_CLOEXEC, 0);
    return copy >= 0 && close(copy) == 0;
}

skm_status skm_output_commit(skm_output *output, bool durable, skm_error *error) {
    if (output->direct) {
        return writes_arrived(output->file.fd) ? SKM_OK : cannot_write(output, error);
    }
    if (output->file.fd < 0 && !open_named_draft(output)) {
        return cannot_write(output, error);
    }
    if (output->replaces) {
        inherit_permissions(output);
    }
    if (durable ? fsync(output->file.fd) != 0 : !writes_arrived(output->file.fd)) {
        return cannot_write(output, error);
    }
    pthread_mutex_lock(&names_lock);
    bool placed = put_in_place(output);
    pthread_mutex_unlock(&names_lock);
    if (!placed || (durable && skm_sync_folder(AT_FDCWD, output->folder) == SKM_FOLDER_SYNC_FAILED)) {
        return cannot_write(output, error);
    }
    return SKM_OK;
}

void skm_output_destroy(skm_output **output) {
    if (*output == NULL) {
        return;
    }
    discard_draft(*output);
    pthread_mutex_lock(&names_lock);
    LIST_REMOVE(*output, siblings);
    pthread_mutex_unlock(&names_lock);
    free(*output);
    *output = NULL;
}

void skm_output_abandon_all(void) {
    pthread_mutex_lock(&names_lock);
    for (skm_output *output = LIST_FIRST(&open_outputs); output != NULL;
         output = LIST_NEXT(output, siblings)) {
        if (output->draft[0] != '\0') {
            unlink(output->draft);
        }
    }
}
