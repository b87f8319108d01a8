#include "worker/input/list/folder_mix.h"

#include <stdio.h>
#include <strings.h>

#include "core/base/units.h"
#include "worker/input/formats/table.h"
#include "worker/input/sniff/name.h"

static void tally(skm_file_tally *files, const char *name) {
    if (files->count++ == 0) {
        size_t length = strlen(name);
        snprintf(files->first, sizeof files->first, "%s",
                 name + length - skm_min(length, sizeof files->first - 1));
    }
}

static bool is_description(const char *base) {
    return strncasecmp(base, "README", strlen("README")) == 0 ||
           strncasecmp(base, "LICEN", strlen("LICEN")) == 0;
}

static const char *base_of(const char *name) {
    const char *slash = strrchr(name, '/');
    return slash != NULL ? slash + 1 : name;
}

/* A name with no extension, such as part-00000, is more likely data than not. */
bool skm_may_lie_beside_shards(const char *name) {
    const char *base = base_of(name);
    return skm_named_compression(name) == NULL && (is_description(base) || strchr(base, '.') != NULL);
}

void skm_folder_mix_add(skm_folder_mix *mix, const char *name, const Skm__InputFile *file) {
    if (file->size == 0) {
        return;
    }
    if (skm_format_row_of(file->format) != &skm_text_format) {
        mix->shards++;
    } else if (skm_named_compression(name) != NULL) {
        mix->compressed_texts++;
    } else if (skm_may_lie_beside_shards(name)) {
        tally(&mix->texts, name);
        if (is_description(base_of(name))) {
            tally(&mix->descriptions, name);
        }
    }
}

/* Compressed and plain text together are usual, as among rotated logs. */
void skm_folder_mix_report(const skm_folder_mix *mix, skm_file_notices *file_notices) {
    const skm_file_tally *others = mix->shards != 0 ? &mix->texts : &mix->descriptions;
    uint64_t shards = mix->shards + mix->compressed_texts;
    if (shards == 0 || others->count == 0) {
        return;
    }
    char more[64] = "";
    if (others->count > 1) {
        snprintf(more, sizeof more, " with %s more", skm_count_text(others->count - 1).text);
    }
    char text[200];
    snprintf(text, sizeof text,
             "read as plain text%s, beside %s data %s; --include or --exclude chooses among them", more,
             skm_count_text(shards).text, shards == 1 ? "shard" : "shards");
    skm_file_notice(file_notices, SKM_FILE_NOTICE_BESIDE_SHARDS, others->first, text);
}
