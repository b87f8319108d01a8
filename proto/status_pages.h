/* A coordinator's status with every sketch, put together from its pages. */
#ifndef SKM_PROTO_STATUS_PAGES_H
#define SKM_PROTO_STATUS_PAGES_H

#include "core/base/buffer.h"
#include "status.pb-c.h"

/* Start from {0}, and release it after a failure too. */
typedef struct skm_status_pages {
    Skm__StatusReply status; /* borrows from the other two */
    SKM_ARRAY(Skm__StatusReply *) pages;
    SKM_ARRAY(Skm__SketchInfo *) sketches;
} skm_status_pages;

/* Hands over the page whose sketches' names sort after `after`. */
typedef skm_status skm_page_fetcher(void *context, const char *after, Skm__StatusReply **out,
                                    skm_error *error);

/* Replaces what `all` held. */
skm_status skm_status_pages_gather(skm_status_pages *all, skm_page_fetcher *fetch, void *context,
                                   skm_error *error);
void skm_status_pages_release(skm_status_pages *all);

#endif
