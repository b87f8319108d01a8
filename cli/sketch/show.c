#include "cli/sketch/show.h"

#include <math.h>
#include <stdio.h>

#include "cli/output/report.h"
#include "cli/output/stream.h"
#include "core/base/units.h"
#include "proto/json/sketch.h"

static void print_value(const skm_figure *figure) {
    if (figure->type == SKM_FIGURE_REAL && strcmp(figure->name, "base") != 0) {
        /* Rates read better short, but no digit before the point is dropped. */
        printf("%.*g", figure->real < 1 ? 4 : (int)fmin(15, 4 + log10(figure->real)), figure->real);
        return;
    }
    fputs(skm_figure_text(figure).text, stdout);
    if ((strcmp(figure->name, "bytes") == 0 || strcmp(figure->name, "window_bytes") == 0) &&
        figure->whole >= SKM_KIB) {
        printf(" (%s)", skm_size_text(figure->whole).text);
    }
}

static void print_figures(const skm_description *description) {
    size_t width = 0;
    for (size_t i = 0; i < description->count; i++) {
        width = skm_max(width, strlen(description->figures[i].name));
    }
    for (size_t i = 0; i < description->count; i++) {
        printf("%-*s  ", (int)width, description->figures[i].name);
        print_value(&description->figures[i]);
        putchar('\n');
    }
}

skm_status cli_show_description(const cli_args *args, const skm_description *description, skm_error *error) {
    if (!cli_given(args, "json")) {
        print_figures(description);
        return SKM_OK;
    }
    cli_stream out;
    skm_json json = cli_json_begin(&out, error);
    skm_json_begin_object(&json, NULL);
    skm_json_description(&json, description);
    skm_json_end_object(&json);
    return cli_json_end(&json);
}

void cli_show_warning(const char *label, const skm_description *description) {
    if (description->warning[0] != '\0') {
        cli_warn("warning: %s: %s", label, description->warning);
    }
}

skm_status cli_show_saved(const cli_args *args, const char *place, const skm_sketch *sketch,
                          skm_error *error) {
    skm_description description;
    skm_describe_sketch(sketch, NULL, &description);
    cli_show_warning(strcmp(place, "-") == 0 ? "the result" : place, &description);
    return cli_given(args, "json") ? cli_show_description(args, &description, error) : SKM_OK;
}
