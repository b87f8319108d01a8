/* A worker's links to the owners of its job. During a transfer it keeps in touch with the coordinator, which
 * says which replicas are lost, and is told of those that cannot be reached. Use it from one thread at a
 * time. */
#ifndef SKM_WORKER_JOB_OWNERS_LINKS_H
#define SKM_WORKER_JOB_OWNERS_LINKS_H

#include "proto/transport/link.h"

typedef struct skm_owner_links skm_owner_links;

/* Borrows both. Of the options it uses only `cancelled`. NULL if memory is short. */
skm_owner_links *skm_owner_links_new(skm_link *coordinator, const skm_link_options *options);
void skm_owner_links_destroy(skm_owner_links **links);

/* Begins a transfer, with a layout whose live replicas have all answered a greeting. If its epoch is 0, the
 * transfer is the coordinator's, and there is nothing to end. If `route` has an epoch, the assignment is
 * staged there in part, and any other layout is SKM_ERROR_CANCELLED. The layout is borrowed until the next
 * transfer. */
skm_status skm_owner_links_begin(skm_owner_links *links, const Skm__Route *route, const Skm__Layout **layout,
                                 skm_error *error);
/* Passes `so_far` on, if that is a failure. */
skm_status skm_owner_links_end(skm_owner_links *links, skm_status so_far, skm_error *error);

/* NULL if that replica is lost. Until the next call, a wait on the link ends when it is. */
skm_link *skm_owner_links_to(skm_owner_links *links, uint32_t replica);
/* Gives the replica up unless `outcome` is SKM_OK. Fails only if the whole transfer is over. */
skm_status skm_owner_links_note(skm_owner_links *links, uint32_t replica, skm_status outcome,
                                skm_error *error);

/* Where to start, so that workers do not all go to the same owner at once. */
uint32_t skm_owner_links_first_partition(const skm_owner_links *links);
/* The first of the partition's replicas, which stand together; or of a later one's, or the end. */
uint32_t skm_owner_links_first_replica(const skm_owner_links *links, uint32_t partition);

#endif
