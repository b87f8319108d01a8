/* Requests from a front end in this process, which need no sender. Each waits for its sketch's turn, and a
 * change is done only once it is on disk. Additions that wait together share one record and one sync. */
#ifndef SKM_COORDINATOR_NAMED_DIRECT_DIRECT_H
#define SKM_COORDINATOR_NAMED_DIRECT_DIRECT_H

#include "coordinator/named/receipt.h"
#include "core/base/buffer.h"
#include "core/sketch/sketch.h"

typedef struct skm_named skm_named;

#define SKM_KIND_BIT(kind) (1U << (kind))

typedef enum skm_direct_action {
    SKM_DIRECT_ADD,
    SKM_DIRECT_MERGE,
    SKM_DIRECT_READ,
    SKM_DIRECT_DROP
} skm_direct_action;

/* The outcome of a key that is added to a Bloom filter. */
enum { SKM_FILTER_HAD_IT, SKM_FILTER_TOOK_IT, SKM_FILTER_IS_FULL };

/* Start from {0}. It and all that it points to are borrowed until `done`. */
typedef struct skm_direct {
    skm_direct_action action;
    unsigned kinds;          /* the bits of those that the sketch may be */
    const skm_shape *create; /* what to make if there is no sketch; or NULL */
    uint64_t listed;         /* for a top sketch that it makes: see items.h. Then the sketch's own. */
    /* On the services' thread. It must not call the service. */
    void (*done)(struct skm_direct *request);

    /* To add. A key's outcome is one of the above for bloom; its new count for countmin; 1 if it changed a
     * distinct; and for top, 0 or 1 + the length of the key that it displaced from the list. */
    const skm_key *keys;
    const uint64_t *weights; /* NULL for 1 each */
    uint64_t *outcomes;
    size_t count;
    skm_buffer displaced; /* those keys, end to end; the caller's to release */
    bool joined;          /* it shares a record with the addition before it, however large that is */

    /* To merge: the sketch becomes `own_weight` times itself, and `other` if that is not NULL. */
    const skm_sketch *other;
    uint64_t own_weight;

    /* To read, on a task's thread, while the sketch holds still. A window comes merged. */
    skm_status (*read)(struct skm_direct *request, const skm_sketch *sketch, skm_error *error);
    /* Not NULL if `read` makes a sketch like it. If it points to 0, that memory is reserved and noted there.
     */
    uint64_t *reserved;

    skm_named_receipt receipt; /* has the error; SKM_ERROR_NOT_FOUND if there is no sketch */
    bool created;
    bool wrong_kind; /* that is the error */

    /* The service's own. */
    struct skm_direct *next;
    skm_bytes rows; /* its part of the record */
} skm_direct;

/* After a failure, `done` is not called. Nothing starts before the next flush, which must come before the
 * services' thread does anything else. */
skm_status skm_named_submit(skm_named *named, const char *name, skm_direct *request, skm_error *error);
void skm_named_flush(skm_named *named, uint64_t now_ms);

/* Gives back the memory that a read reserved. */
void skm_named_unreserve(skm_named *named, uint64_t bytes);

#endif
