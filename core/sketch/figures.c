#include "core/sketch/figures.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "core/base/bytes.h"

static void put(skm_description *out, skm_figure figure) {
    assert(out->count < SKM_FIGURES_MAX);
    out->figures[out->count++] = figure;
}

void skm_put_whole(skm_description *out, const char *name, uint64_t value) {
    put(out, (skm_figure){.name = name, .type = SKM_FIGURE_WHOLE, .whole = value, .real = (double)value});
}

void skm_put_real(skm_description *out, const char *name, double value) {
    put(out, (skm_figure){.name = name, .type = SKM_FIGURE_REAL, .real = value});
}

void skm_put_text(skm_description *out, const char *name, const char *value) {
    put(out, (skm_figure){.name = name, .type = SKM_FIGURE_TEXT, .text = value});
}

void skm_put_flag(skm_description *out, const char *name, bool value) {
    put(out, (skm_figure){.name = name, .type = SKM_FIGURE_FLAG, .whole = value});
}

void skm_put_warning(skm_description *out, const char *format, ...) {
    size_t used = strlen(out->warning);
    if (used != 0) {
        snprintf(out->warning + used, sizeof out->warning - used, "; also, ");
        used = strlen(out->warning);
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(out->warning + used, sizeof out->warning - used, format, arguments);
    va_end(arguments);
}

skm_short_text skm_figure_text(const skm_figure *figure) {
    if (figure->type == SKM_FIGURE_REAL) {
        return skm_real_text(figure->real);
    }
    skm_short_text out;
    if (figure->type == SKM_FIGURE_WHOLE) {
        snprintf(out.text, sizeof out.text, "%" PRIu64, figure->whole);
    } else {
        snprintf(out.text, sizeof out.text, "%s",
                 figure->type == SKM_FIGURE_TEXT ? figure->text
                 : figure->whole != 0            ? "yes"
                                                 : "no");
    }
    return out;
}

const skm_figure *skm_description_find(const skm_description *description, const char *name) {
    for (size_t i = 0; i < description->count; i++) {
        if (strcmp(description->figures[i].name, name) == 0) {
            return &description->figures[i];
        }
    }
    return NULL;
}
