#include "worker/input/list/found_archives.h"

#include "proto/job/listing.h"
#include "proto/message.h"

static skm_status settle_one(skm_lister *lister, skm_file_id id, const Skm__InputFile *file, bool read,
                             skm_error *error) {
    if (skm_file_set_holds(&lister->seen, id)) {
        return SKM_OK; /* it was named too */
    }
    if (read) {
        return skm_lister_take(lister, file, error);
    }
    skm_found found = {.name = skm_file_label(file), .size = file->size, .id = id};
    return skm_lister_pass_over(
        lister, &found,
        "an archive, whose contents may lie beside it; name it, or give --include, to read it", error);
}

skm_status skm_found_archives_settle(skm_lister *lister, skm_error *error) {
    bool read = !lister->listed_content;
    for (skm_bytes rest = {lister->archives.data, lister->archives.size}; rest.size != 0;) {
        skm_file_id id;
        memcpy(&id, rest.data, sizeof id);
        rest = (skm_bytes){rest.data + sizeof id, rest.size - sizeof id};
        skm_bytes packed;
        Skm__ListedFile *entry = NULL;
        SKM_TRY(skm_listing_next(&rest, &packed, error));
        SKM_TRY(skm_listing_unpack(packed, &entry, error));
        skm_status status = settle_one(lister, id, entry->file, read, error);
        skm_message_free(entry);
        SKM_TRY(status);
    }
    return SKM_OK;
}
