/* A SKETCH that is asked questions. A file is loaded; `@NAME` stays on the coordinator, which answers. */
#ifndef SKM_CLI_SKETCH_VIEW_H
#define SKM_CLI_SKETCH_VIEW_H

#include <sketchmill/client.h>

#include "cli/command.h"
#include "core/sketch/describe.h"
#include "proto/sketch_file/compact_file.h"

typedef struct cli_view {
    const char *place;
    skm_shape shape;
    skm_sketch *sketch; /* one of these three */
    skm_compact_file *file;
    skm_client *client;
    skm_top_row *rows;
    bool warning_put_off; /* until an answer calls for it */
} cli_view;

/* Close *out even after a failure. */
skm_status cli_view_open(const cli_args *args, const char *place, cli_view *out, skm_error *error);
/* The same, but a large compact file is read, and checked, only where keys are asked for. */
skm_status cli_view_open_to_ask(const cli_args *args, const char *place, cli_view *out, skm_error *error);
void cli_view_close(cli_view *view);

/* Each key is given the sketch's case, form and spacing: see skm_sketch_ask. */
skm_status cli_view_ask(cli_view *view, const skm_key *keys, size_t count, skm_estimator estimator,
                        skm_answer *answers, skm_error *error);

/* The results of these two last until the view's next call. */
skm_status cli_view_top(cli_view *view, size_t limit, const skm_top_row **rows, size_t *count,
                        skm_error *error);
skm_status cli_view_describe(cli_view *view, skm_description *out, skm_error *error);

/* Warns if the sketch is overfull or saturated. */
skm_status cli_view_warn(cli_view *view, skm_error *error);

/* The same for cli_view_ask, but a window's steps are not merged for it unless a sample of them, or later an
 * answer, gives cause. */
skm_status cli_view_warn_to_ask(cli_view *view, skm_error *error);
skm_status cli_view_warn_of_answer(cli_view *view, const skm_answer *answer, skm_error *error);

#endif
