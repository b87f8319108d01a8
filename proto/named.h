/* What both ends of the protocol for named sketches share. */
#ifndef SKM_PROTO_NAMED_H
#define SKM_PROTO_NAMED_H

#include "core/base/error.h"
#include "core/sketch/describe.h"
#include "named.pb-c.h"

enum {
    SKM_NAME_MAX = 128,
    SKM_LABEL_MAX = 1024,
    SKM_QUERY_KEYS_MAX = 16384,          /* in one request */
    SKM_ROWS_BYTES_MAX = 3 * 1024 * 1024 /* of keys and counts in one reply */
};

/* A request that holds `body` in its field `member`, whose name in capitals is CASE. */
#define SKM_NAMED_REQUEST(sketch_name, CASE, member, body)                                                   \
    (&(Skm__NamedRequest){.base = PROTOBUF_C_MESSAGE_INIT(&skm__named_request__descriptor),                  \
                          .name = (char *)(sketch_name),                                                     \
                          .body_case = SKM__NAMED_REQUEST__BODY_##CASE,                                      \
                          .member = (body)})

/* Letters, digits and _ . - : only, and a letter, digit or _ first. Fails with SKM_ERROR_ARGUMENT. */
skm_status skm_name_check(const char *name, skm_error *error);

static inline skm_status skm_fail_no_window(const char *name, skm_error *error) {
    return skm_fail(error, SKM_ERROR_ARGUMENT,
                    "@%s has no window, so it does not know when its keys came; `sketchmill create --window` "
                    "makes a sketch that does",
                    name);
}

static inline skm_status skm_fail_window_removal(skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                    "keys cannot be removed from a window: they leave it with their step");
}

/* The sum of all weights as a whole number, for rates and summaries. */
static inline uint64_t skm_totals_keys(const skm_totals *totals) {
    return totals->real_total < 0x1p63 ? totals->total + (uint64_t)totals->real_total : UINT64_MAX;
}

/* Whether each column has an entry for each flag, as skm_answer_decode needs. */
bool skm_answers_are_whole(const Skm__NamedAnswers *answers);
skm_answer skm_answer_decode(const Skm__NamedAnswers *answers, size_t index);

/* Since 1970, for the step that lies `steps_ago` before the one under way. */
static inline int64_t skm_step_began_ms(const Skm__NamedWindow *window, uint64_t steps_ago) {
    return (int64_t)((uint64_t)window->step_began_ms - steps_ago * window->step_ms);
}

/* A SketchInfo with room for its parts. It points into itself, so it must not move once filled in. */
typedef struct skm_info_message {
    Skm__SketchInfo info;
    Skm__Figure figures[SKM_FIGURES_MAX];
    Skm__Figure *figure_list[SKM_FIGURES_MAX];
    skm_description description;
} skm_info_message;

/* Fills in info.figures and info.warning from `description`. */
void skm_info_encode(skm_info_message *message);

/* Borrows the strings of `info`. Figures of a sort that a later release added are left out. */
void skm_info_decode(const Skm__SketchInfo *info, skm_description *out);

#endif
