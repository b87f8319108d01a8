/* S3's folders are listed a page at a time, with ListObjectsV2. */
#include <stdio.h>
#include <stdlib.h>

#include "worker/input/storage/remote/request.h"
#include "worker/input/storage/remote/retry.h"
#include "worker/input/storage/remote/s3/replies.h"
#include "worker/input/storage/remote/text.h"

enum { PAGE_BYTES_MAX = 8 << 20, TOKEN_BYTES = 4096, EMPTY_PAGES_MAX = 10000 };

typedef struct listing {
    skm_remote_session *session;
    skm_url folder;
    skm_remote_visitor *visit;
    void *context;
    uint64_t visited;
    skm_buffer body;
    skm_s3_page page;
    uint64_t pages;
    uint64_t empty_pages;
    char token[TOKEN_BYTES];
    char earlier_token[TOKEN_BYTES];
} listing;

static skm_status download_page(listing *list, skm_error *error) {
    skm_transfer *transfer = NULL;
    SKM_TRY(skm_request_send(list->session, &(skm_request){.url = &list->folder, .page_token = list->token},
                             &transfer, error));
    skm_status status = skm_transfer_read_all(transfer, PAGE_BYTES_MAX, &list->body, error);
    skm_transfer_destroy(&transfer);
    return status;
}

static skm_status fetch_page(listing *list, skm_error *error) {
    skm_retry retry = {0};
    skm_status status;
    do {
        status = download_page(list, error);
    } while (skm_retry_again(list->session, &retry, &status, error));
    SKM_TRY(status);
    return skm_s3_page_parse((char *)list->body.data, list->body.size, &list->page, error);
}

static skm_status visit_entry(listing *list, const skm_s3_entry *entry, skm_error *error) {
    const char *prefix = list->folder.path + 1;
    if (strncmp(entry->key, prefix, strlen(prefix)) != 0) {
        return skm_fail(error, SKM_ERROR_DATA, "the listing has a key from outside the folder");
    }
    bool marks_folder = entry->size == 0 && entry->key[strlen(entry->key) - 1] == '/';
    if (marks_folder) {
        return SKM_OK;
    }
    char url[SKM_URL_HOST_BYTES + SKM_S3_KEY_MAX + 8];
    snprintf(url, sizeof url, "s3://%s/%s", list->folder.host, entry->key);
    skm_remote_object object = {.size = entry->size, .has_ranges = true};
    skm_version_of_etag(entry->etag, object.version);
    list->visited++;
    return list->visit(list->context, url, &object, error);
}

/* Brent's method finds a cycle of any length while keeping one token. */
static skm_status take_token(listing *list, skm_error *error) {
    const char *next = list->page.next_token;
    list->empty_pages = list->page.entries.count == 0 ? list->empty_pages + 1 : 0;
    if (strcmp(next, list->earlier_token) == 0 || list->empty_pages > EMPTY_PAGES_MAX) {
        return skm_fail(error, SKM_ERROR_DATA, "the listing's pages never end");
    }
    if (!skm_text_copy(list->token, sizeof list->token, next, strlen(next))) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the listing's token is longer than %d bytes",
                        TOKEN_BYTES - 1);
    }
    list->pages++;
    if ((list->pages & (list->pages - 1)) == 0) {
        memcpy(list->earlier_token, list->token, sizeof list->token);
    }
    return SKM_OK;
}

static skm_status visit_pages(listing *list, skm_error *error) {
    for (;;) {
        SKM_TRY(fetch_page(list, error));
        for (size_t i = 0; i < list->page.entries.count; i++) {
            SKM_TRY(visit_entry(list, &list->page.entries.items[i], error));
        }
        if (list->page.next_token == NULL) {
            return list->visited > 0 ? SKM_OK
                                     : skm_fail(error, SKM_ERROR_NOT_FOUND,
                                                "there is no such object, and none in a folder of that name");
        }
        SKM_TRY(take_token(list, error));
    }
}

static bool ends_with_slash(const skm_url *url) {
    return url->path[strlen(url->path) - 1] == '/';
}

/* A policy or a root that grants only "name/" denies "name", whether or not that exists. */
bool skm_remote_may_be_folder(const char *url, skm_status identified) {
    skm_url parsed;
    return (identified == SKM_ERROR_NOT_FOUND || identified == SKM_ERROR_DENIED) &&
           skm_url_parse(url, &parsed, NULL) == SKM_OK && parsed.scheme == SKM_URL_S3;
}

skm_status skm_remote_list(skm_remote_session *session, const char *url, skm_remote_visitor *visit,
                           void *context, skm_error *error) {
    listing list = {.session = session, .visit = visit, .context = context};
    SKM_TRY(skm_url_parse(url, &list.folder, error));
    if (!ends_with_slash(&list.folder)) {
        memcpy(list.folder.path + strlen(list.folder.path), "/", 2);
    }
    skm_status status = visit_pages(&list, error);
    skm_buffer_release(&list.body);
    free(list.page.entries.items);
    return status;
}
