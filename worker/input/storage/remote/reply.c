#include "worker/input/storage/remote/reply.h"

#include <stdio.h>
#include <strings.h>

#include "worker/input/storage/remote/text.h"

#define ETAG "etag "
#define DATE "date "

static const char *after(const char *text, const char *prefix) {
    return strncasecmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

static uint64_t number_or(const char *text, uint64_t otherwise) {
    uint64_t number;
    return skm_text_take_number(&text, &number) && *text == '\0' ? number : otherwise;
}

static bool take_character(const char **at, char wanted) {
    bool found = **at == wanted;
    *at += found;
    return found;
}

/* "bytes FIRST-LAST/TOTAL", where TOTAL may be a star. */
static void parse_range(skm_reply *reply, const char *value) {
    reply->has_range = true;
    const char *at = after(value, "bytes ");
    uint64_t first;
    uint64_t last;
    if (at == NULL || !skm_text_take_number(&at, &first) || !take_character(&at, '-') ||
        !skm_text_take_number(&at, &last) || !take_character(&at, '/')) {
        return;
    }
    uint64_t total = strcmp(at, "*") == 0 ? SKM_REMOTE_UNKNOWN : number_or(at, 0);
    if (first <= last && last < total) {
        reply->range_start = first;
        reply->range_end = last + 1;
        reply->range_total = total;
    }
}

static void keep_printable(char *to, size_t room, const char *value) {
    if (skm_text_is_printable(value)) {
        skm_text_copy(to, room, value, strlen(value));
    }
}

static void add_header(skm_reply *reply, const char *name, const char *value) {
    if (strcasecmp(name, "content-length") == 0) {
        reply->length = number_or(value, SKM_REMOTE_UNKNOWN);
    } else if (strcasecmp(name, "transfer-encoding") == 0) {
        reply->is_chunked = strcasestr(value, "chunked") != NULL;
    } else if (strcasecmp(name, "content-range") == 0) {
        parse_range(reply, value);
    } else if (strcasecmp(name, "retry-after") == 0) {
        reply->retry_after_s = number_or(value, 0);
    } else if (strcasecmp(name, "etag") == 0) {
        keep_printable(reply->etag, sizeof reply->etag, value);
    } else if (strcasecmp(name, "last-modified") == 0) {
        keep_printable(reply->last_modified, sizeof reply->last_modified, value);
    } else if (strcasecmp(name, "x-amz-bucket-region") == 0) {
        keep_printable(reply->bucket_region, sizeof reply->bucket_region, value);
    } else if (strcasecmp(name, "location") == 0) {
        skm_text_copy(reply->location, sizeof reply->location, value, strlen(value));
    }
}

static void begin(skm_reply *reply, const char *status_line) {
    const char *digits = status_line + strcspn(status_line, " ");
    digits += strspn(digits, " ");
    uint64_t status;
    *reply =
        (skm_reply){.status = skm_text_take_number(&digits, &status) && status < 1000 ? (unsigned)status : 0};
    reply->length = reply->range_start = reply->range_end = reply->range_total = SKM_REMOTE_UNKNOWN;
}

void skm_reply_add_line(skm_reply *reply, const char *line, size_t size) {
    char copy[SKM_URL_BYTES];
    if (reply->is_complete || !skm_text_copy(copy, sizeof copy, line, size)) {
        return;
    }
    char *value = skm_text_trim(copy);
    if (after(copy, "HTTP/") != NULL) {
        begin(reply, copy);
    } else if (value[0] == '\0') {
        reply->is_complete = reply->status >= 200;
        reply->length = reply->is_chunked ? SKM_REMOTE_UNKNOWN : reply->length;
    } else {
        const char *name = strsep(&value, ":");
        if (value != NULL) {
            add_header(reply, name, skm_text_trim(value));
        }
    }
}

void skm_reply_version(const skm_reply *reply, char out[SKM_REMOTE_VERSION_BYTES]) {
    out[0] = '\0';
    if (reply->etag[0] != '\0') {
        snprintf(out, SKM_REMOTE_VERSION_BYTES, ETAG "%s", reply->etag);
    } else if (reply->last_modified[0] != '\0') {
        snprintf(out, SKM_REMOTE_VERSION_BYTES, DATE "%s", reply->last_modified);
    }
}

/* Caches weaken tags, and some servers quote them in one place and not in another. */
static skm_bytes bare_tag(const char *etag) {
    etag += after(etag, "W/") != NULL ? 2 : 0;
    size_t size = strlen(etag);
    size_t quotes = size >= 2 && etag[0] == '"' && etag[size - 1] == '"';
    return (skm_bytes){(const uint8_t *)etag + quotes, size - 2 * quotes};
}

bool skm_reply_has_version(const skm_reply *reply, const char *version) {
    if (after(version, ETAG) != NULL) {
        skm_bytes wanted = bare_tag(version + strlen(ETAG));
        skm_bytes given = bare_tag(reply->etag);
        return skm_bytes_compare(wanted.data, wanted.size, given.data, given.size) == 0;
    }
    const char *date = after(version, DATE);
    return date != NULL ? strcmp(date, reply->last_modified) == 0 : version[0] == '\0';
}

void skm_version_of_etag(const char *etag, char out[SKM_REMOTE_VERSION_BYTES]) {
    out[0] = '\0';
    if (etag != NULL && bare_tag(etag).size > 0 && strlen(etag) < SKM_VALIDATOR_BYTES &&
        skm_text_is_printable(etag)) {
        const char *quote = strchr(etag, '"') == NULL ? "\"" : "";
        snprintf(out, SKM_REMOTE_VERSION_BYTES, ETAG "%s%s%s", quote, etag, quote);
    }
}

const char *skm_version_condition(const char *version, const char **value) {
    if (!skm_text_is_printable(version)) {
        return NULL;
    }
    /* A weak tag never satisfies If-Match. */
    if (after(version, ETAG "\"") != NULL) {
        *value = version + strlen(ETAG);
        return "If-Match";
    }
    *value = after(version, DATE);
    return *value != NULL ? "If-Unmodified-Since" : NULL;
}
