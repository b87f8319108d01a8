/* What both ends of a link agree on. */
#ifndef SKM_PROTO_TRANSPORT_LIMITS_H
#define SKM_PROTO_TRANSPORT_LIMITS_H

enum {
    SKM_PROTOCOL_VERSION = 1,
    SKM_CHUNK_BYTES = 256 * 1024,    /* the bulk bytes that a transfer puts in one frame */
    SKM_FRAME_MAX = 4 * 1024 * 1024, /* the largest frame of either sort */
    SKM_LINK_CREDIT = 4              /* requests that may await their replies */
};

#endif
