#include "cli/sketch/view.h"

#include <stdlib.h>

#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "cli/sketch/named.h"
#include "cli/sketch/show.h"
#include "core/sketch/ask.h"

skm_status cli_view_open(const cli_args *args, const char *place, cli_view *out, skm_error *error) {
    *out = (cli_view){.place = place};
    if (cli_sketch_is_named(place)) {
        SKM_TRY(cli_connect_for(args, place, &out->client, error));
        return skm_client_shape(out->client, place + 1, &out->shape, error);
    }
    SKM_TRY(cli_sketch_load(args, place, &out->sketch, error));
    out->shape = *skm_sketch_shape(out->sketch);
    return SKM_OK;
}

skm_status cli_view_open_to_ask(const cli_args *args, const char *place, cli_view *out, skm_error *error) {
    *out = (cli_view){.place = place};
    if (!cli_sketch_is_named(place) && strcmp(place, "-") != 0) {
        SKM_TRY(cli_sketch_blame(place, skm_compact_file_open(place, &out->file, error), error));
    }
    if (out->file == NULL) {
        return cli_view_open(args, place, out, error);
    }
    out->shape = *skm_sketch_shape(skm_compact_file_sketch(out->file));
    return SKM_OK;
}

static const skm_sketch *sketch_of(const cli_view *view) {
    return view->file != NULL ? skm_compact_file_sketch(view->file) : view->sketch;
}

void cli_view_close(cli_view *view) {
    skm_compact_file_close(&view->file);
    skm_sketch_destroy(&view->sketch);
    skm_client_close(&view->client);
    free(view->rows);
    view->rows = NULL;
}

skm_status cli_view_ask(cli_view *view, const skm_key *keys, size_t count, skm_estimator estimator,
                        skm_answer *answers, skm_error *error) {
    if (view->client != NULL) {
        return skm_client_query(view->client, view->place + 1, keys, count, estimator, answers, error);
    }
    return cli_sketch_blame(view->place,
                            skm_sketch_ask(sketch_of(view), keys, count, estimator, answers, error), error);
}

skm_status cli_view_top(cli_view *view, size_t limit, const skm_top_row **rows, size_t *count,
                        skm_error *error) {
    if (view->client != NULL) {
        return skm_client_top(view->client, view->place + 1, limit, rows, count, error);
    }
    size_t held = 0;
    SKM_TRY(cli_sketch_blame(view->place, skm_sketch_top(view->sketch, NULL, 0, &held, error), error));
    *count = skm_min(held, limit);
    free(view->rows);
    *rows = view->rows = calloc(*count + 1, sizeof *view->rows);
    if (view->rows == NULL) {
        return skm_fail_memory(error);
    }
    return skm_sketch_top(view->sketch, view->rows, *count, &held, error);
}

skm_status cli_view_describe(cli_view *view, skm_description *out, skm_error *error) {
    if (view->client != NULL) {
        return skm_client_description(view->client, view->place + 1, out, error);
    }
    skm_describe_sketch(sketch_of(view), NULL, out);
    return SKM_OK;
}

skm_status cli_view_warn(cli_view *view, skm_error *error) {
    skm_description description;
    SKM_TRY(cli_view_describe(view, &description, error));
    cli_show_warning(cli_sketch_label(view->place), &description);
    return SKM_OK;
}

skm_status cli_view_warn_to_ask(cli_view *view, skm_error *error) {
    if (view->client != NULL && skm_client_clock(view->client).window.step_ms != 0) {
        if (view->shape.kind == SKM_TOP) {
            view->warning_put_off = true;
        } else {
            SKM_TRY(skm_client_sample_window(view->client, view->place + 1, &view->warning_put_off, error));
        }
    }
    return view->warning_put_off ? SKM_OK : cli_view_warn(view, error);
}

skm_status cli_view_warn_of_answer(cli_view *view, const skm_answer *answer, skm_error *error) {
    if (!view->warning_put_off) {
        return SKM_OK;
    }
    /* A chain's highest level is no cause for a warning. */
    if ((answer->flags & SKM_ANSWER_SATURATED) != 0 && view->shape.kind != SKM_CHAIN) {
        view->warning_put_off = false;
        return cli_view_warn(view, error);
    }
    /* These bounds are the steps' own, so the merged sketch's warning would overstate the error. */
    if (view->shape.kind == SKM_TOP && answer->upper > answer->lower) {
        view->warning_put_off = false;
        cli_warn("warning: %s: a step has seen more keys than its capacity, so counts may be too low; --json "
                 "gives their bounds, and a larger --capacity narrows them",
                 cli_sketch_label(view->place));
    }
    return SKM_OK;
}
