#include "worker/input/remarks.h"

#include "core/units.h"

static const struct {
    uint64_t most_named;
    const char *lead;
    const char *others;
} kinds[SKM_REMARK_KINDS] = {
    [SKM_REMARK_PASSED_OVER] = {20, "passed over ", "passed over as not text"},
    [SKM_REMARK_SKIPPED] = {100, "skipped ", "skipped"},
    [SKM_REMARK_JSON_AS_TEXT] = {3, "", "read as text, though perhaps JSON"},
    [SKM_REMARK_ENCODING] = {1, "", "in some other encoding than UTF-8"},
    [SKM_REMARK_WRONG_ENCODING] = {1, "", "perhaps not in the encoding that --encoding names"},
    [SKM_REMARK_EMPTY] = {20, "", "empty, though named as compressed"},
    [SKM_REMARK_NOT_COMPRESSED] = {3, "", "not compressed, though named so"},
};

void skm_remark(skm_remarks *remarks, skm_remark_kind kind, const char *name, const char *text) {
    if (remarks->counts[kind]++ < kinds[kind].most_named) {
        skm_notice(remarks->to, "%s%s: %s", kinds[kind].lead, name, text);
    }
}

void skm_remarks_finish(const skm_remarks *remarks) {
    for (size_t kind = 0; kind < SKM_REMARK_KINDS; kind++) {
        if (remarks->counts[kind] > kinds[kind].most_named) {
            uint64_t others = remarks->counts[kind] - kinds[kind].most_named;
            skm_notice(remarks->to, "%s more %s %s", skm_count_text(others).text,
                       others == 1 ? "file was" : "files were", kinds[kind].others);
        }
    }
}
