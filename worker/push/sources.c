#include "worker/push/sources.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/message.h"
#include "proto/os/system.h"
#include "worker/input/storage/file.h"
#include "worker/input/storage/table.h"
#include "worker/job/budget.h"

enum { FILE_OVERHEAD_BYTES = 96 }; /* malloc's share of a message and its strings */

static skm_status add_file(void *context, const Skm__InputFile *file, skm_error *error) {
    skm_sources *sources = context;
    SKM_TRY(skm_array_reserve(&sources->files, 1, error));
    skm_source_file *added = &sources->files.items[sources->files.count];
    *added = (skm_source_file){0};
    SKM_TRY(skm_message_copy(file, &added->file, error));
    sources->files.count++;
    sources->list_bytes +=
        sizeof *added + sizeof *file + skm__input_file__get_packed_size(file) + FILE_OVERHEAD_BYTES;
    sources->file_bytes += file->size;
    sources->decoder_bytes = skm_max(sources->decoder_bytes, file->decoder_bytes);
    return SKM_OK;
}

static skm_status add_stream(skm_sources *sources, const char *path, skm_error *error) {
    bool standard = strcmp(path, "-") == 0;
    const char *name = standard ? "standard input" : path;
    for (size_t i = 0; i < sources->streams.count; i++) {
        if (strcmp(sources->streams.items[i].name, name) == 0) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "%s can be read only once", name);
        }
    }
    if (sources->streams.count == SKM_STREAMS_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "push reads at most %d pipes", SKM_STREAMS_MAX);
    }
    SKM_TRY(skm_array_reserve(&sources->streams, 1, error));
    /* A named pipe that has no writer yet must not hold up the others. */
    int fd = standard ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : skm_open_to_read(AT_FDCWD, path, 0);
    if (fd < 0) {
        return skm_fail_errno(error, "cannot open %s", name);
    }
    struct stat facts;
    bool finite = fstat(fd, &facts) == 0 && S_ISREG(facts.st_mode);
    sources->streams.items[sources->streams.count++] = (skm_source_stream){name, fd, finite};
    return SKM_OK;
}

static uint64_t needed_for_listing(const void *context, uint64_t walk_bytes) {
    const skm_sources *sources = context;
    return SKM_PROCESS_BYTES + sources->list_bytes + walk_bytes;
}

skm_status skm_sources_find(const skm_source_search *search, skm_sources *out, skm_error *error) {
    const char *const *paths = search->paths;
    size_t count = search->count;
    bool limited = search->memory != 0;
    *out = (skm_sources){.list_bytes = search->path_bytes + count * sizeof *paths};
    skm_storage_memory fetching = skm_storage_memory_for(search->read);
    out->list_bytes += fetching.process + fetching.listing;
    const char **others = calloc(count + 1, sizeof *others);
    if (others == NULL) {
        return skm_fail_memory(error);
    }
    skm_listing listing = {
        .paths = others,
        .read = search->read,
        .notices = search->notices,
        .divide_at_frames = true,
        .visit = add_file,
        .context = out,
        .passed_over = &out->passed_over,
        .room = {needed_for_listing, out, limited ? search->memory : skm_usable_memory(), limited}};
    skm_status status = SKM_OK;
    for (size_t i = 0; i < count && status == SKM_OK; i++) {
        if (skm_input_is_stream(paths[i])) {
            status = add_stream(out, paths[i], error);
        } else {
            others[listing.path_count++] = paths[i];
        }
    }
    if (status == SKM_OK && listing.path_count != 0) {
        status = skm_input_list(&listing, error);
    }
    free(others);
    return status;
}

void skm_sources_release(skm_sources *sources) {
    for (size_t i = 0; i < sources->files.count; i++) {
        skm_message_free(sources->files.items[i].file);
    }
    for (size_t i = 0; i < sources->streams.count; i++) {
        close(sources->streams.items[i].fd);
    }
    free(sources->files.items);
    free(sources->streams.items);
    *sources = (skm_sources){0};
}
