#include "coordinator/jobs/plan.h"

#include <fnmatch.h>
#include <stdlib.h>

#include "proto/job/listing.h"
#include "proto/message.h"

#define INPUT_BYTES_MAX ((uint64_t)1 << 52)

static skm_status add_file(skm_plan *plan, uint32_t host, skm_bytes packed, skm_error *error) {
    Skm__ListedFile *entry = NULL;
    SKM_TRY(skm_array_reserve(&plan->files, 1, error));
    SKM_TRY(skm_listing_unpack(packed, &entry, error));
    plan->files.items[plan->files.count++] =
        (skm_plan_file){.packed_at = (uint64_t)(packed.data - plan->listing.data),
                        .size = entry->file->size,
                        .identity = entry->identity,
                        .packed_size = (uint32_t)packed.size,
                        .host = host,
                        .divisible = entry->file->divisible};
    plan->bytes = skm_add_saturating(plan->bytes, entry->file->size);
    plan->decoder_bytes = skm_max(plan->decoder_bytes, skm_min(entry->file->decoder_bytes, INPUT_BYTES_MAX));
    skm_message_free(entry);
    return plan->bytes <= INPUT_BYTES_MAX && plan->files.count < INT32_MAX
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_LIMIT, "a job takes at most 4 PiB in 2 billion files");
}

static skm_status check_room(const skm_plan *plan, uint64_t more, uint64_t memory, skm_error *error) {
    if (plan->listing.size + plan->files.count * sizeof(skm_plan_file) + more > memory) {
        return skm_fail(error, SKM_ERROR_LIMIT, "the list of files does not fit the coordinator's --memory");
    }
    return SKM_OK;
}

skm_status skm_plan_add(skm_plan *plan, uint32_t host, const skm_blob *listing, uint64_t memory,
                        skm_error *error) {
    size_t size = skm_blob_size(listing);
    SKM_TRY(check_room(plan, size, memory, error));
    SKM_TRY(skm_buffer_reserve(&plan->listing, size + 1, error));
    uint8_t *added = plan->listing.data + plan->listing.size;
    SKM_TRY(skm_blob_read(listing, 0, added, size, error));
    plan->listing.size += size;
    for (skm_bytes rest = {added, size}, packed; rest.size != 0;) {
        SKM_TRY(skm_listing_next(&rest, &packed, error));
        SKM_TRY(check_room(plan, sizeof(skm_plan_file), memory, error));
        SKM_TRY(add_file(plan, host, packed, error));
    }
    return SKM_OK;
}

void skm_plan_release(skm_plan *plan) {
    skm_buffer_release(&plan->listing);
    free(plan->files.items);
    *plan = (skm_plan){0};
}

skm_bytes skm_plan_entry(const skm_plan *plan, uint32_t file) {
    const skm_plan_file *about = &plan->files.items[file];
    return (skm_bytes){plan->listing.data + about->packed_at, about->packed_size};
}

void skm_plan_blame(const skm_plan *plan, uint32_t file, skm_error *error) {
    Skm__ListedFile *entry = NULL;
    if (skm_listing_unpack(skm_plan_entry(plan, file), &entry, NULL) == SKM_OK) {
        skm_error_prefix(error, "%s", skm_file_label(entry->file));
        skm_message_free(entry);
    }
}

static bool is_named_warc(const char *name) {
    static const char pattern[] = "*.@(warc|wet)?(.gz|.gzip|.bgz|.zst|.zstd|.xz|.bz2|.bzip2)";
    return fnmatch(pattern, name, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
}

skm_status skm_plan_refuse_warc_as_text(const skm_plan *plan, uint32_t host, const Skm__JobSpec *spec,
                                        skm_error *error) {
    bool input_is_auto = (uint8_t)spec->read->input == 0; /* above that byte are marks */
    for (uint32_t i = 0; input_is_auto && i < plan->files.count; i++) {
        if (plan->files.items[i].host != host || plan->files.items[i].size == 0) {
            continue;
        }
        Skm__ListedFile *entry = NULL;
        SKM_TRY(skm_listing_unpack(skm_plan_entry(plan, i), &entry, error));
        bool is_warc = is_named_warc(skm_file_label(entry->file));
        skm_message_free(entry);
        if (is_warc) {
            skm_error_set(error, SKM_ERROR_VERSION,
                          "a worker on %s is of an earlier release, which cannot read WARC; upgrade it, or "
                          "give --input text to count the headers too",
                          spec->hosts[host]);
            skm_plan_blame(plan, i, error);
            return SKM_ERROR_VERSION;
        }
    }
    return SKM_OK;
}

static int by_identity(const void *a, const void *b) {
    const skm_plan_file *left = a;
    const skm_plan_file *right = b;
    return left->identity != right->identity ? (left->identity > right->identity ? 1 : -1)
                                             : (left->host > right->host) - (left->host < right->host);
}

static int by_host(const void *a, const void *b) {
    const skm_plan_file *left = a;
    const skm_plan_file *right = b;
    return left->host != right->host
               ? (left->host > right->host ? 1 : -1)
               : (left->packed_at > right->packed_at) - (left->packed_at < right->packed_at);
}

skm_status skm_plan_check_unshared(skm_plan *plan, char *const *hosts, skm_error *error) {
    skm_plan_file *files = plan->files.items;
    if (files == NULL) {
        return SKM_OK;
    }
    qsort(files, plan->files.count, sizeof *files, by_identity);
    for (uint32_t i = 1; i < plan->files.count; i++) {
        if (files[i].identity == files[i - 1].identity && files[i].host != files[i - 1].host) {
            skm_error_set(error, SKM_ERROR_MISMATCH,
                          "hosts %s and %s share this file, so it would count twice; leave out --node-local",
                          hosts[files[i - 1].host], hosts[files[i].host]);
            skm_plan_blame(plan, i, error);
            return SKM_ERROR_MISMATCH;
        }
    }
    qsort(files, plan->files.count, sizeof *files, by_host);
    return SKM_OK;
}
