/* A worker's one link to its coordinator. Its threads take turns on it, and any request shows that the
 * worker is alive, so a long transfer needs no heartbeat beside it. */
#ifndef SKM_WORKER_JOB_CHANNEL_H
#define SKM_WORKER_JOB_CHANNEL_H

#include <pthread.h>

#include "proto/job/exchange.h"
#include "worker/input/copies/store.h"
#include "worker/job/owners/transfers.h"

typedef struct skm_channel {
    pthread_mutex_t lock;
    skm_link *link;
    uint64_t worker;
    uint64_t assignment;
    uint32_t parts;          /* uploaded in this assignment */
    uint64_t uploaded_bytes; /* in this assignment */
    bool whole;              /* the assignment holds every split of the job */
    skm_copy_store *copies;  /* they give way to an upload, which the coordinator may spill; may be NULL */
    skm_owner_links *owners; /* NULL until a round of the job has any */
    bool has_owners;         /* this round may */
    skm_staging staging;     /* of this assignment */
} skm_channel;

/* *reply, if asked for, is the caller's to release with skm_message_free. */
skm_status skm_channel_call(skm_channel *channel, Skm__JobRequest *request, Skm__JobReply **reply,
                            skm_error *error);

typedef enum skm_pace { SKM_STEADY, SKM_MAY_PAUSE } skm_pace;

/* Uploads what `write` writes as the assignment's next part. */
skm_status skm_channel_ship(skm_channel *channel, skm_pace pace,
                            skm_status (*write)(void *context, skm_writer, skm_error *), void *context,
                            skm_error *error);

/* Likewise for a round that may have owners. */
skm_status skm_channel_scatter(skm_channel *channel, skm_pace pace, skm_scatter_write *write, void *context,
                               skm_error *error);
/* The same, with one part for each partition. */
skm_status skm_channel_ship_partitions(skm_channel *channel,
                                       skm_status (*write)(void *context, skm_partition, skm_writer,
                                                           skm_error *),
                                       void *context, skm_error *error);

/* Has `read` read the round's side input. */
skm_status skm_channel_fetch(skm_channel *channel, uint64_t size,
                             skm_status (*read)(void *context, skm_reader, skm_error *), void *context,
                             skm_error *error);
/* Likewise for a filter, whose partitions may be at owners. */
skm_status skm_channel_gather(skm_channel *channel, const Skm__Round *round, skm_gather_read *read,
                              void *context, skm_error *error);

#endif
