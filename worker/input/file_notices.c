#include "worker/input/file_notices.h"

#include "core/base/units.h"

static const struct {
    uint64_t most_named;
    const char *lead;
    const char *others;
} kinds[SKM_FILE_NOTICE_KINDS] = {
    [SKM_FILE_NOTICE_PASSED_OVER] = {20, "passed over ", "passed over as not text"},
    [SKM_FILE_NOTICE_SKIPPED] = {100, "skipped ", "skipped"},
    [SKM_FILE_NOTICE_JSON_AS_TEXT] = {3, "", "read as text, though perhaps JSON"},
    [SKM_FILE_NOTICE_ENCODING] = {1, "", "in some other encoding than UTF-8"},
    [SKM_FILE_NOTICE_WRONG_ENCODING] = {1, "", "perhaps not in the encoding that --encoding names"},
    [SKM_FILE_NOTICE_EMPTY] = {20, "", "empty, though named as compressed"},
    [SKM_FILE_NOTICE_NOT_COMPRESSED] = {3, "", "not compressed, though named so"},
    [SKM_FILE_NOTICE_BESIDE_SHARDS] = {3, "", "read as plain text, beside the data shards of other folders"},
    [SKM_FILE_NOTICE_FRUITLESS_PATH] = {3, "", "read with a path that finds nothing in the first records"},
    [SKM_FILE_NOTICE_TABLE_AS_TEXT] = {3, "", "read as text, though named as a table"},
    [SKM_FILE_NOTICE_TITLE_ROWS] = {3, "", "read without the rows above the headings"},
};

void skm_file_notice(skm_file_notices *file_notices, skm_file_notice_kind kind, const char *name,
                     const char *text) {
    if (file_notices->counts[kind]++ < kinds[kind].most_named) {
        skm_notice(file_notices->to, "%s%s: %s", kinds[kind].lead, name, text);
    }
}

void skm_file_notices_finish(const skm_file_notices *file_notices) {
    for (size_t kind = 0; kind < SKM_FILE_NOTICE_KINDS; kind++) {
        if (file_notices->counts[kind] > kinds[kind].most_named) {
            uint64_t others = file_notices->counts[kind] - kinds[kind].most_named;
            skm_notice(file_notices->to, "%s more %s %s", skm_count_text(others).text,
                       others == 1 ? "file was" : "files were", kinds[kind].others);
        }
    }
}
