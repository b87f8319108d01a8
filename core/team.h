/* How core/, which starts no thread, spreads work over the threads of its caller. */
#ifndef SKM_CORE_TEAM_H
#define SKM_CORE_TEAM_H

#include <stddef.h>
#include <stdint.h>

#include "core/error.h"

/* Rows leave through one stream, which more threads than this cannot outrun. */
enum { SKM_TEAM_MAX = 8 };

typedef struct skm_chores {
    size_t count;
    /* Once for each index, on any thread. No two calls at a time share a `member`. */
    void (*work)(void *context, size_t index, uint32_t member);
    /* May be NULL. On the caller's thread, in order, each after its work. A failure ends the run. */
    skm_status (*deliver)(void *context, size_t index, skm_error *error);
    void *context;
} skm_chores;

typedef struct skm_team {
    uint32_t size; /* 1 to SKM_TEAM_MAX, the caller included */
    /* Members are numbered below `size`. */
    skm_status (*run)(uint32_t size, const skm_chores *chores, skm_error *error);
} skm_team;

#endif
