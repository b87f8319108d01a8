#include "cli/output/passed_over.h"

#include "cli/output/report.h"
#include "core/base/units.h"

skm_status cli_passed_over_check(skm_passed_over passed, uint64_t read_bytes, const Skm__ReadOptions *read,
                                 skm_error *error) {
    if (passed.files == 0 || read_bytes != 0 || read->skip_errors) {
        return SKM_OK;
    }
    return skm_fail(error, SKM_ERROR_DATA,
                    "nothing is left to read after passing over %s %s; --on-error skip accepts that",
                    skm_count_text(passed.files).text, passed.files == 1 ? "file" : "files");
}

void cli_passed_over_warn(skm_passed_over passed, uint64_t read_bytes) {
    if (passed.bytes > read_bytes) {
        cli_warn("warning: more was passed over than read: %s in %s %s, against %s",
                 skm_size_text(passed.bytes).text, skm_count_text(passed.files).text,
                 passed.files == 1 ? "file" : "files", skm_size_text(read_bytes).text);
    }
}
