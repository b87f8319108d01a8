/* Bulk bytes over a link: a request for each chunk, with as many under way as the link has credit for. */
#ifndef SKM_PROTO_TRANSPORT_TRANSFER_H
#define SKM_PROTO_TRANSPORT_TRANSFER_H

#include "core/base/stream.h"
#include "proto/transport/link.h"

/* Embed it first in a struct with what its requests need. Nothing else may use the link until it is drained.
 */
typedef struct skm_transfer {
    skm_link *link;
    uint64_t size;
    size_t chunk_bytes;
    /* Sends the request that carries this chunk, or asks for it. */
    skm_status (*request)(struct skm_transfer *transfer, uint64_t offset, size_t size, skm_error *error);
    /* Downloads: pauses and sets *busy if `reply` says to ask again. May be NULL. */
    skm_status (*wait_if_busy)(struct skm_transfer *transfer, const Skm__Reply *reply, bool *busy,
                               skm_error *error);

    uint64_t requested; /* the offset of the next chunk to request */
    uint64_t answered;  /* and of the next to be answered */
    skm_bytes unread;   /* of the last chunk that came */
    bool failed;
} skm_transfer;

/* Uses up the link's credit, and waits for the reply to the oldest chunk. */
skm_status skm_transfer_step(skm_transfer *transfer, skm_link_answer *answer, skm_error *error);

/* A download: the payloads of the replies, as one stream. */
skm_reader skm_transfer_reader(skm_transfer *transfer);

#endif
