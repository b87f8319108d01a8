#include "cli/sketch/window.h"

#include "cli/sketch/io.h"

const cli_option_group cli_window_group = {
    "Window",
    (const cli_option[]){
        {"window", 0, "DURATION", "keep only the keys of the last DURATION, such as 90s, 5m, 1h or 7d"},
        {"step", 0, "DURATION", "the steps by which the window moves; default: about a 60th of it"},
        {0},
    },
};

const cli_option_group cli_range_group = {
    "Window",
    (const cli_option[]){
        {"last", 0, "DURATION",
         "only the step under way and those that cover DURATION, such as 5m, before it"},
        {0},
    },
};

static skm_status read_duration(const cli_args *args, const char *spelling, uint64_t *ms, skm_error *error) {
    const char *text = cli_text(args, spelling + strlen("--"));
    *ms = 0;
    return text != NULL ? skm_duration_parse(spelling, text, ms, error) : SKM_OK;
}

skm_status cli_window(const cli_args *args, skm_window *out, skm_error *error) {
    SKM_TRY(read_duration(args, "--window", &out->length_ms, error));
    SKM_TRY(read_duration(args, "--step", &out->step_ms, error));
    if (out->length_ms != 0) {
        return skm_window_of(out->length_ms, out->step_ms, out, error);
    }
    return out->step_ms == 0 ? SKM_OK : skm_fail(error, SKM_ERROR_ARGUMENT, "--step goes with --window");
}

skm_status cli_last(const cli_args *args, uint64_t *last_ms, skm_error *error) {
    return read_duration(args, "--last", last_ms, error);
}

skm_status cli_apply_last(const cli_args *args, const char *place, skm_client *client, skm_error *error) {
    uint64_t last_ms = 0;
    SKM_TRY(cli_last(args, &last_ms, error));
    if (last_ms != 0 && client == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--last needs an @NAME with a window, and %s is a file",
                        cli_sketch_label(place));
    }
    return last_ms != 0 ? skm_client_set_last(client, place + 1, last_ms, error) : SKM_OK;
}
