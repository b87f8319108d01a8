#include "tests/unit/workspace.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/private_dir.h"
#include "core/buffer.h"
#include "proto/file_io.h"

static cli_private_dir *workspace;
static char home[PATH_MAX];

int workspace_enter(void **state) {
    (void)state;
    require(getcwd(home, sizeof home) != NULL);
    assert_ok(cli_private_dir_new(NULL, &workspace, NULL));
    return chdir(cli_private_dir_path(workspace));
}

int workspace_leave(void **state) {
    (void)state;
    cli_private_dir_destroy(&workspace);
    return chdir(home);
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
