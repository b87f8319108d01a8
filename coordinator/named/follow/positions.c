#include "coordinator/named/follow/positions.h"

#include <stdlib.h>

#include "core/base/search.h"

/* Each is a position or a log's id, with which a position begins. */
static int compare_logs(const void *a, const void *b) {
    return memcmp(a, b, sizeof(skm_log_id));
}

skm_log_position *skm_positions_find(const skm_positions *positions, skm_log_id log) {
    return positions->count == 0
               ? NULL
               : bsearch(&log, positions->items, positions->count, sizeof *positions->items, compare_logs);
}

skm_log_position skm_positions_get(const skm_positions *positions, skm_log_id log) {
    const skm_log_position *known = skm_positions_find(positions, log);
    return known != NULL ? *known : (skm_log_position){.log = log};
}

void skm_positions_set(skm_positions *positions, const uint8_t *row) {
    skm_log_position *rows = positions->items;
    const size_t at = skm_lower_bound(row, rows, positions->count, sizeof *rows, compare_logs);
    if (at == positions->count || compare_logs(row, &rows[at]) != 0) {
        memmove(&rows[at + 1], &rows[at], (positions->count++ - at) * sizeof *rows);
    }
    memcpy(&rows[at], row, sizeof *rows);
}

skm_status skm_positions_load(skm_positions *positions, skm_bytes rows, skm_error *error) {
    const size_t count = rows.size / sizeof *positions->items;
    bool sound = rows.size % sizeof *positions->items == 0;
    SKM_TRY(skm_array_reserve(positions, count, error));
    for (size_t i = 0; i < count; i++) {
        skm_log_position *row = &positions->items[positions->count++];
        memcpy(row, rows.data + i * sizeof *row, sizeof *row);
        sound &= i == 0 || compare_logs(row - 1, row) < 0;
    }
    return sound ? SKM_OK : skm_fail(error, SKM_ERROR_DATA, "its table of positions is malformed");
}
