#include "worker/push/follow/logs.h"

#include <stdio.h>
#include <stdlib.h>
#include <xxhash.h>

#include "worker/input/storage/remote/url.h"
#include "worker/push/follow/rotation.h"

static skm_status resolve(const char *path, char *out, skm_error *error) {
    if (strcmp(path, "-") == 0 || skm_is_url(path)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--follow reads local files, not standard input or URLs");
    }
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    char folder[PATH_MAX];
    char real[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s.", (int)(name - path), path);
    if (realpath(folder, real) == NULL) {
        return skm_fail_errno(error, "cannot find the folder of %s", path);
    }
    if (snprintf(out, PATH_MAX, "%s/%s", real[1] != '\0' ? real : "", name) >= PATH_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT, "a path has at most %d bytes", PATH_MAX - 1);
    }
    return SKM_OK;
}

static bool is_same_file(const char *a, const char *b) {
    char real_a[PATH_MAX];
    char real_b[PATH_MAX];
    return strcmp(a, b) == 0 ||
           (realpath(a, real_a) != NULL && realpath(b, real_b) != NULL && strcmp(real_a, real_b) == 0);
}

static skm_status check_apart(const char *a, const char *b, skm_error *error) {
    if (is_same_file(a, b)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s is given twice", a);
    }
    const bool b_rotated = skm_is_rotated_name(a, b);
    if (b_rotated || skm_is_rotated_name(b, a)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "%s is named as a rotated file of %s, so its lines would count twice: leave it out",
                        b_rotated ? b : a, b_rotated ? a : b);
    }
    return SKM_OK;
}

skm_status skm_followed_logs_name(const char *host, const char *const *paths, size_t count,
                                  skm_followed_log *out, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(resolve(paths[i], out[i].path, error));
        for (size_t earlier = 0; earlier < i; earlier++) {
            SKM_TRY(check_apart(out[earlier].path, out[i].path, error));
        }
        const XXH128_hash_t hash =
            XXH3_128bits_withSeed(out[i].path, strlen(out[i].path), XXH3_64bits(host, strlen(host)));
        out[i].id = (skm_log_id){{hash.low64, hash.high64}};
    }
    return SKM_OK;
}
