#include "worker/input/storage/remote/url_root.h"

#include <strings.h>

#include "worker/input/storage/remote/text.h"

/* Some servers drop a segment's ";parameters" and trailing blanks, or cut the path at a decoded '?'. */
static bool is_parent_segment(const char *segment) {
    return strncmp(segment, "..", 2) == 0 && strchr("/\\;?#", segment[strspn(segment, ". \t\r\n")]) != NULL;
}

/* Proxies and servers may each decode once more, and some take a backslash for a slash. */
static bool may_reach_parent(const skm_url *url) {
    char path[sizeof url->path];
    memcpy(path, url->path, sizeof path);
    size_t size = strlen(path);
    for (size_t before = 0; size != before;) {
        before = size;
        size = skm_percent_decode(path);
        if (size != strlen(path)) {
            return true;
        }
    }
    /* Overlong UTF-8 and "%u002e" are other spellings of '.' and '/'. */
    if (strpbrk(path, "\xc0\xc1") != NULL || strstr(path, "\xe0\x80") != NULL ||
        strstr(path, "\xf0\x80") != NULL || strcasestr(path, "%u00") != NULL) {
        return true;
    }
    for (const char *at = path; at != NULL; at = strpbrk(at + 1, "/\\")) {
        if (is_parent_segment(at + 1)) {
            return true;
        }
    }
    return false;
}

static skm_status parse_root(const char *text, skm_url *out, skm_error *error) {
    SKM_TRY(skm_url_parse(text, out, error));
    if (out->user[0] != '\0' || out->password[0] != '\0' || out->query[0] != '\0' || may_reach_parent(out)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "a root cannot have a user, a password, a query or '..'");
    }
    return SKM_OK;
}

skm_status skm_url_root_check(const char *root, skm_error *error) {
    skm_url parsed;
    return parse_root(root, &parsed, error);
}

/* An encoded slash equals no plain one, since servers differ on whether it parts segments. */
static int take_character(const char **path, skm_url_scheme scheme) {
    int byte = scheme == SKM_URL_S3 ? -1 : skm_percent_byte(*path);
    if (byte < 0) {
        return (unsigned char)*(*path)++;
    }
    *path += 3;
    return byte == '/' ? -1 : byte;
}

bool skm_url_root_holds(const char *root, const skm_url *url) {
    skm_url parsed;
    if (parse_root(root, &parsed, NULL) != SKM_OK || !skm_url_same_origin(&parsed, url) ||
        may_reach_parent(url)) {
        return false;
    }
    const char *rest = url->path;
    int last = 0;
    for (const char *prefix = parsed.path; *prefix != '\0';) {
        last = take_character(&prefix, url->scheme);
        if (last != take_character(&rest, url->scheme)) {
            return false;
        }
    }
    return last == '/' || *rest == '/' || *rest == '\0';
}
