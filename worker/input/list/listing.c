/* From the paths that a user gave to files, each path by its storage. */
#include "worker/input/list/found_archives.h"
#include "worker/input/list/lister.h"
#include "worker/input/storage/remote/url.h"
#include "worker/input/storage/table.h"

/* Among more large files of one frame, dividing another gains little, and each search may read megabytes. */
enum { FRUITLESS_FRAME_SEARCHES = 16 };

/* Going on would replace the user's only input with an empty result. */
static skm_status refuse_lone_output(const skm_lister *self, skm_error *error) {
    const skm_listing *listing = self->listing;
    const char *output = self->named_output;
    if (output == NULL && !listing->read->skip_errors) {
        output = self->found_result;
    }
    return output != NULL && self->listed == 0
               ? skm_fail(error, SKM_ERROR_ARGUMENT, "%s is both the input and the output", output)
               : SKM_OK;
}

static skm_status list_all(skm_lister *self, skm_storage_sessions *sessions, skm_error *error) {
    const char *const *paths = self->listing->paths;
    for (size_t first = 0, end = 0; first < self->listing->path_count; first = end) {
        self->session = skm_storage_session_for(sessions, paths[first]);
        while (end < self->listing->path_count &&
               skm_storage_session_for(sessions, paths[end]) == self->session) {
            end++;
        }
        SKM_TRY(self->session->storage->list(self->session, paths + first, end - first, self, error));
    }
    skm_lister_enter_folder(self, NULL);
    SKM_TRY(skm_found_archives_settle(self, error));
    SKM_TRY(refuse_lone_output(self, error));
    if (self->named_output != NULL) {
        skm_notice(self->listing->notices, "passed over %s: it is the output", self->named_output);
    }
    skm_file_notices_finish(&self->file_notices);
    if (self->listed == 0 && self->listing->path_count > 0 &&
        self->file_notices.counts[SKM_FILE_NOTICE_SKIPPED] == 0) {
        skm_notice(self->listing->notices, "found no file to read in %s%s", skm_url_display(paths[0]).text,
                   self->listing->path_count > 1 ? " or the other paths" : "");
    }
    return SKM_OK;
}

skm_status skm_input_list(const skm_listing *listing, skm_error *error) {
    skm_lister self = {.listing = listing,
                       .frame_searches = listing->divide_at_frames ? FRUITLESS_FRAME_SEARCHES : 0,
                       .file_notices = {.to = listing->notices},
                       .outputs =
                           skm_own_outputs_of(listing->output, listing->second_output, listing->spool_dir)};
    skm_storage_sessions sessions = skm_storage_sessions_of(listing->root, (skm_keepalive){0});
    skm_status status = list_all(&self, &sessions, error);
    skm_storage_sessions_release(&sessions);
    skm_unpacked_destroy(&self.unpacked);
    skm_buffer_release(&self.archives);
    skm_file_set_release(&self.seen);
    skm_file_set_release(&self.passed_over);
    return status;
}
