/* A run of requests to the named-sketch service. Each is a control byte, a length byte and a NamedRequest. */
#include "proto/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/named_files.h"
#include "tests/sim/named_driver.h"

enum { SETTLE = 8, READER = 16, TRUE_IDS = 32, CUT_FILE = 64, WAIT = 128 };

typedef struct learned {
    uint64_t sender;
    uint64_t sketch;
} learned;

static void take_reply(void *context, const skm_caller *caller, Skm__Reply *reply, skm_bytes payload) {
    (void)payload;
    learned *ids = context;
    skm_buffer packed = {0};
    must(skm_message_pack(reply, &packed, NULL) == SKM_OK);
    skm_buffer_release(&packed);
    if (reply->body_case == SKM__REPLY__BODY_FAILURE) {
        must(reply->failure->status != SKM_OK && reply->failure->message[0] != '\0');
    } else if (reply->named->body_case == SKM__NAMED_REPLY__BODY_SENDER) {
        must(caller->may_write);
        ids->sender = reply->named->sender->sender;
    } else if (reply->named->body_case == SKM__NAMED_REPLY__BODY_INFO) {
        ids->sketch = reply->named->info->id;
    } else if (reply->named->body_case == SKM__NAMED_REPLY__BODY_DONE) {
        must(caller->may_write);
    }
}

static void use_true_ids(Skm__NamedRequest *named, const learned *ids) {
    if (named->body_case == SKM__NAMED_REQUEST__BODY_PUSH) {
        named->push->sender = ids->sender;
    } else if (named->body_case == SKM__NAMED_REQUEST__BODY_CHECK) {
        named->check->sender = ids->sender;
    } else if (named->body_case == SKM__NAMED_REQUEST__BODY_DROP) {
        named->drop->id = ids->sketch;
    } else if (named->body_case == SKM__NAMED_REQUEST__BODY_REPLACE) {
        named->replace->replaces = ids->sketch;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    learned ids = {0};
    named_driver host = {.reply = take_reply, .context = &ids, .now_ms = 1};
    must(named_driver_open(&host, &(skm_named_options){.memory = SKM_MIB}, NULL) == SKM_OK);
    for (skm_bytes rest = {data, size}; rest.size >= 2;) {
        uint8_t control = *rest.data++;
        rest.size--;
        Skm__Request request = SKM__REQUEST__INIT;
        request.body_case = SKM__REQUEST__BODY_NAMED;
        if (skm_message_unpack(&skm__named_request__descriptor, take_piece(&rest), &request.named, NULL)) {
            continue;
        }
        if (control & TRUE_IDS) {
            use_true_ids(request.named, &ids);
        }
        skm_bytes payload = ready_file(control);
        payload.size -= control & CUT_FILE && payload.size != 0 ? 9 : 0;
        skm_caller caller = {.route = {control & READER}, .route_size = 1, .may_write = !(control & READER)};
        named_driver_handle(&host, &caller, &request, payload);
        skm_message_free(request.named);
        host.now_ms += control & WAIT ? 70000 : 1;
        named_driver_tick(&host);
        if (control & SETTLE) {
            named_driver_settle(&host, true);
        }
    }
    named_driver_settle(&host, true);
    must(skm_named_health(host.named, NULL) == SKM_OK);
    named_driver_close(&host);
    return 0;
}
