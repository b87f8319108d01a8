/* Objects gather in a batch, whose heads are fetched together and then given to the lister in order. */
#include "worker/input/storage/object_walk.h"

#include <stdlib.h>

#include "worker/input/storage/object_heads.h"

/* A URL and its name must fit one entry of a job's listing. */
enum { BATCH_OBJECTS = 2 * SKM_HEAD_FETCHERS, URL_BYTES_MAX = 5 * 1024 };

typedef struct batch {
    size_t count;
    skm_object_head heads[BATCH_OBJECTS];
} batch;

typedef struct walk {
    skm_lister *lister;
    skm_object_state *state;
    skm_head_fetchers fetchers;
    const char *folder; /* the URL of the one in hand */
    skm_error stop;     /* why the lister ended its listing */
    batch named;
    batch found;
} walk;

static skm_status settle(const walk *self, const char *url, const skm_error *fault, skm_error *error) {
    skm_lister *lister = self->lister;
    lister->fault = *fault;
    skm_objects_outcome(fault->status, &lister->fault);
    return skm_lister_settle(lister, skm_url_display(url).text, error);
}

static bool is_known(const walk *self, const char *url, bool named) {
    skm_file_id id = skm_file_id_of_path(url);
    return skm_file_set_holds(&self->lister->seen, id) ||
           (!named && skm_file_set_holds(&self->lister->passed_over, id));
}

static skm_status add_object(walk *self, skm_object_head *head, skm_error *error) {
    if (head->outcome.status != SKM_OK) {
        return settle(self, head->url, &head->outcome, error);
    }
    Skm__InputFile file = SKM__INPUT_FILE__INIT;
    file.path = head->url;
    file.size = head->object.size;
    file.version = head->object.version;
    /* With no version, nothing would show that two splits came from the same object. */
    file.sequential = !head->object.has_ranges || head->object.version[0] == '\0';
    skm_url_name name = skm_url_display(head->url);
    skm_found found = {
        .name = name.text, .named = head->named, .size = file.size, .id = skm_file_id_of_path(head->url)};
    self->state->head = (skm_bytes){head->bytes, head->size};
    self->state->tail = (skm_bytes){head->tail, head->tail_size};
    skm_status status = skm_lister_add(self->lister, &found, &file, error);
    self->state->head = self->state->tail = (skm_bytes){0};
    return status;
}

typedef skm_status head_taker(walk *self, skm_object_head *head, skm_error *error);

static void clear(batch *waiting) {
    while (waiting->count > 0) {
        free(waiting->heads[--waiting->count].url);
    }
}

static skm_status flush(walk *self, batch *waiting, head_taker *take, skm_error *error) {
    skm_object_heads_fetch(&self->fetchers, waiting->heads, waiting->count);
    for (size_t i = 0; i < waiting->count; i++) {
        skm_object_head *head = &waiting->heads[i];
        if (!is_known(self, head->url, head->named)) {
            SKM_TRY(take(self, head, error));
        }
    }
    clear(waiting);
    return SKM_OK;
}

/* `listed` is NULL for a URL that the user gave. */
static skm_status append(batch *waiting, const char *url, const skm_remote_object *listed, skm_error *error) {
    skm_object_head *head = &waiting->heads[waiting->count];
    head->url = strdup(url);
    if (head->url == NULL) {
        return skm_fail_memory(error);
    }
    head->named = listed == NULL;
    head->object = listed != NULL ? *listed : (skm_remote_object){0};
    head->tail_size = 0;
    waiting->count++;
    return SKM_OK;
}

/* As in a folder of files, a name that starts with a dot hides all under it. */
static bool is_hidden(const char *folder, const char *url) {
    return strstr(url + strlen(folder) - (folder[strlen(folder) - 1] == '/'), "/.") != NULL;
}

static skm_status note_found(void *context, const char *url, const skm_remote_object *object,
                             skm_error *error) {
    (void)error;
    walk *self = context;
    if (is_hidden(self->folder, url) || is_known(self, url, false) ||
        skm_lister_leaves_out(self->lister, skm_url_display(url).text, false)) {
        return SKM_OK;
    }
    self->stop.status = append(&self->found, url, object, &self->stop);
    if (self->stop.status == SKM_OK && self->found.count == BATCH_OBJECTS) {
        self->stop.status = flush(self, &self->found, add_object, &self->stop);
    }
    return self->stop.status;
}

static skm_status add_object_or_folder(walk *self, skm_object_head *head, skm_error *error) {
    if (!skm_remote_may_be_folder(head->url, head->outcome.status)) {
        return add_object(self, head, error);
    }
    self->folder = head->url;
    skm_lister_enter_folder(self->lister, skm_url_display(head->url).text);
    skm_error fault = {0};
    fault.status = skm_remote_list(self->state->remote, head->url, note_found, self, &fault);
    if (self->stop.status != SKM_OK) {
        *error = self->stop;
        return error->status;
    }
    SKM_TRY(flush(self, &self->found, add_object, error));
    bool only_denied = fault.status == SKM_ERROR_NOT_FOUND && head->outcome.status == SKM_ERROR_DENIED;
    return fault.status == SKM_OK ? SKM_OK
                                  : settle(self, head->url, only_denied ? &head->outcome : &fault, error);
}

static skm_status check_url(const char *url, skm_error *error) {
    skm_url parsed;
    skm_status status = strlen(url) > URL_BYTES_MAX
                            ? skm_fail(error, SKM_ERROR_LIMIT, "a URL has at most %d bytes", URL_BYTES_MAX)
                            : skm_url_parse(url, &parsed, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%.200s", skm_url_display(url).text);
    }
    return status;
}

static skm_status list_urls(walk *self, const char *const *urls, size_t count, skm_error *error) {
    skm_error fault = {0};
    fault.status = skm_objects_state(self->lister->session, &self->state, &fault);
    if (fault.status != SKM_OK) {
        return settle(self, urls[0], &fault, error);
    }
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(check_url(urls[i], error));
        SKM_TRY(append(&self->named, urls[i], NULL, error));
        if (self->named.count == BATCH_OBJECTS || i + 1 == count) {
            SKM_TRY(flush(self, &self->named, add_object_or_folder, error));
        }
    }
    return SKM_OK;
}

skm_status skm_objects_list(skm_storage_session *session, const char *const *urls, size_t count,
                            skm_lister *lister, skm_error *error) {
    walk *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->lister = lister;
    self->fetchers = (skm_head_fetchers){.session = session, .read = lister->listing->read};
    skm_status status = list_urls(self, urls, count, error);
    clear(&self->named);
    clear(&self->found);
    skm_head_fetchers_release(&self->fetchers);
    free(self);
    return status;
}
