#include "cli/sketch/view.h"

#include <stdlib.h>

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
