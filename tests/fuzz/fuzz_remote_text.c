/* The same text as a redirect's URL, as the head of a reply and as an AWS file. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

#include "worker/input/storage/remote/reply.h"
#include "worker/input/storage/remote/s3/aws_file.h"
#include "worker/input/storage/remote/url_root.h"

static void check(bool condition) {
    if (!condition) {
        abort();
    }
}

static void try_url(const char *text) {
    static const char root[] = "http://h/root/";
    skm_url base;
    skm_url url;
    (void)skm_url_display(text);
    check(skm_url_parse(root, &base, NULL) == SKM_OK);
    if (skm_url_resolve(&base, text, &url, NULL) != SKM_OK) {
        return;
    }
    char written[SKM_URL_BYTES];
    skm_url again;
    skm_url_write(&url, written);
    check(strpbrk(written, " \r\n\\#") == NULL && skm_url_parse(written, &again, NULL) == SKM_OK);
    check(skm_url_same_origin(&url, &again) && strcmp(url.path, again.path) == 0 &&
          strcmp(url.query, again.query) == 0);
    if (skm_url_root_holds(root, &url)) {
        check(strncmp(written, "http://h/", 9) == 0 && strcasestr(url.path, "/%2e%2e/") == NULL &&
              strstr(url.path, "/../") == NULL);
    }
}

static void try_reply(const char *text) {
    skm_reply reply = {0};
    for (size_t size; *text != '\0'; text += size + (text[size] == '\n')) {
        size = strcspn(text, "\n");
        skm_reply_add_line(&reply, text, size);
    }
    char version[SKM_REMOTE_VERSION_BYTES];
    skm_reply_version(&reply, version);
    check(skm_reply_has_version(&reply, version));
    check(reply.range_start <= reply.range_end && reply.range_end <= reply.range_total);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *text = strndup((const char *)data, size);
    if (text == NULL) {
        return 0;
    }
    try_url(text);
    try_reply(text);
    skm_aws_file file = {0};
    if (skm_aws_file_parse(text, &file, NULL) == SKM_OK) {
        (void)skm_aws_file_get(&file, (skm_aws_section){"profile", "p"}, "s3", "region");
    }
    skm_aws_file_release(&file);
    return 0;
}
