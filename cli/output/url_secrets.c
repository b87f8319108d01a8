#include "cli/output/url_secrets.h"

#include <string.h>

#include "worker/input/storage/remote/url.h"

static size_t common_length(const char *a, const char *b) {
    size_t length = 0;
    while (a[length] != '\0' && a[length] == b[length]) {
        length++;
    }
    return length;
}

/* A message that was too long for all of the URL ends with its name. */
static void hide(const char *url, skm_error *error) {
    skm_url_name name = skm_url_display(url);
    size_t harmless = common_length(url, name.text);
    for (size_t at = 0; error->message[at] != '\0'; at++) {
        size_t quoted = common_length(error->message + at, url);
        if (quoted > harmless) {
            skm_error old = *error;
            skm_error_set(error, old.status, "%.*s%s%s", (int)at, old.message, name.text,
                          url[quoted] == '\0' ? old.message + at + quoted : "");
        }
    }
}

void cli_hide_url_secrets(size_t count, const char *const *words, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        const char *value = words[i][0] == '-' ? strchr(words[i], '=') : NULL;
        const char *word = value != NULL ? value + 1 : words[i];
        if (skm_is_url(word)) {
            hide(word, error);
        }
    }
}
