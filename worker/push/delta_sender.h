/* Delivers one sender's deltas in order, through a coordinator's absences, and saves what it cannot. */
#ifndef SKM_WORKER_PUSH_DELTA_SENDER_H
#define SKM_WORKER_PUSH_DELTA_SENDER_H

#include "proto/client/backlog.h"
#include "proto/client/client.h"

typedef struct skm_delta_sender_options {
    skm_link_options link; /* its timeout bounds only the wait for the first answer */
    uint64_t give_up_ms;   /* 0 keeps trying for good */
    const char *save_path; /* NULL for a new name in the working folder */
    const char *tmp_dir;
    const skm_notices *notices;
    /* How many signals have come: the first ends the reading, and the second the trying. From any thread. */
    unsigned (*signals)(void);
} skm_delta_sender_options;

typedef struct skm_delta_sender {
    skm_delta_sender_options options;
    skm_client *client;
    const char *name;
    uint64_t id; /* 0 until the coordinator has answered */
    uint64_t acknowledged;
    bool remove;
    skm_bytes label;
    const skm_log_move *move; /* that the next delta makes, or NULL */
    uint64_t give_up_at_ms;   /* 0 unless a delta is on its way, with a limit */
    bool resuming;
    bool unsettled;      /* a delta may still come under this sender's id */
    skm_receipt receipt; /* for the last delta */
    uint64_t checked_ms; /* when it last heard how much the coordinator holds */
    skm_window_clock clock;
    bool expiring; /* keys have been dropped since the last delta that counted */
    /* If set, it is called several times a second while the coordinator keeps the sender waiting. */
    void (*while_waiting)(void *context);
    void *waiting_context;
} skm_delta_sender;

/* The sender must not move afterwards. Release it even after a failure. */
skm_status skm_delta_sender_connect(skm_delta_sender *sender, const skm_delta_sender_options *options,
                                    skm_error *error);
void skm_delta_sender_release(skm_delta_sender *sender);

/* Gets a sender id for `name`, which it borrows. */
skm_status skm_delta_sender_open(skm_delta_sender *sender, const char *name, skm_shape *shape,
                                 skm_error *error);

/* Returns once the next delta is acknowledged or refused, or it is time to give up. */
skm_status skm_delta_sender_deliver(skm_delta_sender *sender, skm_span file, skm_error *error);
/* The same, for keys that came in an earlier step of a window. */
skm_status skm_delta_sender_deliver_at(skm_delta_sender *sender, skm_span file, uint64_t step,
                                       skm_error *error);

/* For a follower. Both keep trying while the coordinator is away. The first asks for the position of the log
 * that position->log names. The second closes the sender, and goes on under a new id. */
skm_status skm_delta_sender_position(skm_delta_sender *sender, skm_log_position *position, skm_error *error);
skm_status skm_delta_sender_renew(skm_delta_sender *sender, skm_error *error);

/* Gives notice that keys were dropped, once for a run of them. */
void skm_delta_sender_note_expiry(skm_delta_sender *sender);

/* Whether a failed delivery could succeed later: it was not the delta itself that was refused. */
bool skm_delta_sender_may_resume(skm_status failure);

/* Saves the backlog, which may be NULL, and then `last`, which may be empty. Adds to *error where they are,
 * or that they are lost. */
void skm_delta_sender_save(skm_delta_sender *sender, const skm_backlog *backlog, skm_cut_delta last,
                           skm_error *error);

/* These fail only if the coordinator answers that it has lost what it acknowledged. Call the first often
 * while there is nothing to deliver; it asks every two seconds. */
skm_status skm_delta_sender_check(skm_delta_sender *sender, skm_error *error);
skm_status skm_delta_sender_close(skm_delta_sender *sender, skm_error *error);

/* Delivers a resume file. Fails if `name` is given and the file is for another sketch. `delivered_to` has
 * room for any name. */
skm_status skm_delta_sender_resume(const skm_delta_sender_options *options, const char *path,
                                   const char *name, char *delivered_to, skm_error *error);

#endif
