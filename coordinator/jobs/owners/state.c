#include "coordinator/jobs/owners/state.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

skm_job_owner *skm_owners_find(const skm_job_owners *owners, uint64_t worker) {
    for (size_t i = 0; i < owners->known.count; i++) {
        if (owners->known.items[i].worker == worker) {
            return &owners->known.items[i];
        }
    }
    return NULL;
}

bool skm_owners_is_recent(const skm_jobs *jobs, uint64_t heard_ms) {
    return jobs->now_ms - heard_ms <= jobs->options.silent_ms * 2 / 5;
}

static void lose_replicas(skm_layout *layout, uint32_t owner) {
    for (size_t i = 0; i < layout->replicas.count; i++) {
        skm_replica *replica = &layout->replicas.items[i];
        if (replica->owner == owner) {
            replica->lost = true;
            replica->delivering = false;
            skm_parts_release(&replica->output);
        }
    }
}

void skm_owners_lose(skm_job_owners *owners, skm_job_owner *owner) {
    lose_replicas(&owners->layout, (uint32_t)(owner - owners->known.items));
    lose_replicas(&owners->side_input, (uint32_t)(owner - owners->known.items));
    owner->silent = true;
    owner->replica = SKM_NONE;
    owners->version++;
}

void skm_owners_note_setback(skm_job_owners *owners, const char *format, ...) {
    if (owners->setback.status == SKM_OK) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(owners->setback.message, sizeof owners->setback.message, format, arguments);
        va_end(arguments);
        owners->setback.status = SKM_ERROR_UNREACHABLE;
    }
}

void skm_owners_drop_outputs(skm_job_owners *owners) {
    while (owners->outputs.count != 0) {
        skm_blob_destroy(&owners->outputs.items[--owners->outputs.count]);
    }
}

void skm_layout_release(skm_layout *layout) {
    for (size_t i = 0; i < layout->replicas.count; i++) {
        skm_parts_release(&layout->replicas.items[i].output);
    }
    free(layout->replicas.items);
    *layout = (skm_layout){0};
}
