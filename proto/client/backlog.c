#include "proto/client/backlog.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "proto/named.h"
#include "proto/sketch_file/sketch_file.h"

void skm_backlog_release(skm_backlog *backlog) {
    skm_spool_clear(&backlog->first);
    skm_spool_clear(&backlog->later);
    free(backlog->deltas.items);
    backlog->deltas.items = NULL;
    backlog->deltas.count = backlog->deltas.capacity = 0;
}

skm_status skm_backlog_add(skm_backlog *backlog, skm_sketch *delta, uint64_t step, skm_error *error) {
    const skm_totals totals = skm_sketch_totals(delta);
    if (totals.total == 0 && totals.real_total == 0) {
        return SKM_OK;
    }
    SKM_TRY(skm_array_reserve(&backlog->deltas, 1, error));
    skm_spool *spool = backlog->deltas.count == 0 ? &backlog->first : &backlog->later;
    const uint64_t offset = spool->size;
    const skm_status status = skm_sketch_write(delta, skm_spool_writer(spool), error);
    if (status != SKM_OK) {
        if (offset == 0) {
            skm_spool_clear(spool);
        } else if (lseek(spool->fd, (off_t)offset, SEEK_SET) >= 0) {
            spool->size = offset;
        }
        return status;
    }
    skm_span file = skm_spool_span(spool);
    file.offset += offset;
    file.size -= offset;
    backlog->deltas.items[backlog->deltas.count++] = (skm_cut_delta){file, step, skm_totals_keys(&totals)};
    skm_sketch_clear(delta);
    return SKM_OK;
}

static void remove_at(skm_backlog *backlog, size_t at) {
    skm_cut_delta *delta = &backlog->deltas.items[at];
    if (at == 0 && backlog->first.size != 0) {
        skm_spool_clear(&backlog->first);
    } else {
        /* Where the file system cannot do this, the room comes back once the backlog is empty. */
        (void)fallocate(delta->file.fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, (off_t)delta->file.offset,
                        (off_t)delta->file.size);
    }
    memmove(delta, delta + 1, (--backlog->deltas.count - at) * sizeof *delta);
    if (backlog->deltas.count == 0) {
        skm_spool_clear(&backlog->later);
    }
}

void skm_backlog_remove_first(skm_backlog *backlog) {
    remove_at(backlog, 0);
}

uint64_t skm_backlog_expire(skm_backlog *backlog, const skm_window_clock *clock) {
    const uint64_t now = skm_window_clock_step(clock);
    uint64_t keys = 0;
    while (now != 0 && backlog->deltas.count > 1 &&
           backlog->deltas.items[1].step + skm_window_steps(clock->window) <= now) {
        keys = skm_add_saturating(keys, backlog->deltas.items[1].keys);
        remove_at(backlog, 1);
    }
    return keys;
}
