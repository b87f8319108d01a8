/* A run of requests to an owner. A step is a control byte, then a length byte and a packed Upload or Fetch.
 * Every chunk has its offsets for content, so that a part shows whether it was put together rightly. */
#include "coordinator/owner/store.h"
#include "proto/job/exchange.h"
#include "proto/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/named_files.h"

/* The control byte's low two bits are the step, and the rest is a chunk's size or two epochs. */
typedef enum step { UPLOAD, FETCH, OFFER, ADVANCE } step;
enum { CHUNK_MAX = 64 };

static void check_content(uint64_t offset, skm_bytes chunk) {
    for (size_t i = 0; i < chunk.size; i++) {
        must(chunk.data[i] == (uint8_t)(offset + i));
    }
}

static void take_reply(void *offset, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    (void)caller;
    (void)reply;
    check_content(*(uint64_t *)offset, payload);
}

static void ask(skm_owner_store *store, bool uploads, skm_bytes packed, size_t chunk_size) {
    Skm__JobRequest body = SKM__JOB_REQUEST__INIT;
    body.body_case = uploads ? SKM__JOB_REQUEST__BODY_UPLOAD : SKM__JOB_REQUEST__BODY_FETCH;
    /* All members of the body share one pointer. */
    if (skm_message_unpack(uploads ? &skm__upload__descriptor : &skm__fetch__descriptor, packed, &body.upload,
                           NULL) != SKM_OK) {
        return;
    }
    uint64_t offset = uploads ? body.upload->offset : body.fetch->offset;
    uint8_t chunk[CHUNK_MAX];
    for (size_t i = 0; i < sizeof chunk; i++) {
        chunk[i] = (uint8_t)(offset + i);
    }
    Skm__Request request = SKM__REQUEST__INIT;
    request.body_case = SKM__REQUEST__BODY_JOB;
    request.job = &body;
    skm_service service = skm_owner_store_service(store, (skm_service_io){take_reply, NULL, &offset});
    skm_error error;
    service.handle(service.state, &(skm_caller){.may_write = true}, &request, (skm_bytes){chunk, chunk_size},
                   0, &error);
    skm_message_free(body.upload);
}

static void offer_parts(skm_owner_store *store, uint64_t epoch) {
    skm_staged staged = skm_owner_store_take(store, epoch, 0);
    for (size_t i = 0; i < staged.parts.count; i++) {
        uint8_t last = 0;
        uint64_t size = skm_blob_size(staged.parts.items[i]);
        must(size != 0 && skm_blob_read(staged.parts.items[i], size - 1, &last, 1, NULL) == SKM_OK);
        check_content(size - 1, (skm_bytes){&last, 1});
        must(skm_owner_store_offer(store, epoch, staged.parts.items[i], NULL) == SKM_OK);
    }
    skm_staged_release(&staged);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    skm_scratch *scratch = NULL;
    skm_owner_store *store = NULL;
    must(skm_scratch_new(SKM_MIB, "/dev/shm", &scratch, NULL) == SKM_OK &&
         skm_owner_store_new(scratch, &store, NULL) == SKM_OK);
    for (skm_bytes rest = {data, size}; rest.size >= 2;) {
        step next = (step)(rest.data[0] & 3);
        unsigned number = rest.data[0] >> 2;
        rest = (skm_bytes){rest.data + 1, rest.size - 1};
        skm_bytes packed = take_piece(&rest);
        if (next == OFFER) {
            offer_parts(store, number & 7);
        } else if (next == ADVANCE) {
            skm_owner_store_advance(store, number & 7, number >> 3);
        } else {
            ask(store, next == UPLOAD, packed, number);
        }
    }
    must(skm_owner_store_check(store, NULL) == SKM_OK);
    skm_owner_store_destroy(&store);
    skm_scratch_destroy(&scratch);
    return 0;
}
