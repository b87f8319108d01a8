#include "coordinator/jobs/checkpoint/files.h"

#include "proto/job/listing.h"
#include "proto/message.h"

static bool is_spooled(const char *path, const char *spool_dir) {
    size_t length = strlen(spool_dir);
    return length != 0 && strncmp(path, spool_dir, length) == 0 && path[length] == '/';
}

static skm_status append_entry(const Skm__InputFile *file, uint32_t host, const char *spool_dir,
                               skm_buffer *to, skm_error *error) {
    bool is_url = file->path[0] != '/';
    bool spooled = is_spooled(file->path, spool_dir);
    if (is_url && file->version[0] == '\0') {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "%s: its server gives no ETag or date, so --checkpoint could not tell if it changed",
                        skm_file_label(file));
    }
    Skm__InputFile kept = SKM__INPUT_FILE__INIT;
    kept.name = is_url || spooled ? (char *)skm_file_label(file) : file->path;
    kept.size = file->size;
    kept.modified_ns = spooled ? 0 : file->modified_ns;
    kept.head_hash = file->head_hash;
    kept.version = file->version;
    Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
    entry.file = &kept;
    entry.identity = host;
    return skm_listing_append(to, &entry, error);
}

skm_status skm_kept_files_write(const skm_plan *plan, const char *spool_dir, skm_writer to,
                                skm_error *error) {
    skm_buffer packed = {0};
    skm_status status = SKM_OK;
    for (uint32_t i = 0; status == SKM_OK && i < plan->files.count; i++) {
        Skm__ListedFile *entry = NULL;
        packed.size = 0;
        status = skm_listing_unpack(skm_plan_entry(plan, i), &entry, error);
        if (status == SKM_OK) {
            status = append_entry(entry->file, plan->files.items[i].host, spool_dir, &packed, error);
        }
        if (status == SKM_OK) {
            status = skm_write(to, packed.data, packed.size, error);
        }
        skm_message_free(entry);
    }
    skm_buffer_release(&packed);
    return status;
}

/* *out is NULL at the end. */
static skm_status take_entry(skm_bytes *rest, Skm__ListedFile **out, skm_error *error) {
    skm_bytes packed;
    *out = NULL;
    if (rest->size == 0) {
        return SKM_OK;
    }
    SKM_TRY(skm_listing_next(rest, &packed, error));
    return skm_listing_unpack(packed, out, error);
}

static bool lists(skm_bytes rest, const char *name) {
    bool found = false;
    for (Skm__ListedFile *entry; !found && take_entry(&rest, &entry, NULL) == SKM_OK && entry != NULL;) {
        found = strcmp(entry->file->name, name) == 0;
        skm_message_free(entry);
    }
    return found;
}

/* The two listings differ at their first entries. */
static skm_status name_difference(skm_bytes kept, skm_bytes present, skm_error *error) {
    Skm__ListedFile *was = NULL;
    Skm__ListedFile *is = NULL;
    take_entry(&kept, &was, NULL);
    take_entry(&present, &is, NULL);
    const char *old_name = was != NULL ? was->file->name : "";
    const char *new_name = is != NULL ? is->file->name : "";
    if (strcmp(old_name, new_name) == 0) {
        skm_error_set(error, SKM_ERROR_MISMATCH, "%s has changed since the checkpoint was made", new_name);
    } else if (was != NULL && !lists(present, old_name)) {
        skm_error_set(error, SKM_ERROR_MISMATCH, "%s is in the checkpoint, but no longer in the input",
                      old_name);
    } else {
        skm_error_set(error, SKM_ERROR_MISMATCH, "%s %s", new_name,
                      lists(kept, new_name) ? "came later in the input when the checkpoint was made"
                                            : "was not in the input when the checkpoint was made");
    }
    skm_message_free(was);
    skm_message_free(is);
    return SKM_ERROR_MISMATCH;
}

static skm_status compare_listings(skm_bytes kept, skm_bytes present, skm_error *error) {
    while (kept.size != 0 && present.size != 0) {
        skm_bytes kept_rest = kept, present_rest = present, was, is;
        SKM_TRY(skm_listing_next(&kept_rest, &was, error));
        SKM_TRY(skm_listing_next(&present_rest, &is, error));
        if (skm_bytes_compare(was.data, was.size, is.data, is.size) != 0) {
            break;
        }
        kept = kept_rest;
        present = present_rest;
    }
    return name_difference(kept, present, error);
}

skm_status skm_kept_files_compare(skm_blob *kept, skm_blob *present, skm_error *error) {
    uint64_t kept_hash = 0;
    uint64_t present_hash = 0;
    SKM_TRY(skm_blob_seal(kept, &kept_hash, error));
    SKM_TRY(skm_blob_seal(present, &present_hash, error));
    if (kept_hash == present_hash) {
        return SKM_OK;
    }
    skm_buffer was = {0};
    skm_buffer is = {0};
    skm_status status = skm_stream_copy(skm_blob_consumer(kept), skm_buffer_writer(&was), error);
    if (status == SKM_OK) {
        status = skm_stream_copy(skm_blob_consumer(present), skm_buffer_writer(&is), error);
    }
    if (status == SKM_OK) {
        status = compare_listings((skm_bytes){was.data, was.size}, (skm_bytes){is.data, is.size}, error);
    }
    skm_buffer_release(&was);
    skm_buffer_release(&is);
    return status;
}
