/* Named figures, in which a sketch's kind describes it. */
#ifndef SKM_CORE_SKETCH_FIGURES_H
#define SKM_CORE_SKETCH_FIGURES_H

#include <sketchmill/sketch.h>

#include "core/base/error.h"
#include "core/base/units.h"

enum { SKM_FIGURES_MAX = 44 };

typedef struct skm_description {
    skm_figure figures[SKM_FIGURES_MAX];
    size_t count;
    char warning[400]; /* empty unless the sketch is past its capacity or saturated */
} skm_description;

/* What a pass over the cells finds. Start from {0}. */
typedef struct skm_cell_stats {
    uint64_t used;      /* cells above zero */
    uint64_t saturated; /* cells at their maximum */
    double block_rates; /* blocked layouts: the sum of each block's false-positive rate */
} skm_cell_stats;

void skm_put_whole(skm_description *out, const char *name, uint64_t value);
void skm_put_real(skm_description *out, const char *name, double value);
void skm_put_text(skm_description *out, const char *name, const char *value);
void skm_put_flag(skm_description *out, const char *name, bool value);

/* Adds a clause to out->warning. */
void skm_put_warning(skm_description *out, const char *format, ...) SKM_PRINTF(2, 3);

/* Its value; a flag is "yes" or "no". */
skm_short_text skm_figure_text(const skm_figure *figure);

/* NULL if there is none of that name. */
const skm_figure *skm_description_find(const skm_description *description, const char *name);

#endif
