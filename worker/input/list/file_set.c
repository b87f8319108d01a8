#include "worker/input/list/file_set.h"

#include <ctype.h>
#include <fcntl.h>
#include <limits.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

/* Linux tells it from 5.8 on. */
static uint32_t mount_of(const char *path) {
#ifdef STATX_MNT_ID
    struct statx about;
    if (statx(AT_FDCWD, path, AT_STATX_DONT_SYNC, STATX_MNT_ID, &about) == 0 &&
        (about.stx_mask & STATX_MNT_ID) != 0) {
        return (uint32_t)about.stx_mnt_id + 1;
    }
#endif
    (void)path;
    return 0;
}

/* Some file systems take any spelling of a name. */
static uint32_t hash_ignoring_case(const char *path) {
    char lower[PATH_MAX];
    size_t length = strnlen(path, sizeof lower);
    for (size_t i = 0; i < length; i++) {
        lower[i] = (char)tolower((unsigned char)path[i]);
    }
    return (uint32_t)XXH3_64bits(lower, length);
}

static skm_file_id id_from(const void *facts, size_t size) {
    XXH128_hash_t hash = XXH3_128bits(facts, size);
    return (skm_file_id){.facts = {hash.low64, hash.high64}};
}

/* A file whose size or time changes between two paths passes for two, but then fails the run when read. */
skm_file_id skm_file_id_of(const char *real, const struct stat *about) {
    bool stored = S_ISREG(about->st_mode) || S_ISDIR(about->st_mode);
    uint64_t facts[] = {about->st_dev, about->st_ino, stored ? about->st_size : 0,
                        stored ? about->st_mtim.tv_sec : 0, stored ? about->st_mtim.tv_nsec : 0};
    skm_file_id id = id_from(facts, sizeof facts);
    if (real != NULL && (about->st_nlink <= 1 || S_ISDIR(about->st_mode))) {
        id.path = hash_ignoring_case(real);
        id.mount = mount_of(real);
    }
    return id;
}

skm_file_id skm_file_id_of_path(const char *real) {
    return id_from(real, strlen(real));
}

static int compare_facts(const void *a, const void *b) {
    const skm_file_id *left = a;
    const skm_file_id *right = b;
    return memcmp(left->facts, right->facts, sizeof left->facts);
}

static int compare_facts_then_paths(const void *a, const void *b) {
    const skm_file_id *left = a;
    const skm_file_id *right = b;
    int order = compare_facts(a, b);
    return order != 0 ? order : (left->path > right->path) - (left->path < right->path);
}

/* A file with one name has one path in a mount, so another path there is another file. */
bool skm_file_id_same(skm_file_id a, skm_file_id b) {
    return compare_facts(&a, &b) == 0 && (a.path == b.path || a.mount == 0 || a.mount != b.mount);
}

bool skm_file_set_holds(const skm_file_set *set, skm_file_id id) {
    const skm_file_id *const *alike = tfind(&id, &set->tree, compare_facts);
    return alike != NULL &&
           (skm_file_id_same(**alike, id) || tfind(&id, &set->tree, compare_facts_then_paths) != NULL);
}

skm_status skm_file_set_add(skm_file_set *set, skm_file_id id, skm_error *error) {
    skm_file_id *kept = malloc(sizeof *kept);
    if (kept == NULL) {
        return skm_fail_memory(error);
    }
    *kept = id;
    skm_file_id *const *node = tsearch(kept, &set->tree, compare_facts_then_paths);
    if (node == NULL || *node != kept) {
        free(kept);
    }
    return node != NULL ? SKM_OK : skm_fail_memory(error);
}

void skm_file_set_release(skm_file_set *set) {
    tdestroy(set->tree, free);
    set->tree = NULL;
}
