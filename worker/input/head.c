#include "worker/input/head.h"

skm_status skm_head_gather(skm_head *head, skm_source from, bool (*enough)(skm_bytes so_far),
                           skm_keepalive keepalive, skm_error *error) {
    skm_pulled *held = &head->held;
    head->from = from;
    head->used = 0;
    *held = (skm_pulled){0};
    for (;;) {
        skm_pulled got;
        skm_status status =
            skm_pull(from, head->bytes + held->size, sizeof head->bytes - held->size, &got, error);
        if (status != SKM_OK) {
            /* A stopped pipe says so again once these bytes have been read. */
            return status == SKM_ERROR_CANCELLED ? SKM_OK : status;
        }
        *held = (skm_pulled){held->size + got.size, held->stored + got.stored, got.ended};
        if (held->ended || held->size >= SKM_HEAD_BYTES || (enough != NULL && enough(skm_head_bytes(head)))) {
            return SKM_OK;
        }
        SKM_TRY(skm_keep_alive(keepalive, error));
    }
}

skm_bytes skm_head_bytes(const skm_head *head) {
    return (skm_bytes){head->bytes + head->used, skm_min(head->held.size, SKM_HEAD_BYTES) - head->used};
}

static skm_status pull_head(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                            skm_error *error) {
    skm_head *head = context;
    skm_pulled *held = &head->held;
    if (head->used == held->size && held->stored == 0 && !held->ended) {
        return skm_pull(head->from, to, capacity, pulled, error);
    }
    pulled->size = skm_min(capacity, held->size - head->used);
    memcpy(to, head->bytes + head->used, pulled->size);
    head->used += pulled->size;
    if (head->used == held->size) {
        pulled->stored = held->stored;
        pulled->ended = held->ended;
        held->stored = 0;
    }
    return SKM_OK;
}

skm_source skm_head_source(skm_head *head) {
    return (skm_source){pull_head, head};
}
