#include "coordinator/named/direct/queue.h"

#include "coordinator/named/direct/record.h"
#include "coordinator/named/direct/work.h"
#include "coordinator/named/entries.h"
#include "coordinator/named/ops.h"
#include "coordinator/named/snapshot.h"

/* A record's keys are added in one go, between queries. */
enum { RECORD_KEYS = 8192, RECORD_BYTES = 1024 * 1024, KEY_COST = RECORD_BYTES / RECORD_KEYS };

static bool can_join(const named_op *op, const skm_direct *request) {
    return op != NULL && op->direct != NULL && op->direct->action == SKM_DIRECT_ADD &&
           request->action == SKM_DIRECT_ADD && (request->joined || op->direct_cost < RECORD_BYTES);
}

static skm_status queue_request(named_entry *entry, skm_direct *request, skm_error *error) {
    named_op *op = TAILQ_LAST(&entry->queue, named_op_list);
    if (can_join(op, request)) {
        op->last_direct->next = request;
    } else {
        SKM_TRY(named_op_new_own(entry->named, &(Skm__NamedRequest)SKM__NAMED_REQUEST__INIT, &op, error));
        op->direct = request;
        TAILQ_INSERT_TAIL(&entry->queue, op, link);
    }
    op->last_direct = request;
    for (size_t i = 0; i < request->count; i++) {
        op->direct_cost += skm_max(KEY_COST, request->keys[i].length);
    }
    return SKM_OK;
}

skm_status skm_named_submit(skm_named *named, const char *name, skm_direct *request, skm_error *error) {
    if (named->fault.status != SKM_OK) {
        *error = named->fault;
        return error->status;
    }
    named_entry *entry = NULL;
    SKM_TRY(skm_array_reserve(&named->unflushed, 1, error));
    SKM_TRY(named_entry_find_or_add(named, name, &entry, error));
    if (!entry->unflushed) {
        entry->unflushed = true;
        named->unflushed.items[named->unflushed.count++] = entry;
    }
    return queue_request(entry, request, error);
}

void skm_named_flush(skm_named *named, uint64_t now_ms) {
    for (size_t i = 0; i < named->unflushed.count; i++) {
        named->unflushed.items[i]->unflushed = false;
        named->advance(named->unflushed.items[i], now_ms);
    }
    named->unflushed.count = 0;
}

/* Puts the creation or the drop that a request needs before it. The request's receipt tells how that went. */
static skm_status put_first(named_entry *entry, skm_direct *request, const Skm__NamedRequest *message) {
    skm_error *error = &request->receipt.error;
    named_op *op = NULL;
    SKM_TRY(named_op_new_own(entry->named, message, &op, error));
    if (request->create != NULL) {
        skm_sketch_write_empty(request->create, skm_buffer_writer(&op->payload), error);
        entry->named->payload_memory += op->payload.size;
        skm_span unread = op->file = skm_span_of((skm_bytes){op->payload.data, op->payload.size});
        if (error->status != SKM_OK ||
            skm_sketch_read_header(skm_span_reader(&unread), &op->header, error) != SKM_OK) {
            named_op_free(entry->named, op);
            return error->status;
        }
    }
    op->listed = request->listed;
    op->receipt = &request->receipt;
    TAILQ_INSERT_HEAD(&entry->queue, op, link);
    return SKM_OK;
}

/* Creates or drops the sketch, or answers the op's first request. */
static void change_name(named_entry *entry, named_op *op) {
    skm_direct *request = op->direct;
    if (!request->receipt.ready && entry->sketch != NULL) {
        Skm__NamedDrop drop = SKM__NAMED_DROP__INIT;
        drop.id = entry->id;
        if (put_first(entry, request, SKM_NAMED_REQUEST(entry->name, DROP, drop, &drop)) == SKM_OK) {
            return;
        }
    } else if (!request->receipt.ready && request->create != NULL) {
        Skm__NamedCreate create = SKM__NAMED_CREATE__INIT;
        request->created = true;
        if (put_first(entry, request, SKM_NAMED_REQUEST(entry->name, CREATE, create, &create)) == SKM_OK) {
            return;
        }
    } else if (!request->receipt.ready) {
        named_entry *found = NULL;
        named_entry_find(entry->named, entry->name, &found, &request->receipt.error);
    }
    op->direct = request->next;
    request->done(request);
    if (op->direct == NULL) {
        named_op_free(entry->named, named_op_dequeue(entry));
    }
}

/* Answers the requests that are for another kind of sketch, or that only ask for one to exist. */
static void sift(const named_entry *entry, named_op *op) {
    const skm_kind kind = skm_sketch_kind(entry->sketch);
    for (skm_direct **link = &op->direct, *request; (request = *link) != NULL;) {
        request->listed = entry->listed;
        request->wrong_kind = (request->kinds & SKM_KIND_BIT(kind)) == 0;
        if (request->wrong_kind) {
            skm_error_set(&request->receipt.error, SKM_ERROR_MISMATCH, "@%s is a %s sketch", entry->name,
                          skm_kind_name(kind));
        }
        if (request->wrong_kind || (request->action == SKM_DIRECT_ADD && request->count == 0)) {
            *link = request->next;
            request->done(request);
        } else {
            op->last_direct = request;
            link = &request->next;
        }
    }
}

/* The first release would misread the records, so the log is first written anew in a version that it
 * refuses. If this leaves the entry busy, the op waits for that. */
static skm_status prepare_to_write(named_entry *entry, uint64_t now_ms, skm_error *error) {
    SKM_TRY(skm_shape_check_add(skm_sketch_shape(entry->sketch), error));
    entry->written_directly = true;
    if (entry->named->store == NULL || entry->log.version >= NAMED_DIRECT_LOG_VERSION) {
        return SKM_OK;
    }
    if (now_ms >= entry->compact_after_ms) {
        named_compaction_start(entry, now_ms);
    }
    return entry->busy ? SKM_OK
                       : skm_fail(error, SKM_ERROR_IO, "the coordinator cannot write a new snapshot of @%s",
                                  entry->name);
}

void named_direct_start(named_entry *entry, uint64_t now_ms) {
    static skm_status (*const starts[])(named_entry *, skm_direct *, skm_error *) = {
        [SKM_DIRECT_ADD] = named_add_start,
        [SKM_DIRECT_MERGE] = named_merge_start,
        [SKM_DIRECT_READ] = named_read_start,
    };
    named_op *op = TAILQ_FIRST(&entry->queue);
    const skm_direct_action action = op->direct->action;
    if (entry->sketch == NULL || action == SKM_DIRECT_DROP) {
        change_name(entry, op);
        return;
    }
    sift(entry, op);
    skm_status status = SKM_OK;
    if (op->direct != NULL && action != SKM_DIRECT_READ) {
        status = prepare_to_write(entry, now_ms, &op->error);
    }
    if (entry->busy) {
        return;
    }
    if (op->direct != NULL && (status != SKM_OK || starts[action](entry, op->direct, &op->error) != SKM_OK)) {
        named_direct_finish(op->direct, &op->error);
    }
    named_op_free(entry->named, named_op_dequeue(entry));
}
