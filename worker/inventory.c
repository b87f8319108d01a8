#include "worker/inventory.h"

#include <stdio.h>
#include <sys/stat.h>
#include <xxhash.h>

#include "proto/job/listing.h"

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
    skm_inventory *inventory = context;
    inventory->files++;
    inventory->bytes += file->size;
    if (file->decoder_bytes > inventory->decoder_bytes) {
        inventory->decoder_bytes = file->decoder_bytes;
        snprintf(inventory->hungriest, sizeof inventory->hungriest, "%s", skm_file_label(file));
    }
    if (inventory->steps != NULL) {
        ++*inventory->steps;
    }
    Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
    entry.file = (Skm__InputFile *)file;
    entry.identity = inventory->identify ? identity_of(file->path) : 0;
    return skm_listing_append(&inventory->listing, &entry, error);
}

skm_status skm_inventory_take(skm_inventory *inventory, skm_listing listing, skm_error *error) {
    listing.visit = note_file;
    listing.context = inventory;
    listing.passed_over = &inventory->passed_over;
    return skm_input_list(&listing, error);
}
