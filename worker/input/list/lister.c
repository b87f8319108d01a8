#include "worker/input/list/lister.h"

#include "core/base/units.h"
#include "proto/job/listing.h"
#include "worker/input/formats/table.h"
#include "worker/input/list/describe.h"
#include "worker/input/list/selection.h"

enum { FEW_FILES = 100 /* so few are not why memory is short, and the caller knows what is */ };

skm_status skm_lister_remember(skm_lister *self, skm_file_set *set, skm_file_id id, skm_error *error) {
    self->bytes += SKM_FILE_SET_ENTRY_BYTES;
    return skm_file_set_add(set, id, error);
}

skm_status skm_lister_pass_over(skm_lister *self, const skm_found *found, const char *cause,
                                skm_error *error) {
    skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_PASSED_OVER, found->name, cause);
    skm_passed_over *total = self->listing->passed_over;
    if (total != NULL) {
        total->files++;
        total->bytes = skm_add_saturating(total->bytes, found->size);
    }
    return skm_lister_remember(self, &self->passed_over, found->id, error);
}

skm_status skm_lister_check_room(const skm_lister *self, uint64_t found, skm_error *error) {
    const skm_listing_room *room = &self->listing->room;
    if (room->needed == NULL || found <= FEW_FILES ||
        room->needed(room->context, self->bytes) <= room->memory) {
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_LIMIT,
                    "the list of files outgrew %s (%s) at %s files: give %sfewer and larger files",
                    room->from_option ? "--memory" : "this machine's limits",
                    skm_size_text(room->memory).text, skm_count_text(found).text,
                    room->from_option ? "more --memory, or " : "");
}

skm_status skm_lister_settle(skm_lister *self, const char *name, skm_error *error) {
    const skm_listing *listing = self->listing;
    skm_error *fault = &self->fault;
    fault->status = fault->status == SKM_ERROR_UNSUPPORTED ? SKM_ERROR_DATA : fault->status;
    bool bad_file = skm_error_blame(fault) != SKM_BLAME_WORKER &&
                    (fault->status == SKM_ERROR_DATA || fault->status == SKM_ERROR_IO);
    if (!listing->read->skip_errors || !bad_file) {
        return skm_fail(error, fault->status, "%s: %s", name, fault->message);
    }
    if (listing->first_skipped != NULL && listing->first_skipped->status == SKM_OK) {
        skm_error_set(listing->first_skipped, SKM_ERROR_DATA, "%s: %s", name, fault->message);
        self->file_notices.counts[SKM_FILE_NOTICE_SKIPPED]++;
    } else {
        skm_file_notice(&self->file_notices, SKM_FILE_NOTICE_SKIPPED, name, fault->message);
    }
    if (listing->skipped_files != NULL) {
        ++*listing->skipped_files;
    }
    return SKM_OK;
}

void skm_lister_enter_folder(skm_lister *self, const char *name) {
    skm_folder_mix_report(&self->mix, &self->file_notices);
    self->mix = (skm_folder_mix){0};
    self->folder_length = name != NULL ? strlen(name) : 0;
}

static const char *inside_folder(const skm_lister *self, const char *name) {
    const char *inside = name + skm_min(self->folder_length, strlen(name));
    return inside + strspn(inside, "/");
}

bool skm_lister_leaves_out(const skm_lister *self, const char *name, bool may_be_folder) {
    const Skm__ReadOptions *read = self->listing->read;
    const char *inside = inside_folder(self, name);
    return may_be_folder ? skm_selection_excludes(read, name, inside)
                         : skm_select_file(read, name, inside) == SKM_EXCLUDED;
}

static bool is_included(const skm_lister *self, const skm_found *found) {
    const char *slash = strrchr(found->name, '/');
    const char *base = slash != NULL ? slash + 1 : found->name;
    return skm_selection_includes(self->listing->read, found->name,
                                  found->named ? base : inside_folder(self, found->name));
}

skm_status skm_lister_take(skm_lister *self, const Skm__InputFile *file, skm_error *error) {
    self->listed++;
    self->listed_content |= file->size != 0;
    SKM_TRY(self->listing->visit(self->listing->context, file, error));
    return skm_lister_check_room(self, self->listed, error);
}

static skm_status defer_archive(skm_lister *self, const skm_found *found, Skm__InputFile *file,
                                skm_error *error) {
    size_t before = self->archives.size;
    Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
    entry.file = file;
    SKM_TRY(skm_buffer_append(&self->archives, &found->id, sizeof found->id, error));
    SKM_TRY(skm_listing_append(&self->archives, &entry, error));
    self->bytes += self->archives.size - before;
    SKM_TRY(skm_lister_remember(self, &self->passed_over, found->id, error));
    return skm_lister_check_room(self, self->listed + ++self->archive_count, error);
}

static skm_status describe(skm_storage_session *session, const skm_describer *describer, const char *name,
                           Skm__InputFile *file, skm_error *error) {
    skm_open_file opened;
    SKM_TRY(session->storage->open(session, file, &opened, error));
    skm_status status = skm_input_describe(describer, &opened, name, file, error);
    session->storage->close(&opened);
    return status;
}

bool skm_lister_describe_quietly(const skm_lister *self, const char *name, skm_unpacked **unpacked,
                                 Skm__InputFile *file) {
    static const skm_file_notices none = {0};
    skm_file_notices notices = none;
    uint32_t frame_searches = 0;
    skm_describer describer = {self->listing->read, &notices, unpacked, &frame_searches};
    skm_error fault;
    return describe(self->session, &describer, name, file, &fault) == SKM_OK &&
           memcmp(notices.counts, none.counts, sizeof none.counts) == 0;
}

skm_status skm_lister_add(skm_lister *self, const skm_found *found, Skm__InputFile *file, skm_error *error) {
    const skm_listing *listing = self->listing;
    const uint64_t *said_to_be_text = &self->file_notices.counts[SKM_FILE_NOTICE_JSON_AS_TEXT];
    uint64_t said_before = *said_to_be_text;
    skm_describer describer = {listing->read, &self->file_notices, &self->unpacked, &self->frame_searches};
    skm_status status =
        found->described ? SKM_OK : describe(self->session, &describer, found->name, file, &self->fault);
    if (strcmp(found->name, file->path) != 0) {
        file->name = (char *)found->name;
    }
    bool is_archive = status == SKM_OK && skm_format_row_of(file->format)->is_archive;
    bool included = is_included(self, found);
    bool by_chance = !found->named && !included;
    file->included_whole = is_archive && included;
    if (by_chance && is_archive) {
        return defer_archive(self, found, file, error);
    }
    if (by_chance && listing->read->n_includes != 0) {
        return SKM_OK; /* only its name was that of an archive */
    }
    if (status == SKM_ERROR_UNSUPPORTED && !found->named) {
        return skm_lister_pass_over(self, found, self->fault.message, error);
    }
    SKM_TRY(skm_lister_remember(self, &self->seen, found->id, error));
    if (status != SKM_OK) {
        return skm_lister_settle(self, found->name, error);
    }
    if (by_chance && *said_to_be_text == said_before) {
        skm_folder_mix_add(&self->mix, found->name, file);
    }
    return skm_lister_take(self, file, error);
}
