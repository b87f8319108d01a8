/* The position of each log that is followed into a sketch. None is ever forgotten, since its log would then
 * be counted again. */
#ifndef SKM_COORDINATOR_NAMED_FOLLOW_POSITIONS_H
#define SKM_COORDINATOR_NAMED_FOLLOW_POSITIONS_H

#include "core/base/buffer.h"
#include "proto/position.h"

enum { SKM_POSITIONS_MAX = 65536 };

/* Start from {0}. Sorted by log. */
typedef SKM_ARRAY(skm_log_position) skm_positions;

/* NULL if unknown. */
skm_log_position *skm_positions_find(const skm_positions *positions, skm_log_id log);
/* Zero but for `log`, if unknown. */
skm_log_position skm_positions_get(const skm_positions *positions, skm_log_id log);
/* `row` is a position's bytes. There must be room for a new one. */
void skm_positions_set(skm_positions *positions, const uint8_t *row);

skm_status skm_positions_load(skm_positions *positions, skm_bytes rows, skm_error *error);

#endif
