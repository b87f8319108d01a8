#include "cli/sketch/io.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "cli/sketch/named.h"
#include "proto/named.h"
#include "proto/os/file_io.h"
#include "proto/os/system.h"

const char *cli_sketch_label(const char *place) {
    return strcmp(place, "-") == 0 ? "standard input" : place;
}

skm_status cli_sketch_blame(const char *place, skm_status status, skm_error *error) {
    /* A failed read has named its file or address already. */
    if (status != SKM_OK && status != SKM_ERROR_IO && status != SKM_ERROR_UNREACHABLE) {
        skm_error_prefix(error, "%s", cli_sketch_label(place));
    }
    return status;
}

skm_status cli_sketch_check_places(const char *const *places, size_t count, skm_error *error) {
    size_t uses = 0;
    for (size_t i = 0; i < count; i++) {
        uses += strcmp(places[i], "-") == 0;
    }
    return uses > 1 ? skm_fail(error, SKM_ERROR_ARGUMENT, "standard input can give only one of the sketches")
                    : SKM_OK;
}

static skm_status use_reader(skm_reader from, const char *place, cli_loader_use *use, void *context,
                             skm_error *error) {
    skm_loader *loader = NULL;
    skm_status status = skm_loader_open(from, &loader, error);
    if (status == SKM_OK) {
        status = use(context, loader, error);
    }
    skm_loader_destroy(&loader);
    return cli_sketch_blame(place, status, error);
}

static skm_status stream_named(const cli_args *args, const char *place, cli_loader_use *use, void *context,
                               skm_error *error) {
    skm_client *client = NULL;
    skm_download *download = NULL;
    SKM_TRY(cli_connect_for(args, place, &client, error));
    skm_status status = skm_download_open(client, place + 1, &download, error);
    if (status == SKM_OK) {
        status = use_reader(skm_download_reader(download), place, use, context, error);
    }
    skm_download_close(&download);
    skm_client_close(&client);
    return status;
}

/* A missing file with a bare name, such as `hits`, may be a named sketch without its @. */
static skm_status refuse_unopened(const char *place, skm_error *error) {
    if (errno == ENOENT && strchr(place, '.') == NULL && skm_name_check(place, NULL) == SKM_OK) {
        return skm_fail(
            error, SKM_ERROR_IO,
            "cannot open %s: No such file or directory; for a sketch on the coordinator, write @%s", place,
            place);
    }
    return skm_fail_errno(error, "cannot open %s", cli_sketch_label(place));
}

skm_status cli_sketch_stream(const cli_args *args, const char *place, cli_loader_use *use, void *context,
                             skm_error *error) {
    if (cli_sketch_is_named(place)) {
        return stream_named(args, place, use, context, error);
    }
    skm_file file = {.name = cli_sketch_label(place)};
    file.fd = strcmp(place, "-") == 0 ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                      : open(place, O_RDONLY | O_NOCTTY | O_CLOEXEC);
    if (file.fd < 0) {
        return refuse_unopened(place, error);
    }
    const skm_status status =
        isatty(file.fd) ? skm_fail(error, SKM_ERROR_ARGUMENT, "%s is a terminal, not a sketch", file.name)
                        : use_reader(skm_file_reader(&file), place, use, context, error);
    close(file.fd);
    return status;
}

static skm_status load_whole(void *out, skm_loader *loader, skm_error *error) {
    return skm_loader_load(loader, skm_usable_memory(), out, error);
}

skm_status cli_sketch_load(const cli_args *args, const char *place, skm_sketch **out, skm_error *error) {
    *out = NULL;
    return cli_sketch_stream(args, place, load_whole, out, error);
}

static skm_status take_shape(void *out, skm_loader *loader, skm_error *error) {
    (void)error;
    *(skm_shape *)out = skm_loader_header(loader)->shape;
    return SKM_OK;
}

skm_status cli_sketch_shape(const cli_args *args, const char *place, skm_shape *out, skm_error *error) {
    if (!cli_sketch_is_named(place)) {
        return cli_sketch_stream(args, place, take_shape, out, error);
    }
    skm_client *client = NULL;
    SKM_TRY(cli_connect_for(args, place, &client, error));
    const skm_status status = skm_client_shape(client, place + 1, out, error);
    skm_client_close(&client);
    return status;
}
