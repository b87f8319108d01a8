/* With --node-local, one worker on each host lists and samples that host's files. */
#include <stdlib.h>
#include <string.h>

#include "worker/input/list/file_list.h"
#include "worker/job/budget.h"
#include "worker/job/round_handler.h"

typedef struct lister {
    skm_round_setup setup;
    skm_file_list file_list;
    Skm__Survey estimate;
    Skm__PassedOver passed_over;
    SKM_ARRAY(char *) notices; /* a listing gives only so many */
    bool lost_notice;
} lister;

static void keep_notice(void *context, const char *line) {
    lister *self = context;
    char *copy = skm_array_reserve(&self->notices, 1, NULL) == SKM_OK ? strdup(line) : NULL;
    if (copy != NULL) {
        self->notices.items[self->notices.count++] = copy;
    }
    self->lost_notice |= copy == NULL;
}

static uint64_t estimate_memory(const lister *self) {
    return self->setup.memory / 4;
}

static uint64_t needed_for_listing(const void *context, uint64_t walk_bytes) {
    const lister *self = context;
    return SKM_PROCESS_BYTES + self->file_list.listing.size + skm_max(walk_bytes, estimate_memory(self));
}

static skm_status list_files(void *context, skm_thread_stats *stats, const Skm__Lease *lease,
                             skm_lease_result *result, skm_error *error) {
    (void)lease;
    lister *self = context;
    const Skm__JobSpec *spec = self->setup.round->spec;
    self->lost_notice = false;
    skm_notices notices = {keep_notice, self};
    skm_listing listing = {.paths = (const char *const *)spec->paths,
                           .path_count = spec->n_paths,
                           .read = spec->read,
                           .root = self->setup.root,
                           .notices = &notices,
                           .skipped_files = &result->skipped.count,
                           .first_skipped = &result->skipped.first,
                           .room = {needed_for_listing, self, self->setup.memory, .from_option = true}};
    self->file_list = (skm_file_list){.identify = true, .steps = &stats->steps};
    SKM_TRY(skm_file_list_fill(&self->file_list, listing, error));
    if (self->lost_notice) {
        return skm_fail_memory(error);
    }
    self->estimate = (Skm__Survey)SKM__SURVEY__INIT;
    skm_estimate_options sampling = {.read = spec->read,
                                     .memory = estimate_memory(self),
                                     .root = self->setup.root,
                                     .tmp = skm_round_tmp_folder(&self->setup)};
    return skm_estimate_input(&self->file_list, &sampling, &self->estimate, error);
}

static skm_status write_listing(void *context, skm_writer to, skm_error *error) {
    const skm_buffer *listing = context;
    return skm_write(to, listing->data, listing->size, error);
}

static skm_status ship(void *context, Skm__Commit *commit, skm_error *error) {
    lister *self = context;
    self->passed_over = (Skm__PassedOver)SKM__PASSED_OVER__INIT;
    self->passed_over.files = self->file_list.passed_over.files;
    self->passed_over.bytes = self->file_list.passed_over.bytes;
    commit->passed_over = &self->passed_over;
    commit->survey = &self->estimate;
    commit->n_notices = self->notices.count;
    commit->notices = self->notices.items;
    return skm_channel_ship(self->setup.channel, SKM_STEADY, write_listing, &self->file_list.listing, error);
}

static void clear(void *context) {
    lister *self = context;
    skm_buffer_release(&self->file_list.listing);
    while (self->notices.count > 0) {
        free(self->notices.items[--self->notices.count]);
    }
}

static void destroy(void *context) {
    clear(context);
    free(((lister *)context)->notices.items);
    free(context);
}

skm_status skm_listing_round(const skm_round_setup *setup, skm_round_handler *out, skm_error *error) {
    lister *self = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->setup = *setup;
    *out = (skm_round_handler){{list_files, self}, 1, ship, clear, destroy};
    return SKM_OK;
}
