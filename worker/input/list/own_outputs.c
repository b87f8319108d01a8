#include "worker/input/list/own_outputs.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "worker/input/list/file_set.h"

static bool look_at(const skm_output_place *place, struct stat *about) {
    return place->path != NULL && (place->fd >= 0 ? fstat(place->fd, about) : stat(place->path, about)) == 0;
}

static skm_output_place place_of(const char *path, int fd) {
    skm_output_place place = {.path = path, .fd = fd};
    if (!look_at(&place, &place.about)) {
        place.path = NULL;
    }
    return place;
}

static skm_output_place place_of_result(const char *path) {
    return place_of(path != NULL && strcmp(path, "-") != 0 ? path : NULL, -1);
}

skm_own_outputs skm_own_outputs_of(const char *result, const char *second_result, const char *spool_dir) {
    return (skm_own_outputs){{
        [SKM_OWN_RESULT] = place_of_result(result),
        [SKM_OWN_SECOND_RESULT] = place_of_result(second_result),
        [SKM_OWN_SPOOL_DIR] = place_of(spool_dir, -1),
        [SKM_OWN_STDOUT] = place_of("/proc/self/fd/1", STDOUT_FILENO),
        [SKM_OWN_STDERR] = place_of("/proc/self/fd/2", STDERR_FILENO),
    }};
}

/* An output grows during the listing, so its size and time are taken afresh. */
static bool is_at(const skm_output_place *place, const char *real, const struct stat *about) {
    struct stat now;
    if (place->about.st_dev != about->st_dev || place->about.st_ino != about->st_ino ||
        !look_at(place, &now)) {
        return false;
    }
    char resolved[PATH_MAX];
    const char *own = realpath(place->path, resolved);
    return (own != NULL && real != NULL && strcmp(own, real) == 0) ||
           skm_file_id_same(skm_file_id_of(own, &now), skm_file_id_of(real, about));
}

skm_own_output skm_own_outputs_find(const skm_own_outputs *outputs, const char *real,
                                    const struct stat *about) {
    skm_own_output found = 0;
    while (found < SKM_NOT_OWN && !is_at(&outputs->places[found], real, about)) {
        found++;
    }
    return found;
}
