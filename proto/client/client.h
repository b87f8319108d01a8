/* What the commands need of the client beyond its public API. */
#ifndef SKM_PROTO_CLIENT_CLIENT_H
#define SKM_PROTO_CLIENT_CLIENT_H

#include <sketchmill/client.h>

#include "core/sketch/describe.h"
#include "proto/client/window_clock.h"
#include "proto/position.h"
#include "proto/storage/spool.h"
#include "proto/transport/link.h"

skm_status skm_client_connect(const skm_link_options *options, skm_client **out, skm_error *error);
void skm_client_set_timeout(skm_client *client, uint64_t timeout_ms);

/* Makes later queries, lists, descriptions and pulls keep to that range of the sketch's window. */
skm_status skm_client_set_last(skm_client *client, const char *name, uint64_t last_ms, skm_error *error);

/* The clock of the sketch that the last call opened, pushed to, checked or described, if it succeeded. */
skm_window_clock skm_client_clock(const skm_client *client);

/* Quick, whatever the sketch's size. */
skm_status skm_client_shape(skm_client *client, const char *name, skm_shape *out, skm_error *error);

/* The strings in *out last until the client's next call. */
skm_status skm_client_description(skm_client *client, const char *name, skm_description *out,
                                  skm_error *error);

/* Quick. Whether the sketch has the position of a followed log. */
skm_status skm_client_is_followed(skm_client *client, const char *name, bool *followed, skm_error *error);

/* Quick. *sound is true if the range is clearly not overfull; if not, only its description can tell. */
skm_status skm_client_sample_window(skm_client *client, const char *name, bool *sound, skm_error *error);

skm_status skm_client_create_shape(skm_client *client, const char *name, const skm_shape *shape,
                                   skm_window window, bool *existed, skm_error *error);

/* Fails now as a later skm_client_put_file would for a bad name, an absent coordinator or a reader's key. */
skm_status skm_client_check_put(skm_client *client, const char *name, skm_error *error);

/* skm_client_put for a sketch's file. To stream one, write it to an skm_spool first. */
skm_status skm_client_put_file(skm_client *client, const char *name, skm_span file, skm_error *error);

/* A named sketch's file as a stream. The client can do nothing else until it is closed. */
typedef struct skm_download skm_download;

skm_status skm_download_open(skm_client *client, const char *name, skm_download **out, skm_error *error);
uint64_t skm_download_size(const skm_download *download);
skm_reader skm_download_reader(skm_download *download);
void skm_download_close(skm_download **download);

/* A sender's delta. It is merged once, however often it is pushed. */
typedef struct skm_delta {
    const char *name;
    uint64_t sender;
    uint64_t sequence; /* from 1 */
    bool remove;
    skm_bytes label; /* may be empty */
    skm_span file;
    uint64_t step;            /* of a window; 0 for the one under way when it arrives */
    const skm_log_move *move; /* for the lines of a followed log; otherwise NULL */
} skm_delta;

typedef struct skm_receipt {
    bool repeated; /* the coordinator had the delta already, or its label */
    bool expired;  /* its step had left the window, so its keys were dropped */
} skm_receipt;

skm_status skm_client_open_sender(skm_client *client, const char *name, uint64_t *sender, skm_shape *shape,
                                  skm_error *error);
/* SKM_ERROR_NOT_FOUND means that the coordinator lacks the sketch, the sender or its earlier deltas. */
skm_status skm_client_push(skm_client *client, const skm_delta *delta, skm_receipt *out, skm_error *error);
/* Fails as a push would unless the coordinator holds the deltas up to `sequence`. */
skm_status skm_client_check_sender(skm_client *client, const char *name, uint64_t sender, uint64_t sequence,
                                   bool close, skm_error *error);

/* Where the sketch has the log that position->log names. */
skm_status skm_client_position(skm_client *client, const char *name, skm_log_position *position,
                               skm_error *error);

/* Moves what `delta` holds, if anything, into the empty `file`. A failure changes neither. */
skm_status skm_delta_cut(skm_sketch *delta, skm_spool *file, skm_error *error);

/* With every page of sketches. It lasts until the client's next call. */
skm_status skm_client_status(skm_client *client, const Skm__StatusReply **out, skm_error *error);

#endif
