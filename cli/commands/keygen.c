#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/output/report.h"
#include "cli/output/stream.h"
#include "proto/json/writer.h"
#include "proto/os/file_io.h"
#include "proto/transport/keys.h"

typedef struct key_path {
    char text[PATH_MAX];
} key_path;

static skm_status make_folders(const char *dir, skm_error *error) {
    key_path part;
    snprintf(part.text, sizeof part.text, "%s/", dir);
    for (char *slash = strchr(part.text + 1, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        bool last = slash[1 + strspn(slash + 1, "/")] == '\0';
        if (mkdir(part.text, last ? 0700 : 0777) != 0 && errno != EEXIST) {
            return skm_fail_errno(error, "cannot make the folder %s", part.text);
        }
        *slash = '/';
    }
    return SKM_OK;
}

static skm_status write_key(const char *path, const skm_keys *keys, skm_error *error) {
    skm_file file = {open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), path};
    if (file.fd < 0) {
        return errno == EEXIST ? skm_fail(error, SKM_ERROR_IO,
                                          "%s exists, and keys are never replaced: name another folder", path)
                               : skm_fail_errno(error, "cannot write %s", path);
    }
    skm_buffer text = {0};
    skm_status status = skm_keys_format(keys, &text, error);
    if (status == SKM_OK) {
        status = skm_write(skm_file_writer(&file), text.data, text.size, error);
    }
    if (status == SKM_OK && fsync(file.fd) != 0) {
        status = skm_fail_errno(error, "cannot write %s", path);
    }
    close(file.fd);
    if (status != SKM_OK) {
        unlink(path);
    }
    skm_buffer_release(&text);
    return status;
}

/* All three or none, since keys from different sets do not work together. */
static skm_status write_keys(const key_path paths[SKM_ROLE_COUNT], skm_error *error) {
    skm_keys keys[SKM_ROLE_COUNT] = {0};
    skm_status status = skm_keys_generate(keys, error);
    size_t written = 0;
    while (status == SKM_OK && written < SKM_ROLE_COUNT) {
        status = write_key(paths[written].text, &keys[written], error);
        written += status == SKM_OK;
    }
    for (size_t role = 0; role < SKM_ROLE_COUNT; role++) {
        if (status != SKM_OK && role < written) {
            unlink(paths[role].text);
        }
        skm_keys_release(&keys[role]);
    }
    return status;
}

static skm_status list_as_json(const key_path paths[SKM_ROLE_COUNT], skm_error *error) {
    cli_stream out;
    skm_json json = cli_json_begin(&out, error);
    for (skm_role role = 0; role < SKM_ROLE_COUNT; role++) {
        if (role != 0) {
            skm_json_end_line(&json);
        }
        skm_json_begin_object(&json, NULL);
        skm_json_text(&json, "role", skm_role_name(role));
        skm_json_text(&json, "path", paths[role].text);
        skm_json_end_object(&json);
    }
    return cli_json_end(&json);
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) != 1 || cli_operands(args)[0][0] == '\0') {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "name one folder for the keys");
    }
    const char *dir = cli_operands(args)[0];
    key_path paths[SKM_ROLE_COUNT];
    for (skm_role role = 0; role < SKM_ROLE_COUNT; role++) {
        if (snprintf(paths[role].text, PATH_MAX, "%s/%s.key", dir, skm_role_name(role)) >= PATH_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s: the name is too long", dir);
        }
    }
    SKM_TRY(make_folders(dir, error));
    SKM_TRY(write_keys(paths, error));
    cli_summary("wrote coordinator.key, writer.key and reader.key in %s", dir);
    return cli_given(args, "json") ? list_as_json(paths, error) : SKM_OK;
}

const cli_command cli_keygen_command = {
    .name = "keygen",
    .rank = 190,
    .synopsis = "DIR",
    .summary = "make keys for a coordinator and its clients",
    .description =
        "Writes three files, which only their owner can read. coordinator.key stays with the "
        "coordinator. writer.key is for clients that push, work or submit jobs, and reader.key for "
        "those that only query. Each side takes its file with --key. Keys that exist are never "
        "replaced.",
    .groups = (const cli_option_group *const[]){NULL},
    .examples =
        (const cli_example[]){
            {"Make keys", "sketchmill keygen keys"},
            {"Serve other machines",
             "sketchmill coordinator --listen 'tcp://*:7811' --key keys/coordinator.key"},
            {"Ask from one of them", "sketchmill status --connect tcp://head:7811 --key reader.key"},
            {0}},
    .run = run,
};
