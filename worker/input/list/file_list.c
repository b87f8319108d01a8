#include "worker/input/list/file_list.h"

#include <stdio.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "proto/job/listing.h"
#include "worker/input/formats/table.h"
#include "worker/input/storage/table.h"

/* Hosts that mount one file system agree on a file's inode and change time. Copies do not. */
static uint64_t identity_of(const char *path) {
    struct stat about = {0};
    if (stat(path, &about) != 0) {
        return 0;
    }
    uint64_t facts[] = {about.st_ino, about.st_size, about.st_ctim.tv_sec, about.st_ctim.tv_nsec};
    return XXH3_64bits_withSeed(path, strlen(path), XXH3_64bits(facts, sizeof facts));
}

static skm_status note_file(void *context, const Skm__InputFile *file, skm_error *error) {
    skm_file_list *file_list = context;
    file_list->files++;
    file_list->bytes += file->size;
    if (file->decoder_bytes > file_list->decoder_bytes) {
        file_list->decoder_bytes = file->decoder_bytes;
        const skm_format_row *format = skm_format_row_of(file->format);
        file_list->largest_need = format->has_row_groups ? "its pages take"
                                  : format->is_archive   ? "reading its members takes"
                                                         : "its decompression window takes";
        snprintf(file_list->largest_window_file, sizeof file_list->largest_window_file, "%s",
                 skm_file_label(file));
    }
    if (file_list->steps != NULL) {
        ++*file_list->steps;
    }
    Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
    entry.file = (Skm__InputFile *)file;
    entry.identity = file_list->identify ? identity_of(file->path) : 0;
    return skm_listing_append(&file_list->listing, &entry, error);
}

skm_status skm_file_list_fill(skm_file_list *file_list, skm_listing listing, skm_error *error) {
    skm_storage_memory fetching = skm_storage_memory_for(listing.read);
    file_list->storage_bytes = fetching.process + fetching.listing;
    listing.visit = note_file;
    listing.context = file_list;
    listing.passed_over = &file_list->passed_over;
    return skm_input_list(&listing, error);
}
