/* The service that keeps named sketches. Each sketch has a queue of changes, and does one piece of work at
 * a time: a group of deltas is checked and logged on a task queue, merged here in slices, and then
 * acknowledged. Tasks only ever read a sketch, so queries need no lock and never wait for the disk. */
#ifndef SKM_COORDINATOR_NAMED_NAMED_H
#define SKM_COORDINATOR_NAMED_NAMED_H

#include "coordinator/named/options.h"
#include "coordinator/named/receipt.h"
#include "coordinator/service.h"
#include "core/sketch/ask.h"
#include "core/sketch/window/window.h"
#include "proto/storage/spool.h"

typedef struct skm_named skm_named;

/* Loads the state folder. Borrows what `options` points to. */
skm_status skm_named_new(const skm_named_options *options, skm_service_io io, skm_named **out,
                         skm_error *error);
void skm_named_destroy(skm_named **named);
skm_service skm_named_service(skm_named *named);

/* The calls below belong on the services' thread. Views are borrowed until it next runs a service. */

/* Not SKM_OK once memory and the state folder may disagree. The service then refuses every request, and
 * the process should end: a restart recovers. */
skm_status skm_named_health(const skm_named *named, skm_error *error);

/* Begins to put a sketch file in the place of whatever has that name, as a NamedReplace with this token
 * would. Borrows `file` and `receipt` until the receipt is ready. */
void skm_named_put(skm_named *named, const char *name, uint64_t token, skm_span file, uint64_t now_ms,
                   skm_named_receipt *receipt);
/* Whether the present sketch was put there with this token. */
bool skm_named_has_token(const skm_named *named, const char *name, uint64_t token);

typedef struct skm_named_totals {
    bool durable;
    uint64_t memory;
    uint64_t memory_limit;
    uint64_t keys_pushed; /* since the service began */
} skm_named_totals;

skm_named_totals skm_named_totals_of(const skm_named *named);

typedef struct skm_named_view {
    const char *name;
    uint64_t id;
    uint64_t version;         /* grows whenever an answer may change */
    const skm_sketch *sketch; /* with a window, an empty one of its shape */
    uint32_t senders;         /* at work now */
    skm_window window;
} skm_named_view;

/* SKM_ERROR_NOT_FOUND, or SKM_ERROR_ARGUMENT for what is no name. */
skm_status skm_named_find(const skm_named *named, const char *name, uint64_t now_ms, skm_named_view *out,
                          skm_error *error);

/* `last_ms` is a range of the sketch's window, or 0 for all that it holds. */
skm_status skm_named_ask(skm_named *named, const char *name, uint64_t last_ms, const skm_question *question,
                         skm_answer *answers, skm_error *error);

/* The first sketch whose name sorts after `after`; start from "". False if there is none. */
bool skm_named_next(const skm_named *named, const char *after, uint64_t now_ms, skm_named_view *out);

/* Quick whatever the size. Returns false if the figures that take a pass over the cells (fill, distinct,
 * the present error) are those of an earlier pass; a new pass then begins in the background. */
bool skm_named_describe(skm_named *named, const skm_named_view *view, skm_description *out);

/* Whether any such pass is under way. */
bool skm_named_scanning(const skm_named *named);

#endif
