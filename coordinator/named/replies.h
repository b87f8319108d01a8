/* The service's replies. Each does nothing for a caller that is NULL. */
#ifndef SKM_COORDINATOR_NAMED_REPLIES_H
#define SKM_COORDINATOR_NAMED_REPLIES_H

#include "coordinator/named/data.h"

/* A reply that holds `message` in its field `field`, whose name in capitals is CASE. */
#define NAMED_REPLY(CASE, field, message)                                                                    \
    (&(Skm__NamedReply){.base = PROTOBUF_C_MESSAGE_INIT(&skm__named_reply__descriptor),                      \
                        .body_case = SKM__NAMED_REPLY__BODY_##CASE,                                          \
                        .field = (message)})

void named_reply(skm_named *named, const skm_caller *caller, Skm__NamedReply *reply, skm_bytes payload);
void named_reply_failure(skm_named *named, const skm_caller *caller, const skm_error *error);
void named_reply_pending(skm_named *named, const skm_caller *caller);
/* With the entry's window and its time, if it has one. */
void named_reply_about(named_entry *entry, const skm_caller *caller, Skm__NamedReply *reply,
                       skm_bytes payload);
void named_reply_done(named_entry *entry, const skm_caller *caller, bool repeated, bool expired);
void named_reply_transfer(skm_named *named, const skm_caller *caller, uint64_t transfer, uint64_t size,
                          skm_bytes payload);
/* With the file of an empty sketch like the entry's. */
void named_reply_with_shape(named_entry *entry, const skm_caller *caller, Skm__NamedReply *reply);
/* `description` is NULL for a brief one. */
void named_reply_info(named_entry *entry, const skm_caller *caller, const skm_description *description,
                      uint64_t now_ms);

/* A window's brief info, which says whether the call's range is clearly sound. */
skm_status named_reply_sample(named_entry *entry, const named_call *call, skm_error *error);

#endif
