#include "tests/unit/workspace.h"

#include <dirent.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/buffer.h"
#include "proto/os/file_io.h"

static char workspace[PATH_MAX];
static char home[PATH_MAX];

int workspace_enter(void **state) {
    (void)state;
    char pattern[PATH_MAX];
    const char *parent = getenv("TMPDIR");
    snprintf(pattern, sizeof pattern, "%s/skm-XXXXXX", parent != NULL ? parent : "/tmp");
    require(getcwd(home, sizeof home) != NULL && mkdtemp(pattern) != NULL);
    require(realpath(pattern, workspace) != NULL);
    return chdir(workspace);
}

static int remove_entry(const char *path, const struct stat *details, int type, struct FTW *place) {
    (void)details, (void)type, (void)place;
    return remove(path);
}

int workspace_leave(void **state) {
    (void)state;
    return chdir(home) != 0 ? -1 : nftw(workspace, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

void workspace_write(const char *path, const char *text) {
    for (const char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        char folder[PATH_MAX];
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        mkdir(folder, 0700);
    }
    FILE *file = fopen(path, "we");
    require(file != NULL && fputs(text, file) >= 0 && fclose(file) == 0);
}

void workspace_expect(const char *path, const char *text) {
    skm_file file = {open(path, O_RDONLY | O_CLOEXEC), path};
    skm_buffer found = {0};
    assert_ok(skm_stream_copy(skm_file_reader(&file), skm_buffer_writer(&found), NULL));
    assert_ok(skm_buffer_append(&found, "", 1, NULL));
    assert_int_equal(found.size, strlen(text) + 1);
    assert_string_equal((const char *)found.data, text);
    skm_buffer_release(&found);
    close(file.fd);
}

size_t workspace_entries(const char *folder) {
    DIR *listing = opendir(folder);
    require(listing != NULL);
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        count += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    }
    closedir(listing);
    return count;
}
